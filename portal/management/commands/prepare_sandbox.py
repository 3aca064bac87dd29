from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command
from django.db import transaction
from knox.crypto import hash_token
from knox.models import AuthToken

from market import clock
from market.models import Coordinator, Membership, User
from market.roles import ScRole, flags_of
from portal.models import SandboxFeed
from portal.sandbox import cast, feeder
from portal.sandbox.credentials import Credentials
from portal.tasks import empty_outbox, load_files, sweep, tick


class Command(BaseCommand):
    help = "Migrates and seeds the sandbox, and brings it up to the present. `intersc demo` runs this for you."

    def handle(self, **_: Any) -> None:
        if not settings.SANDBOX:
            raise CommandError("This is only for the sandbox. Run `intersc demo`.")
        call_command("migrate", verbosity=0)
        credentials = Credentials.kept_in(settings.DATA_DIR)
        if not SandboxFeed.objects.exists():
            self._seed(credentials)
        feeder.set_up_demos()
        self._add_missing_users(credentials)
        if not AuthToken.objects.filter(digest=hash_token(credentials.api_token)).exists():
            credentials.api_token = AuthToken.objects.create(User.objects.get(username=cast.API_USER), expiry=None)[1]
            credentials.save(settings.DATA_DIR)
        tick()
        # Creates the broker's tables now, so that the worker and beat do not race to.
        tick.delay()
        sweep.delay()
        empty_outbox.delay()
        load_files.delay()

    @transaction.atomic
    def _seed(self, credentials: Credentials) -> None:
        if Coordinator.objects.exists():
            raise CommandError(f"{settings.DATA_DIR} holds a market that is not a sandbox. Name another with --data.")
        feeder.begin(clock.now())
        User.objects.create_superuser(cast.ADMIN, password=credentials.passwords[cast.ADMIN])

    @transaction.atomic
    def _add_missing_users(self, credentials: Credentials) -> None:
        wanted = {name: (sc_ids, list(ScRole)) for name, sc_ids in cast.USERS.items()}
        wanted |= {name: (["ALDER"], [role]) for name, role in cast.ONE_ROLE_USERS.items()}
        for name, (sc_ids, roles) in wanted.items():
            if not User.objects.filter(username=name).exists():
                user = User.objects.create_user(name, f"{name}@example.com", credentials.passwords[name])
                Membership.objects.bulk_create(
                    Membership(user=user, sc_id=sc_id, **flags_of(roles)) for sc_id in sc_ids
                )
