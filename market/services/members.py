"""What an SC admin does with the SC's users: inviting them, setting their roles and removing them."""

from collections.abc import Collection
from typing import Any

from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Max
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from market.db.locks import lock_data
from market.domain.roles import ScRole, flags_of
from market.errors import ConflictError
from market.models import Membership, Notification, TokenScope, User
from market.queries.members import admins_of, users_with_address

# Whoever may change users could as well set a new user's password, so such an operator may hand out the link.
MAY_INVITE = "market.change_user"
_COMMAND_LINE = 0  # in place of the id of whoever made a link


class _InvitationMaker(PasswordResetTokenGenerator):
    """Makes the token in one admin's invitation link. The token dies when its user's SCs or staff rights change."""

    key_salt = "market.services.members.invitation"

    def __init__(self, admin_id: int) -> None:
        super().__init__()
        self._admin_id = admin_id

    def _make_hash_value(self, user: Any, timestamp: int) -> str:
        return f"{super()._make_hash_value(user, timestamp)}{user.sc_ids}{user.is_staff}{self._admin_id}"


class _InvitationChecker:
    """Checks the token in an invitation link.

    Whoever was given a link may have kept it. So a token holds only while its maker is still an admin of the user's
    SC, or an operator who may invite.
    """

    def check_token(self, user: Any, token: str | None) -> bool:
        admin_ids = admins_of(user.sc_ids).values_list("user", flat=True)
        operator_ids = [each.pk for each in User.objects.filter(is_staff=True) if each.is_operator(MAY_INVITE)]
        maker_ids = [*admin_ids, *operator_ids, _COMMAND_LINE]
        return any(_InvitationMaker(maker_id).check_token(user, token) for maker_id in maker_ids)


invitation_tokens = _InvitationChecker()


@transaction.atomic
def invite(*, admin: User, sc_id: str, username: str, email: str, roles: Collection[str]) -> Membership:
    """Makes a user with no password. Only the ISO can join an existing user to another SC."""
    sc_id = admin.acting_as(ScRole.SC_ADMIN, sc_id)
    user = User(username=User.normalize_username(username), email=email)
    user.set_unusable_password()
    # A newcomer should not meet the SC's whole past as unread news.
    user.notifications_read_through = Notification.objects.filter(sc=sc_id).aggregate(last=Max("pk", default=0))["last"]
    user.full_clean(validate_unique=False)
    taken = ValidationError({"username": "That username is taken. Only the ISO can add an existing user to your SC."})
    if User.objects.filter(username__iexact=user.username).exists():
        raise taken
    if users_with_address(email).exclude(memberships__sc=sc_id).exists():
        # Single sign-on needs an address to be one user's, so this would shut the other out.
        raise ValidationError({"email": "That address belongs to a user outside your SC. Ask the ISO to add them."})
    try:
        user.save()
    except IntegrityError as error:
        raise taken from error
    return Membership.objects.create(user=user, sc_id=sc_id, **flags_of(roles))


def invitation_path(membership: Membership, admin: User) -> str | None:
    """The path of the page where a new user chooses a password.

    Whoever has it becomes that user, so it is None for one who has a password or any right outside this SC.
    """
    user = membership.user
    if user.has_usable_password() or user.last_login or user.is_staff or user.sc_ids != [membership.sc_id]:
        return None
    return _path(user, admin.pk)


def first_admin_path(admin: User) -> str | None:
    """The same for the admin whom `intersc init` made, until that admin has a password or has signed in."""
    if admin.has_usable_password() or admin.last_login:
        return None
    return _path(admin, _COMMAND_LINE)


def _path(user: User, maker_id: int) -> str:
    code = urlsafe_base64_encode(str(user.pk).encode())
    return reverse("invitation", args=[code, _InvitationMaker(maker_id).make_token(user)])


def _keep_an_admin(leaving: Membership) -> None:
    """Raises ConflictError unless the SC has an admin besides this member."""
    lock_data(f"members of {leaving.sc_id}")
    if not admins_of([leaving.sc_id]).exclude(pk=leaving.pk).exists():
        raise ConflictError(f"{leaving.sc_id} would have no SC admin. Give someone else that role first.", "last_admin")


@transaction.atomic
def set_roles(membership: Membership, roles: Collection[str]) -> None:
    if ScRole.SC_ADMIN not in roles:
        _keep_an_admin(membership)
    for flag, is_held in flags_of(roles).items():
        setattr(membership, flag, is_held)
    membership.save()


@transaction.atomic
def remove_member(membership: Membership) -> None:
    """Takes a user out of an SC, and revokes the user's tokens that are limited to that SC."""
    _keep_an_admin(membership)
    for scope in TokenScope.objects.filter(token__user=membership.user, sc=membership.sc_id):
        scope.token.delete()
    membership.delete()


def choose_emails(user: User, *, sc_id: str, emails: str) -> Membership:
    membership = user.memberships.get(sc=user.acting_as(ScRole.VIEWER, sc_id))
    membership.emails = emails
    membership.save(update_fields=["emails"])
    return membership
