"""How django-allauth is fitted to a portal whose users are all invited."""

import logging
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter, get_adapter
from allauth.account.forms import LoginForm, ResetPasswordForm
from allauth.account.models import EmailAddress
from allauth.core import context as current
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.totp.forms import ActivateTOTPForm
from allauth.mfa.totp.internal.auth import SECRET_SESSION_KEY
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialAccount
from django.conf import settings
from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest
from django.shortcuts import redirect
from django.urls import reverse

from market.models import User
from market.queries.members import users_with_address
from portal.signin import encryption
from portal.signin.audit import record_failure

logger = logging.getLogger(__name__)


class SignInForm(LoginForm):
    """Asks for a name and a password. It also takes the name as `username`, as Django's own form does."""

    def __init__(self, data: Any = None, **kwargs: Any) -> None:
        if data and "login" not in data:  # Django's own name for the field
            data = {"login": data.get("username", ""), "password": data.get("password", "")}
        super().__init__(data=data, **kwargs)
        self.fields["password"].help_text = ""


class ResetForm(ResetPasswordForm):
    """Asks for a password reset. The library's form finds only addresses that are stored in lower case."""

    def clean_email(self) -> str:
        email: str = super().clean_email()
        self.users = list(users_with_address(email).filter(is_active=True))
        return email


class NewSecondFactorForm(ActivateTOTPForm):
    """Sets up an authenticator app. Its secret waits in the session, which is in the database too."""

    secret: str

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.secret = SecondFactors().decrypt(self.secret)
        current.request.session[SECRET_SESSION_KEY] = encryption.encrypt(self.secret)


class SecondFactors(DefaultMFAAdapter):
    """Has the library store each second factor's secret encrypted."""

    def encrypt(self, text: str) -> str:
        return encryption.encrypt(text)

    def decrypt(self, encrypted_text: str) -> str:
        try:
            return encryption.decrypt(encrypted_text)
        except encryption.WrongKeyError as error:
            logger.error("A second factor cannot be decrypted with this SECRET_KEY. `intersc verify` says what to do.")
            raise PermissionDenied(
                "Your second factor cannot be checked, because the portal's key is not the one that encrypted it. "
                "Tell the portal's operator."
            ) from error


class Accounts(DefaultAccountAdapter):
    """Closes sign-up, counts failed sign-ins by name, and sends mail only where that is set up."""

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def get_login_redirect_url(self, request: HttpRequest) -> str:
        """The ISO's staff begin in the admin, unless they act for an SC. Their dashboard would be empty."""
        user: Any = request.user
        if user.is_staff and not user.sc_ids:
            return reverse("admin:index")
        return str(super().get_login_redirect_url(request))

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        # The library's key has the Host header in it, which would give a guesser fresh tries at each name and port.
        return str(credentials.get("email", credentials.get("username", ""))).casefold()

    def pre_authenticate(self, request: HttpRequest, **credentials: Any) -> None:
        try:
            super().pre_authenticate(request, **credentials)
        except ValidationError:
            record_failure(credentials, request, action="sign-in locked out")
            raise

    def add_message(
        self, request: HttpRequest, level: int, message_template: str = "", *args: Any, **kwargs: Any
    ) -> None:
        if not str(message_template).endswith(("logged_in.txt", "logged_out.txt")):
            super().add_message(request, level, message_template, *args, **kwargs)

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, Any]) -> None:
        # To the address as it is stored: a mail server may tell it from the one that was typed.
        super().send_password_reset_mail(user, user.email, context)

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        if settings.SENDS_EMAIL:
            super().send_mail(template_prefix, email, context)


class SingleSignOn(DefaultSocialAccountAdapter):
    """Links a sign-in at an identity provider to a user who has been invited already."""

    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> None:
        """The first time, the provider's verified address must be that of exactly one user. Nobody is created."""
        if sociallogin.is_existing:
            return
        addresses = [each.email for each in sociallogin.email_addresses if each.verified]
        users = {user for email in addresses for user in users_with_address(email).filter(is_active=True)}
        if len(users) != 1 or request.user.is_authenticated:
            messages.error(request, "No one user of this portal has that verified e-mail address. Ask your SC admin.")
            raise ImmediateHttpResponse(redirect(settings.LOGIN_URL))
        sociallogin.connect(request, users.pop())


def end_lock_out(request: HttpRequest, user: User, **_: Any) -> None:
    """Ends a user's lock-out after a password reset. The library does so only for sign-ins by e-mail address."""
    get_adapter()._delete_login_attempts_cached_email(request, username=user.username)


def forget_old_address(instance: User, update_fields: Any = None, **_: Any) -> None:
    """Deletes the library's copy of a changed address, by which it could still reset the password or sign on."""
    may_have_changed = instance.pk and (update_fields is None or "email" in update_fields)
    if not may_have_changed:
        return
    stored = User.objects.filter(pk=instance.pk).values_list("email", flat=True).first()
    if stored is not None and stored.lower() != instance.email.lower():
        for model in (EmailAddress, SocialAccount):
            model.objects.filter(user=instance).delete()
