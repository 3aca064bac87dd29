from allauth.account.decorators import secure_admin_login
from django.contrib import admin
from django.contrib.auth.views import PasswordResetConfirmView
from django.urls import include, path, reverse_lazy
from django.views.generic import RedirectView

from market.team import invitation_tokens

admin.site.login = secure_admin_login(admin.site.login)  # type: ignore[method-assign]

_choose_password = PasswordResetConfirmView.as_view(
    template_name="registration/choose_password.html",
    success_url=reverse_lazy("account_login"),
    token_generator=invitation_tokens,
)

urlpatterns = [
    path("invitation/<uidb64>/<token>/", _choose_password, name="invitation"),
    # Single sign-on trusts a user's address, so only an admin sets it.
    path("email/", RedirectView.as_view(pattern_name="mfa_index")),
    path("", include("allauth.urls")),
]
