"""The page on which an SC admin keeps its desk contact."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from market.domain.roles import ScRole
from market.views.shortcuts import Request, errors_on
from trades.queries.parties import desks_of
from trades.services.desk_contacts import set_desk_contact


class DeskContactForm(forms.Form):
    sc_id = forms.CharField(widget=forms.HiddenInput)
    name = forms.CharField(max_length=100, required=False)
    phone = forms.CharField(max_length=40, required=False, widget=forms.TelInput)
    email = forms.EmailField(label="E-mail", required=False)


@require_http_methods(["GET", "HEAD", "POST"])
def desk_contact(request: Request) -> HttpResponse:
    desks = desks_of(request.user.require(ScRole.SC_ADMIN), request.user)
    by_sc = {
        desk.sc_id: DeskContactForm(initial=desk._asdict(), auto_id=f"desk-{number}-%s")
        for number, desk in enumerate(desks)
    }
    if request.method == "POST":
        sc_id = request.user.acting_as(ScRole.SC_ADMIN, request.POST.get("sc_id") or desks[0].sc_id)
        form = by_sc[sc_id] = DeskContactForm(request.POST)
        if form.is_valid():
            with errors_on(form):
                contact = set_desk_contact(request.user, **form.cleaned_data)
                done = "Saved" if contact.name or contact.phone or contact.email else "Removed"
                messages.success(request, f"{done} {sc_id}'s desk contact.")
                return redirect("desk-contact")
    return render(request, "trades/desk_contact.html", {"forms": by_sc.items()})
