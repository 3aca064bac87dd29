"""Finds users and their memberships."""

from collections.abc import Collection

from django.db.models import QuerySet

from market.models import Membership, User


def users_with_address(email: str) -> QuerySet[User]:
    """The users who have this e-mail address, whatever the case of its letters."""
    # The databases disagree on the case of letters outside ASCII, so Python has the last word.
    candidates = User.objects.filter(email__iexact=email) if email.isascii() else User.objects.all()
    addresses = candidates.exclude(email="").values_list("pk", "email")
    return User.objects.filter(pk__in=[pk for pk, stored in addresses if stored.lower() == email.lower()])


def members_managed_by(user: User) -> QuerySet[Membership]:
    """The memberships of the SCs at which the user is an SC admin."""
    return Membership.objects.filter(sc__in=user.manages).select_related("user")


def admins_of(sc_ids: Collection[str]) -> QuerySet[Membership]:
    """The memberships of those SCs' active admins."""
    return Membership.objects.filter(sc__in=sc_ids, is_sc_admin=True, user__is_active=True)
