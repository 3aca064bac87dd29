from typing import Any

from django.core.management import CommandError
from django.db import migrations

from portal.signin.encryption import WrongKeyError
from portal.signin.second_factors import decrypt_all, encrypt_unencrypted


def _authenticators(apps: Any, schema_editor: Any) -> Any:
    return apps.get_model("mfa", "Authenticator").objects.using(schema_editor.connection.alias)


def encrypt(apps: Any, schema_editor: Any) -> None:
    """Without SECRET_KEY it changes nothing, and `migrate` ends by saying what remains to be done."""
    encrypt_unencrypted(_authenticators(apps, schema_editor))


def decrypt(apps: Any, schema_editor: Any) -> None:
    try:
        decrypt_all(_authenticators(apps, schema_editor))
    except WrongKeyError as error:
        raise CommandError("Set SECRET_KEY to the key that encrypted the second factors.") from error


class Migration(migrations.Migration):
    dependencies = [
        ("mfa", "0003_authenticator_type_uniq"),
        ("portal", "0002_production"),
    ]

    operations = [migrations.RunPython(encrypt, decrypt)]
