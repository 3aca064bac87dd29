"""The list of a user's notifications, and the choice of which come by e-mail."""

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST

from market.forms import EmailChoiceForm
from market.models import Notification
from market.services.members import choose_emails
from market.views.shortcuts import Request, cleaned, id_in, page_of, refusals_shown


@require_http_methods(["GET", "HEAD", "POST"])
def notifications(request: Request) -> HttpResponse:
    own = Notification.objects.visible_to(request.user).defer("trade_ids").order_by("-id")
    if request.method == "POST":
        through = get_object_or_404(own, pk=id_in(request.POST.get("through")))
        request.user.mark_notifications_read(through=through.pk)
        return redirect("notifications")
    if "important" in request.GET:
        own = own.filter(is_important=True)
    page = page_of(request, own, 25)
    context = {
        "page": page,
        "newest": page[0] if page else None,
        "sends_email": settings.SENDS_EMAIL,
        "email_forms": [
            EmailChoiceForm(initial={"sc_id": each.sc_id, "emails": each.emails}, auto_id=f"%s-{each.pk}")
            for each in request.user.memberships.order_by("sc")
        ],
    }
    return render(request, "market/notifications.html", context)


@require_POST
def email_choice(request: Request) -> HttpResponse:
    with refusals_shown(request):
        choose_emails(request.user, **cleaned(EmailChoiceForm(request.POST)))
        if not settings.SENDS_EMAIL:
            messages.warning(request, "Your choice is saved, but this portal is not set up to send e-mail.")
        elif not request.user.email:
            messages.warning(request, "Your choice is saved, but you get no e-mail: your user has no address.")
        else:
            messages.success(request, "Your choice of e-mail is saved.")
    return redirect("notifications")
