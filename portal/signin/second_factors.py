"""The stored second factors as a whole: which key each is under, and putting them all under the current one."""

import sys
from collections.abc import Callable, Iterable
from enum import Enum, auto
from typing import Any

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, connections, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import QuerySet

from portal.signin.encryption import WrongKeyError, decrypt, encrypt, is_encrypted, is_under_current_key

_MIGRATION = ("portal", "0003_encrypt_second_factors")
_MOST_NAMED = 10


class KeyState(Enum):
    """How a secret is stored, from the best to the worst."""

    CURRENT = auto()
    UNCHECKED = auto()
    OLD_KEY = auto()
    UNENCRYPTED = auto()
    UNREADABLE = auto()


_ADVICE = {
    KeyState.UNCHECKED: "are encrypted, and were not checked, because SECRET_KEY is not set. The portal needs the "
    "SECRET_KEY that encrypted them.",
    KeyState.OLD_KEY: "are under a key in SECRET_KEY_FALLBACKS. Run `intersc encrypt_second_factors` before you "
    "remove that key.",
    KeyState.UNENCRYPTED: "are stored unencrypted. They still work. Set SECRET_KEY to the web server's, and run "
    "`intersc encrypt_second_factors`.",
    KeyState.UNREADABLE: "cannot be decrypted with this SECRET_KEY, so those users cannot sign in. Put the key that "
    "encrypted them in SECRET_KEY or SECRET_KEY_FALLBACKS. If it is lost, delete them in the admin.",
}


def _secrets_in(data: dict[str, Any]) -> list[str]:
    """An authenticator app has a secret. Recovery codes have a seed, or a list if they came from another system."""
    return [data[name] for name in ("secret", "seed") if name in data] + (data.get("migrated_codes") or [])


def _converted(data: dict[str, Any], convert: Callable[[str], str]) -> dict[str, Any]:
    changed = data | {name: convert(data[name]) for name in ("secret", "seed") if name in data}
    if data.get("migrated_codes"):
        changed["migrated_codes"] = [convert(code) for code in data["migrated_codes"]]
    return changed


def _state_of(stored: str) -> KeyState:
    if not is_encrypted(stored):
        return KeyState.UNENCRYPTED
    if not settings.HAS_SECRET_KEY:
        return KeyState.UNCHECKED
    if is_under_current_key(stored):
        return KeyState.CURRENT
    try:
        decrypt(stored)
    except WrongKeyError:
        return KeyState.UNREADABLE
    return KeyState.OLD_KEY


def _states_in(data: dict[str, Any]) -> set[KeyState]:
    return {_state_of(stored) for stored in _secrets_in(data)}


def _listed(usernames: Iterable[str]) -> str:
    names = sorted(usernames)
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def concerns(using: str = DEFAULT_DB_ALIAS) -> dict[KeyState, str]:
    """Says, for each state but the best, whose second factors are in it and what to do."""
    users: dict[KeyState, set[str]] = {state: set() for state in KeyState}
    for username, data in Authenticator.objects.using(using).values_list("user__username", "data"):
        for state in _states_in(data):
            users[state].add(username)
    return {
        state: f"The second factors of {_listed(users[state])} {advice}"
        for state, advice in _ADVICE.items()
        if users[state]
    }


def _rewrite(authenticators: QuerySet, states: set[KeyState], convert: Callable[[str], str]) -> int:
    """Converts the second factors that are in the given states, and counts their users.

    If any secret is unreadable it changes nothing, because the key is then likely to be the wrong one.
    """
    connection = connections[authenticators.db]
    user_ids: set[int] = set()
    with transaction.atomic(connection.alias):
        rows = list(authenticators.select_for_update().values_list("pk", "user_id", "data"))
        for pk, user_id, data in rows:
            found = _states_in(data)
            if KeyState.UNREADABLE in found:
                raise WrongKeyError
            if not found & states:
                continue
            if connection.vendor == "sqlite" and not user_ids:  # or the file's free space keeps the old text
                connection.cursor().execute("PRAGMA secure_delete=ON")
            authenticators.filter(pk=pk).update(data=_converted(data, convert))
            user_ids.add(user_id)
    return len(user_ids)


def encrypt_unencrypted(authenticators: QuerySet) -> int:
    """Encrypts what is stored in the clear, if the portal's own key is set. `concerns` tells of whatever is left."""
    if not settings.HAS_SECRET_KEY:
        return 0
    try:
        return _rewrite(authenticators, {KeyState.UNENCRYPTED}, lambda stored: encrypt(decrypt(stored)))
    except WrongKeyError:
        return 0


def put_under_current_key(authenticators: QuerySet) -> int:
    """Encrypts what is in the clear or under an old key. The caller has seen that SECRET_KEY is set."""
    return _rewrite(authenticators, {KeyState.UNENCRYPTED, KeyState.OLD_KEY}, lambda stored: encrypt(decrypt(stored)))


def decrypt_all(authenticators: QuerySet) -> int:
    """Stores every secret unencrypted, for going back to a release that reads only those."""
    return _rewrite(authenticators, {KeyState.CURRENT, KeyState.OLD_KEY, KeyState.UNCHECKED}, decrypt)


def finish_migrating(using: str = DEFAULT_DB_ALIAS, **_: Any) -> None:
    """After every `migrate`: encrypts what a run without a key had to leave, and says what remains to be done."""
    if _MIGRATION not in MigrationRecorder(connections[using]).applied_migrations():
        return
    if encrypt_unencrypted(Authenticator.objects.using(using)):
        sys.stderr.write("Encrypted the second factors that were stored unencrypted.\n")
    for concern in concerns(using).values():
        sys.stderr.write(f"{concern}\n")
