"""Where each IBAA page opens. For an SC, that rests only on its own schedules and on what every SC may see."""

from datetime import date, datetime, timedelta
from functools import cache

from django.db.models import QuerySet

from ibaa.domain.codes import Direction, Measure
from ibaa.models import Area, Mapping, PhysicalResource, Reading, SchedulePart, Study
from ibaa.queries.day_schedules import DaySchedules
from ibaa.queries.interties import use_of_interties
from ibaa.queries.layout import IbaaLayout
from ibaa.queries.studies import published_on
from market.domain.codes import Market, fold
from market.domain.hours import ONE_DAY, hour_at, hours_of, pacific_instant
from market.models import Award, Price, Schedule
from market.queries.lookups import load_directory, load_rulebook
from market.reports.opening import nearest_data
from market.reports.pages import Opening, Scope
from settlement.domain.pricing import price_market


def _intertie_schedules(scope: Scope) -> QuerySet[SchedulePart]:
    return scope.own(SchedulePart.objects.filter(resource_id__in=Mapping.objects.values("code")))


def _own_units(scope: Scope, units: QuerySet[PhysicalResource]) -> list[str]:
    """The IDs, as the master data spells them, of those physical resources that have ever been the viewer's."""
    codes = units.values_list("code", flat=True)
    versions = (each for versions in load_directory(resources=codes).resources.values() for each in versions)
    return sorted({each.resource_id for each in versions if scope.sees(each.sc_id)})


def for_schedules(scope: Scope) -> Opening | None:
    return nearest_data(scope, _intertie_schedules(scope))


def for_physical(scope: Scope) -> Opening | None:
    units = _own_units(scope, PhysicalResource.objects.all())
    sent = scope.own(SchedulePart.objects.filter(resource_id__in=[fold(each) for each in units]))

    def has_own_unit(there: Scope) -> bool:
        return any(there.sees(each.resource.sc_id) for each in IbaaLayout(there.trade_date).plants.values())

    return nearest_data(scope, sent, Schedule.objects.filter(resource_id__in=units), shows=has_own_unit)


def for_interties(scope: Scope) -> Opening | None:
    units = _own_units(scope, PhysicalResource.objects.exclude(intertie=""))
    tables: list[QuerySet] = [
        _intertie_schedules(scope),
        scope.own(SchedulePart.objects.filter(resource_id__in=[fold(each) for each in units])),
        Schedule.objects.filter(resource_id__in=units),
        Award.objects.filter(resource_id__in=units),
    ]

    @cache
    def markets_with_use(day: date) -> list[str]:
        schedules = DaySchedules(day)
        return [market for market in Market if use_of_interties(schedules, market, scope.sc_id)]

    if found := nearest_data(scope, *tables, shows=lambda there: markets_with_use(there.trade_date)):
        return Opening(found.trade_date, markets_with_use(found.trade_date)[0])
    return None if scope.sc_id else nearest_data(scope, Reading.objects.filter(measure=Measure.TIE_FLOW))


def for_flows(scope: Scope) -> Opening | None:
    energy = _intertie_schedules(scope).filter(component__in=list(Direction), mw__gt=0)
    first_case = Study.objects.filter(published_from__isnull=False).order_by("published_from").only("published_from")
    if case := first_case.first():
        energy = energy.filter(trade_date__gte=case.published_from)
    return nearest_data(scope, energy)


def for_model(scope: Scope) -> Opening | None:
    """A date on which the drawing has use to show, or else one that has an IBAA."""
    return for_interties(scope) or nearest_data(scope, Area.objects.all())


def for_study(scope: Scope) -> Opening | None:
    if published_on(scope.trade_date):
        return None
    first = Study.objects.filter(published_from__isnull=False).order_by("published_from")
    day = first.values_list("published_from", flat=True).first()
    return Opening(day) if day and not scope.asked["study"] else None


def _starts_around(prices: QuerySet[Price], instant: datetime) -> list[datetime]:
    """The nearest priced interval on each side. The search widens by steps, because there may be years of prices."""
    starts = prices.order_by("starts_at").values_list("starts_at", flat=True)
    for reach in (timedelta(days=days) for days in (1, 31, 36_600)):
        later = starts.filter(starts_at__range=(instant, instant + reach)).first()
        earlier = starts.filter(starts_at__range=(instant - reach, instant)).last()
        if later or earlier:
            return [start for start in (later, earlier) if start]
    return []


def for_prices(scope: Scope) -> Opening | None:
    """The priced hour nearest to the one asked for, going by the nodes whose prices the viewer may see."""
    model = nearest_data(scope, Area.objects.all())
    if model is None:
        return None
    layout = IbaaLayout(model.trade_date)
    nodes = layout.public_nodes() | (layout.nodes_of(scope.sc_id) if scope.sc_id else layout.inner_nodes().keys())
    hours = hours_of(scope.trade_date)
    wanted = next((each for each in hours if each.label == scope.asked["hour"]), hours[0]).starts_at
    day_start, day_end = pacific_instant(scope.trade_date), pacific_instant(scope.trade_date + ONE_DAY)
    rules = load_rulebook().on(scope.trade_date)
    found = []
    for market in Market:
        prices = Price.objects.filter(location__in=[fold(each) for each in nodes], market=price_market(market, rules))
        for start in _starts_around(prices, wanted):
            is_another_day = not day_start <= start < day_end
            found.append((is_another_day, market != scope.asked["market"], abs(start - wanted), start, market))
    if not found:
        return model
    *_, start, market = min(found)
    hour = hour_at(start)
    return Opening(hour.trade_date, market, hour.label)
