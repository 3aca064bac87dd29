"""Second-factor secrets are stored encrypted, and no key, right, wrong or missing, loses one."""

import time
from importlib import import_module
from types import SimpleNamespace

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal.auth import TOTP, format_hotp_value, hotp_value
from django.apps import apps
from django.contrib.sessions.models import Session
from django.core.management import CommandError, call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection
from django.test import Client

from tests.portal.signin.support import PASSWORD, is_in, sign_in
from tests.support import html_of, member

SECRET, SEED = "MADEUPSECRET2345", "0123456789" * 8
OLD_KEY, NEW_KEY = "a made-up key", "another, made up too"
migration = import_module("portal.migrations.0003_encrypt_second_factors")


@pytest.fixture
def use_key(settings):
    def use(key, *fallbacks):
        settings.HAS_SECRET_KEY = key is not None
        settings.SECRET_KEY = key or "a throw-away key"
        settings.SECRET_KEY_FALLBACKS = list(fallbacks)

    use(OLD_KEY)
    return use


@pytest.fixture
def ann(market, use_key):
    user = member("A", name="ann")
    user.set_password(PASSWORD)
    user.save()
    return user


@pytest.fixture
def unencrypted(ann):
    """Stores Ann's second factor as the first release did, and gives her recovery codes."""
    ann.authenticator_set.create(type="totp", data={"secret": SECRET})
    codes = ann.authenticator_set.create(type="recovery_codes", data={"seed": SEED, "used_mask": 1})
    return codes.wrap().generate_codes()


@pytest.fixture
def encrypted(unencrypted):
    migrate(migration.encrypt)
    return unencrypted


def migrate(step):
    step(apps, SimpleNamespace(connection=connection))


def stored():
    return str(list(Authenticator.objects.order_by("pk").values_list("data", flat=True)))


def code_of(secret):
    return format_hotp_value(hotp_value(secret, int(time.time()) // 30))


def signs_in_with(code):
    client = Client()
    client.post(sign_in(client).url, {"code": code})
    return is_in(client)


def test_a_new_second_factor_is_never_in_the_database_in_the_clear(client, ann):
    sign_in(client)
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    secret = client.get("/accounts/2fa/totp/activate/").context["form"].secret
    assert secret not in str(Session.objects.get().get_decoded())

    client.post("/accounts/2fa/totp/activate/", {"code": code_of(secret)})
    assert secret not in stored()
    assert Authenticator.objects.get(type="recovery_codes").data["seed"].startswith("fernet:")
    assert signs_in_with(code_of(secret))


def test_the_migration_encrypts_both_secrets_and_they_still_work(encrypted):
    assert SECRET not in stored()
    assert SEED not in stored()
    assert signs_in_with(code_of(SECRET))
    assert signs_in_with(encrypted[1])


def test_a_used_recovery_code_stays_used(encrypted):
    assert not signs_in_with(encrypted[0])


def test_what_is_stored_today_can_be_read_by_every_later_release(ann):
    # Made without the portal: HKDF-SHA256 of OLD_KEY by RFC 5869, and then Fernet.
    token = (
        "gAAAAABrJtwb8LnQ5IPiMiuqkeNg38Gsf0SjDQykrlR2NIGsot_4S3nRtngz"
        "WRfxc8jaeel69AKgsUNpa6ZDl1q_Zd4xH7zBzmCZyBh601dxQwKEj3-rXB8="
    )
    ann.authenticator_set.create(type="totp", data={"secret": f"fernet:{token}"})

    assert signs_in_with(code_of(SECRET))


def test_the_migration_can_be_undone(unencrypted):
    before = stored()
    migrate(migration.encrypt)
    migrate(migration.decrypt)

    assert stored() == before


def test_without_a_key_migrate_changes_nothing_and_says_what_to_do(unencrypted, use_key, capsys):
    before = stored()
    use_key(None)
    migrate(migration.encrypt)
    emit_post_migrate_signal(0, False, "default")
    assert stored() == before
    assert "of ann are stored unencrypted. They still work. Set SECRET_KEY" in capsys.readouterr().err

    use_key(OLD_KEY)
    assert signs_in_with(code_of(SECRET))


def test_the_next_migrate_with_a_key_encrypts_what_was_left(unencrypted):
    emit_post_migrate_signal(0, False, "default")

    assert SECRET not in stored()


def test_nothing_is_encrypted_with_the_throw_away_key(ann, use_key, caplog):
    use_key(None)
    TOTP.activate(ann, SECRET)
    assert "stored unencrypted" in caplog.text
    with pytest.raises(CommandError, match="Set SECRET_KEY"):
        call_command("encrypt_second_factors")

    use_key(OLD_KEY)
    assert signs_in_with(code_of(SECRET))


def test_the_key_is_changed_and_nobody_is_shut_out_meanwhile(encrypted, use_key):
    use_key(NEW_KEY, OLD_KEY)
    assert signs_in_with(encrypted[1])

    call_command("encrypt_second_factors")
    use_key(NEW_KEY)
    assert signs_in_with(encrypted[2])
    assert signs_in_with(code_of(SECRET))


def test_with_the_wrong_key_nobody_gets_in_and_the_page_says_why(client, encrypted, use_key):
    use_key(NEW_KEY)
    reply = client.post(sign_in(client).url, {"code": code_of(SECRET)})

    assert reply.status_code == 403
    assert "key is not the one that encrypted it" in html_of(reply)
    assert not is_in(client)


def test_a_key_that_fails_on_one_secret_encrypts_no_other(encrypted, use_key):
    first = member("B").authenticator_set.create(pk=0, type="totp", data={"secret": SECRET})
    use_key(NEW_KEY)
    with pytest.raises(CommandError, match="of ann cannot be decrypted"):
        call_command("encrypt_second_factors")

    emit_post_migrate_signal(0, False, "default")
    first.refresh_from_db()
    assert first.data == {"secret": SECRET}


def test_verify_fails_under_the_wrong_key(encrypted, use_key, capsys):
    use_key(NEW_KEY)

    with pytest.raises(CommandError):
        call_command("verify")

    assert "Damage: The second factors of ann cannot be decrypted" in capsys.readouterr().out


@pytest.mark.parametrize(("keys", "note"), [([None], "were not checked"), ([NEW_KEY, OLD_KEY], "SECRET_KEY_FALLBACKS")])
def test_verify_notes_a_missing_or_an_old_key(encrypted, use_key, capsys, keys, note):
    use_key(*keys)
    call_command("verify")

    assert note in capsys.readouterr().out
