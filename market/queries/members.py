"""Finds users and their memberships."""

from django.db.models import QuerySet

from market.models import Membership, User


def users_with_address(email: str) -> QuerySet[User]:
    """Those whose e-mail address this is, whatever the case of its letters."""
    # The databases disagree on the case of letters outside ASCII, so Python has the last word.
    candidates = User.objects.filter(email__iexact=email) if email.isascii() else User.objects.all()
    addresses = candidates.exclude(email="").values_list("pk", "email")
    return User.objects.filter(pk__in=[pk for pk, stored in addresses if stored.lower() == email.lower()])


def members_managed_by(user: User) -> QuerySet[Membership]:
    return Membership.objects.filter(sc__in=user.manages).select_related("user")
