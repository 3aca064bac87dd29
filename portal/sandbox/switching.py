"""Who may become whom in the sandbox, with no password. Anywhere else the answer is nobody."""

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.db.models import Exists

from market.models import User
from portal.models import SandboxFeed
from portal.sandbox import cast


def users_to_switch_to(user: User) -> list[User]:
    """The demo's own users, in the order of its cast, if this user is one of them.

    The setting alone is not enough, because it could be set by mistake on a real site that has an `admin`. The
    database must also be one that the demo seeded. A user who has set up a second factor is not to be had without it.
    """
    if not settings.SANDBOX or user.username not in cast.PARTS:
        return []
    own = User.objects.filter(Exists(SandboxFeed.objects.all()), username__in=cast.PARTS, is_active=True)
    by_name = {each.username: each for each in own.exclude(pk__in=Authenticator.objects.values("user"))}
    return [by_name[name] for name in cast.PARTS if name in by_name]
