from typing import Any

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.core.management import BaseCommand, CommandError

from market.domain.values import counted
from portal.installing.database import require_market
from portal.signin.encryption import WrongKeyError
from portal.signin.second_factors import KeyState, concerns, put_under_current_key


class Command(BaseCommand):
    help = (
        "Encrypts every second factor with SECRET_KEY. To change the key, put the new one in SECRET_KEY and the old "
        "one in SECRET_KEY_FALLBACKS, restart the portal, and run this."
    )

    def handle(self, **_: Any) -> None:
        require_market()
        if not settings.HAS_SECRET_KEY:
            raise CommandError("Nothing was changed. Set SECRET_KEY to the web server's.")
        try:
            users = put_under_current_key(Authenticator.objects.all())
        except WrongKeyError as error:
            raise CommandError(f"Nothing was changed. {concerns()[KeyState.UNREADABLE]}") from error
        self.stdout.write(
            f"Encrypted the second factors of {counted(users, 'users')}. "
            "All are under SECRET_KEY, and none needs SECRET_KEY_FALLBACKS."
        )
