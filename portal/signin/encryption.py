"""Encrypts second-factor secrets with Fernet, under a key that is derived from SECRET_KEY.

Stored data depends on the prefix and on the derivation, so neither may change.
"""

import logging
from base64 import urlsafe_b64encode
from collections.abc import Iterable

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from django.conf import settings
from django.utils.encoding import force_bytes

# An unencrypted secret is base 32 or hexadecimal, so it has no colon.
_PREFIX = "fernet:"

logger = logging.getLogger(__name__)


class WrongKeyError(Exception):
    """None of the keys that are set opens the secret."""


def _fernet(secret_key: str | bytes) -> Fernet:
    derivation = HKDF(SHA256(), length=32, salt=None, info=b"intersc second factor")
    return Fernet(urlsafe_b64encode(derivation.derive(force_bytes(secret_key))))


def _open(stored: str, secret_keys: Iterable[str | bytes]) -> str:
    try:
        return MultiFernet(map(_fernet, secret_keys)).decrypt(stored.removeprefix(_PREFIX).encode()).decode()
    except InvalidToken as error:
        raise WrongKeyError from error


def is_encrypted(stored: str) -> bool:
    return stored.startswith(_PREFIX)


def is_under_current_key(stored: str) -> bool:
    try:
        _open(stored, [settings.SECRET_KEY])
    except WrongKeyError:
        return False
    return True


def encrypt(secret: str) -> str:
    """The secret as it is to be stored. The web server always has a key, but a command may have none."""
    if not settings.HAS_SECRET_KEY:  # the throw-away key would take the secret with it
        logger.warning(
            "SECRET_KEY is not set, so a second factor is stored unencrypted. "
            "Set it, and run `intersc encrypt_second_factors`."
        )
        return secret
    return _PREFIX + _fernet(settings.SECRET_KEY).encrypt(secret.encode()).decode()


def decrypt(stored: str) -> str:
    """The secret itself. One that is not encrypted yet is given as it is, so that its user can still sign in."""
    if not is_encrypted(stored):
        return stored
    return _open(stored, [settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS])
