from typing import Any

from django.contrib import messages
from django.contrib.auth import logout
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import PasswordResetConfirmView, redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import include, path, reverse, reverse_lazy
from django.views.generic import RedirectView

from market.services.members import invitation_tokens
from portal.signin.audit import record


class ChoosePassword(PasswordResetConfirmView):
    template_name = "registration/choose_password.html"
    success_url = reverse_lazy("account_login")
    token_generator = invitation_tokens

    def form_valid(self, form: Any) -> HttpResponse:
        record("invitation accepted", self.request, form.user)
        response = super().form_valid(form)
        if self.request.user.is_authenticated:  # the sign-in page would send whoever that is on to the dashboard
            messages.info(self.request, f"{self.request.user} has been signed out of this browser.")
            logout(self.request)
        messages.success(self.request, f"The password is saved. Sign in as {form.user}.")
        return redirect_to_login(reverse("admin:index")) if form.user.is_staff else response


@login_not_required
def admin_login(request: HttpRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        return redirect_to_login(request.GET.get("next", "/admin/"))
    if not request.user.is_staff:
        raise PermissionDenied("The admin is for the ISO's staff.")
    return redirect("admin:index")


urlpatterns = [
    # The admin's own forms have no lock-out, and ask for no second factor.
    path("admin/login/", admin_login),
    path("admin/password_change/", RedirectView.as_view(pattern_name="account_change_password")),
    path("accounts/invitation/<uidb64>/<token>/", ChoosePassword.as_view(), name="invitation"),
    # Single sign-on trusts a user's address, so only an admin sets it.
    path("accounts/email/", RedirectView.as_view(pattern_name="mfa_index")),
    path("accounts/", include("allauth.urls")),
]
