"""The page on which an SC admin manages webhooks, and reads the delivery log."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from market.domain.roles import ScRole
from market.forms import WebhookForm
from market.models import Delivery, Webhook
from market.models.outbox import DeliveryState
from market.services import clock
from market.services.outbox.delivering import send_again
from market.services.outbox.webhooks import add_webhook, remove_webhook, send_test
from market.views.shortcuts import Request, errors_on, page_of, refusals_shown


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def webhooks(request: Request) -> HttpResponse:
    form = WebhookForm(request.POST or None, sc_ids=request.user.require(ScRole.SC_ADMIN))
    made = None
    if form.is_valid():
        with errors_on(form):
            made = add_webhook(user=request.user, now=clock.now(), **form.cleaned_data)
            form = WebhookForm(sc_ids=request.user.manages)
    context = {
        "form": form,
        "made": made,
        "webhooks": Webhook.objects.visible_to(request.user).select_related("created_by").order_by("id"),
        "page": page_of(request, Delivery.objects.visible_to(request.user).with_details().order_by("-id"), 25),
    }
    return render(request, "market/webhooks.html", context)


@require_POST
def change_webhook(request: Request, pk: int) -> HttpResponse:
    webhook = get_object_or_404(Webhook.objects.visible_to(request.user), pk=pk)
    if "remove" in request.POST:
        remove_webhook(webhook, clock.now())
        messages.success(request, f"Removed {webhook}. Nothing more is sent to it.")
    else:
        send_test(webhook, request.user, clock.now())
        messages.success(request, "A test is queued. The log below will show the answer.")
    return redirect("webhooks")


@require_POST
def retry_delivery(request: Request, pk: int) -> HttpResponse:
    with refusals_shown(request):
        delivery = get_object_or_404(Delivery.objects.visible_to(request.user), pk=pk)
        was_delivered = delivery.state == DeliveryState.DELIVERED
        send_again(delivery, clock.now())
        done = "It had been delivered already, and is queued once more" if was_delivered else "It is queued again"
        messages.success(request, f"{done}. The log below will show the answer.")
    return redirect("webhooks")
