"""What the admin's home page shows, and the page on the workers and e-mail."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.mail import send_mail
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods

from market.admin.base import admin_page
from market.domain.hours import ONE_DAY, trade_date_at
from market.models import Alert, User
from market.queries.health import job_health
from market.queries.lookups import load_rulebook
from market.queries.operations import pricing_feeds
from market.services import clock
from market.views.shortcuts import Request
from portal.admin_home.attention import needing_attention
from portal.admin_home.checklist import checklist_for
from portal.admin_home.deadlines import next_deadlines
from portal.admin_home.links import SEES_OPERATIONS, allowed, to_loading, to_operations, to_servers, to_taking_on
from portal.installing.database import command_for
from settlement.domain.disputes import UNFINISHED
from settlement.models import Dispute

_MOST_LISTED = 5


def operators_day(user: User) -> dict[str, Any]:
    """The home page's context. It has each part only for a user with the permission to see what that rests on."""
    now = clock.now()
    shortcuts = [to_operations(), to_loading(), to_taking_on(), to_servers("Workers and e-mail", "workers")]
    context = {
        "now": now,
        "shortcuts": allowed(user, *shortcuts),
        "checklist": checklist_for(user, now),
        "attention": needing_attention(user, now),
    }
    if user.has_perm(SEES_OPERATIONS):
        rulebook = load_rulebook()
        yesterday = trade_date_at(now) - ONE_DAY
        day = yesterday if now < rulebook.on(yesterday).statement_at(yesterday) else yesterday + ONE_DAY
        context["deadlines"] = next_deadlines(user, rulebook, now)
        context["statement"] = {"day": day, "at": rulebook.on(day).statement_at(day), "feeds": pricing_feeds(day)}
    if user.has_perm("market.view_alert"):
        alerts = Alert.objects.filter(sc=None).order_by("-pk")[:_MOST_LISTED]
        context["alerts"] = [each for each in alerts if each.created_at >= now - ONE_DAY]
    if user.has_perm("settlement.view_dispute"):
        context["disputes"] = Dispute.objects.filter(state__in=UNFINISHED).order_by("pk")[:_MOST_LISTED]
    return context


def _send_test(request: Request) -> None:
    address = request.user.email
    if not settings.SENDS_EMAIL or not address:
        messages.error(request, "Nothing was sent. That needs a mail server, and an address for your user.")
        return
    try:
        send_mail("[InterSC] A test", "The portal can send e-mail.", None, [address])
    except (OSError, ValueError) as error:  # smtplib's errors are OSErrors
        messages.error(request, f"Nothing was sent: {error}. Check EMAIL_URL and INTERSC_FROM_EMAIL.")
    else:
        messages.success(request, f"The mail server has taken a test message for {address}.")


@require_http_methods(["GET", "HEAD", "POST"])
def servers(request: Request) -> HttpResponse:
    if not request.user.has_perm(SEES_OPERATIONS):
        raise PermissionDenied
    if request.method == "POST":
        _send_test(request)
        return redirect("admin:servers")
    return admin_page(
        request,
        "admin/servers.html",
        "Workers and e-mail",
        jobs=job_health(),
        is_production=settings.PRODUCTION,
        serve=command_for("serve"),
        has_mail_server=settings.SENDS_EMAIL,
        sender=settings.DEFAULT_FROM_EMAIL,
        public_url=settings.PUBLIC_URL,
    )
