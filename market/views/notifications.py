"""The list of a user's notifications, and the choice of which come by e-mail."""

from datetime import date
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST

from market.domain.hours import ONE_DAY
from market.domain.values import parse_date
from market.forms import EmailChoiceForm
from market.models import DigestSubscription, Notification, User
from market.queries.inbox import Notifications, by_day, last_day_before, made_on, needing_an_act, problems_first
from market.services import clock
from market.services.members import choose_emails
from market.services.outbox.digests import choose_digest
from market.views.shortcuts import Request, cleaned, id_in, page_of, refusals_shown

_MOST_ACTS = 25
_MOST_IN_A_DAY = 10
_DAYS_AT_A_TIME = 7
# Any of these asks for a plain list, in pages.
_LISTS = {"all", "important", "acts", "day", "page", "id"}


def _day_in(request: Request, name: str) -> date | None:
    try:
        return parse_date(request.GET[name]) if name in request.GET else None
    except ValueError as error:
        raise Http404 from error


def _narrowed(own: Notifications, request: Request) -> Notifications:
    if "acts" in request.GET:
        own = needing_an_act(request.user, clock.now())
    if "important" in request.GET:
        own = own.filter(is_important=True)
    if "id" in request.GET:
        own = own.filter(pk=id_in(request.GET["id"]))
    if day := _day_in(request, "day"):
        own = made_on(own, day, day)
    return own


def _acts_first(own: Notifications, request: Request) -> dict[str, Any]:
    """The context of `market/inbox.html`."""
    needing = needing_an_act(request.user, clock.now())
    acts = list(needing.defer("trade_ids")[:_MOST_ACTS])
    context: dict[str, Any] = {"acts": acts, "act_count": needing.count()}
    rest = own.exclude(pk__in=[each.pk for each in acts])
    if last := last_day_before(rest, _day_in(request, "before")):
        first = last - (_DAYS_AT_A_TIME - 1) * ONE_DAY
        context["days"] = [
            (news, list(problems_first(made_on(rest, news.day, news.day))[:_MOST_IN_A_DAY]))
            for news in by_day(made_on(rest, first, last), request.user)
        ]
        context["earlier_than"] = first if last_day_before(rest, first) else None
    return context


def _email_forms(user: User) -> list[tuple[EmailChoiceForm, DigestSubscription | None]]:
    """For each of the user's SCs, the form that chooses its e-mail, and its digest if the user takes one."""
    found = []
    for each in user.memberships.select_related("digest").order_by("sc"):
        chosen = {"sc_id": each.sc_id, "emails": each.emails, "digest": each.wants_digest}
        found.append((EmailChoiceForm(initial=chosen, auto_id=f"%s-{each.pk}"), getattr(each, "digest", None)))
    return found


@require_http_methods(["GET", "HEAD", "POST"])
def notifications(request: Request) -> HttpResponse:
    own = Notification.objects.visible_to(request.user).defer("trade_ids").order_by("-id")
    if request.method == "POST":
        through = get_object_or_404(own, pk=id_in(request.POST.get("through")))
        request.user.mark_notifications_read(through=through.pk)
        return redirect("notifications")
    is_list = bool(_LISTS & set(request.GET))
    page = page_of(request, _narrowed(own, request), 25)
    context = {
        "page": page,
        "is_list": is_list,
        "day": _day_in(request, "day"),
        "newest_id": max((each.pk for each in page), default=None),
        "sends_email": settings.SENDS_EMAIL,
        "email_forms": _email_forms(request.user),
    }
    if not is_list:
        context |= _acts_first(own, request)
    return render(request, "market/notifications.html", context)


@require_POST
def email_choice(request: Request) -> HttpResponse:
    with refusals_shown(request):
        asked = cleaned(EmailChoiceForm(request.POST))
        membership = choose_emails(request.user, sc_id=asked["sc_id"], emails=asked["emails"])
        choose_digest(membership, is_wanted=asked["digest"], now=clock.now())
        if not settings.SENDS_EMAIL:
            messages.warning(request, "Your choice is saved, but this portal is not set up to send e-mail.")
        elif not request.user.email:
            messages.warning(request, "Your choice is saved, but you get no e-mail: your user has no address.")
        else:
            messages.success(request, "Your choice of e-mail is saved.")
    return redirect("notifications")
