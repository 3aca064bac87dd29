"""The page that shows an SC's own resources, with their bids and schedules."""

from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from market.domain.hours import ONE_DAY, trade_date_at
from market.forms import DayForm
from market.queries.own_supply import resources_visible_to, supply_of
from market.services import clock
from market.views.shortcuts import Request


@require_safe
def resources(request: Request) -> HttpResponse:
    tomorrow = trade_date_at(clock.now()) + ONE_DAY
    form = DayForm({"trade_date": request.GET.get("trade_date") or tomorrow})
    context: dict[str, object] = {"form": form}
    if form.is_valid():
        day = form.cleaned_data["trade_date"]
        if own := resources_visible_to(request.user, day):
            asked = request.GET.get("resource")
            chosen = next((each for each in own if each.resource_id == asked), own[0])
            context |= {"own": own, "chosen": chosen, "hours": supply_of(chosen, day)}
    return render(request, "market/resources.html", context)
