from typing import Any

from django.conf import settings
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.core.management import BaseCommand, CommandError
from django.db import transaction
from django.db.models import Max
from knox.crypto import hash_token
from knox.models import AuthToken

from market.domain.hours import ONE_HOUR
from market.domain.roles import ScRole, flags_of
from market.models import Coordinator, Membership, Notification, User
from market.services import clock
from portal.models import SandboxFeed
from portal.sandbox import cast, feeder
from portal.sandbox.credentials import Credentials
from portal.sandbox.made_up_deals import enter_missing_deals
from portal.sandbox.made_up_months import play_past_months, raise_first_dispute
from portal.schema import migrate
from portal.tasks import make_broker_tables, tick


def _add_user(name: str, credentials: Credentials, **more: Any) -> User:
    """Adds a user with a quick hash. A full one would add seconds, and the password lies beside the database."""
    hasher = PBKDF2PasswordHasher()
    password = hasher.encode(credentials.passwords[name], hasher.salt(), iterations=1000)
    return User.objects.create(username=name, password=password, **more)


class Command(BaseCommand):
    help = "Migrates and seeds the sandbox, and brings it up to the present. `intersc demo` runs this for you."

    def handle(self, **_: Any) -> None:
        if not settings.SANDBOX:
            raise CommandError("This is only for the sandbox. Run `intersc demo`.")
        migrate()
        credentials = Credentials.kept_in(settings.DATA_DIR)
        is_new = not SandboxFeed.objects.exists()
        if is_new:
            self._seed(credentials)
        feeder.set_up_demos()
        play_past_months(clock.now())
        self._add_missing_users(credentials)
        if not AuthToken.objects.filter(digest=hash_token(credentials.api_token)).exists():
            credentials.api_token = AuthToken.objects.create(User.objects.get(username=cast.API_USER), expiry=None)[1]
            credentials.save(settings.DATA_DIR)
        tick()
        enter_missing_deals(clock.now())
        raise_first_dispute(clock.now())
        if is_new:  # a newcomer should not meet the made-up past as a hundred unread notices
            past = Notification.objects.filter(created_at__lt=clock.now() - ONE_HOUR).aggregate(last=Max("pk"))
            User.objects.update(notifications_read_through=past["last"] or 0)
        make_broker_tables()

    @transaction.atomic
    def _seed(self, credentials: Credentials) -> None:
        if Coordinator.objects.exists() or User.objects.exists():
            raise CommandError(f"{settings.DATA_DIR} holds a market that is not a sandbox. Name another with --data.")
        feeder.begin(clock.now())
        _add_user(cast.ADMIN, credentials, is_staff=True, is_superuser=True)

    @transaction.atomic
    def _add_missing_users(self, credentials: Credentials) -> None:
        wanted = {name: (sc_ids, list(ScRole)) for name, sc_ids in cast.USERS.items()}
        wanted |= {name: (["ALDER"], [role]) for name, role in cast.ONE_ROLE_USERS.items()}
        for name, (sc_ids, roles) in wanted.items():
            if not User.objects.filter(username=name).exists():
                user = _add_user(name, credentials, email=f"{name}@example.com")
                Membership.objects.bulk_create(
                    Membership(user=user, sc_id=sc_id, **flags_of(roles)) for sc_id in sc_ids
                )
