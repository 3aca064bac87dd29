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
    form = DayForm({"trade_date": request.GET.get("trade_date") or trade_date_at(clock.now()) + ONE_DAY})
    day = form.cleaned_data["trade_date"] if form.is_valid() else None
    own = resources_visible_to(request.user, day) if day else []
    chosen = next((each for each in own if each.resource_id == request.GET.get("resource")), own[0] if own else None)
    hours = supply_of(chosen, day) if chosen and day else []
    return render(
        request,
        "market/resources.html",
        {"form": form, "day": day, "own": own, "chosen": chosen, "hours": hours},
    )
