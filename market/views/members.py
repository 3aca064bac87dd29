"""The page on which an SC admin adds and removes users, and sets their roles."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from market.domain.roles import ScRole
from market.domain.values import counted
from market.forms import InvitationForm, RolesForm
from market.models import Membership, TokenScope
from market.queries.members import members_managed_by
from market.services.members import invitation_path, invite, remove_member, set_roles
from market.views.shortcuts import Request, cleaned, errors_on, refusals_shown


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def members(request: Request) -> HttpResponse:
    form = InvitationForm(request.POST or None, sc_ids=request.user.require(ScRole.SC_ADMIN))
    if form.is_valid():
        with errors_on(form):
            invited = invite(admin=request.user, **form.cleaned_data)
            messages.success(request, f"Added {invited.user}. Give them the link in their row, to choose a password.")
            return redirect("team")
    managed = members_managed_by(request.user).order_by("sc", "user__username")
    rows = [(membership, _invitation_url(request, membership)) for membership in managed]
    return render(request, "market/team.html", {"form": form, "members": rows, "roles": RolesForm.base_fields["roles"]})


def _invitation_url(request: Request, membership: Membership) -> str | None:
    """The link at which a new user chooses a password, if this admin may hand it out."""
    path = invitation_path(membership, request.user)
    return request.build_absolute_uri(path) if path else None


@require_POST
def change_member(request: Request, pk: int) -> HttpResponse:
    membership = get_object_or_404(members_managed_by(request.user), pk=pk)
    with refusals_shown(request):
        if "remove" in request.POST:
            tokens = TokenScope.objects.filter(token__user=membership.user, sc=membership.sc_id).count()
            remove_member(membership)
            revoked = f" Revoked {counted(tokens, 'API tokens')} made for that SC." if tokens else ""
            messages.success(request, f"{membership.user} no longer acts for {membership.sc_id}.{revoked}")
        else:
            set_roles(membership, **cleaned(RolesForm(request.POST)))
            messages.success(request, f"Saved the roles of {membership.user}.")
    is_still_admin = request.user.memberships.filter(is_sc_admin=True).exists()
    return redirect("team" if is_still_admin else "dashboard")
