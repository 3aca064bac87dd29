"""The API tokens that a user may see and revoke."""

from django.db.models import Q, QuerySet
from knox.models import AuthToken

from market.models import Membership, User


def tokens_visible_to(user: User) -> QuerySet[AuthToken]:
    """The user's own, and for an SC admin every token that reaches that SC."""
    colleagues = Membership.objects.filter(sc__in=user.manages).values("user")
    own = Q(user=user, scope__sc=user.only_sc_id) if user.only_sc_id else Q(user=user)
    reaching = Q(scope__sc__in=user.manages) | Q(scope__sc=None, user__in=colleagues)
    tokens: QuerySet[AuthToken] = AuthToken.objects.filter(own | reaching)
    return tokens.select_related("user", "scope").order_by("-created")
