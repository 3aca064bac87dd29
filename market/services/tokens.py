"""Makes API tokens."""

from datetime import timedelta

from django.db import transaction
from knox.models import AuthToken

from market.domain.roles import ScRole
from market.models import TokenScope, User

MOST_DAYS = 365


@transaction.atomic
def make_token(
    user: User, *, name: str = "", sc_id: str = "", is_read_only: bool = False, days: int | None = None
) -> str:
    """Makes a token and returns it. This is the only sight of it, because it is stored only as a hash."""
    only_sc = user.acting_as(ScRole.VIEWER, sc_id) if sc_id else None
    stored, token = AuthToken.objects.create(user, timedelta(days=MOST_DAYS if days is None else days))
    TokenScope.objects.create(token=stored, name=name, sc_id=only_sc, is_read_only=is_read_only)
    return str(token)
