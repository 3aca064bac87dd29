"""Where each of the plugin's pages opens. For an SC, that rests only on rows that the page would show it."""

from django.db.models import Q

from intersc.interface import Market, Opening, Scope, nearest_data
from plugins.priorities.domain.codes import ReadingKind
from plugins.priorities.models import (
    GeneratorFlags,
    IntertieResource,
    MarketReading,
    Outage,
    Override,
    SelfSchedule,
)
from plugins.priorities.queries.day import PriorityDay
from plugins.priorities.reports import shortage, support


def _own_resources(scope: Scope, field: str) -> Q:
    """Keeps the rows whose `field` names one of the viewer's resources."""
    if scope.sc_id is None:
        return ~Q(**{field: ""})
    day = PriorityDay(scope.trade_date)
    return Q(**{f"{field}__in": [code for code in (*day.resources, *day.ties) if scope.sees(day.owner_of(code))]})


def for_schedules(scope: Scope) -> Opening | None:
    return nearest_data(scope, scope.own(SelfSchedule.objects.all()))


def for_ladders(scope: Scope) -> Opening | None:
    found = nearest_data(scope, scope.own(SelfSchedule.objects.filter(mw__gt=0)))
    if found is None:
        supply = MarketReading.objects.filter(_own_resources(scope, "code"), measure=ReadingKind.SELF_SCHEDULE)
        return nearest_data(scope, supply)
    # A day-ahead schedule that cleared RUC stands in real time without a row of its own.
    day, hour = PriorityDay(found.trade_date), scope.asked["hour"]
    grants = day.grants(scope.asked["market"], hour) if scope.asked["market"] == Market.RT else []
    return Opening(found.trade_date) if any(scope.sees(day.owner_of(each.resource_id)) for each in grants) else found


def for_support(scope: Scope) -> Opening | None:
    def has_rows(there: Scope) -> bool:
        found = support.read(there)
        return bool(found.designations or found.must_offer or found.outages)

    ra_imports = [code for code, each in PriorityDay(scope.trade_date).capacities.items() if each.intertie]
    return nearest_data(
        scope,
        SelfSchedule.objects.filter(_own_resources(scope, "supporting_resource"), mw__gt=0),
        Outage.objects.filter(_own_resources(scope, "resource_id"), outage_mw__gt=0),
        MarketReading.objects.filter(_own_resources(scope, "code"), measure=ReadingKind.RUC, code__in=ra_imports),
        shows=has_rows,
    )


def for_allocation(scope: Scope) -> Opening | None:
    def has_rows(there: Scope) -> bool:
        found = shortage.allocation(there)
        return bool(found.shares or found.overrides)

    short = MarketReading.objects.filter(measure=ReadingKind.HASP_SHORT, value__gt=0)
    return nearest_data(scope, short, Override.objects.filter(_own_resources(scope, "resource_id")), shows=has_rows)


def for_master_file(scope: Scope) -> Opening | None:
    flags = GeneratorFlags.objects.filter(_own_resources(scope, "code"))
    return nearest_data(scope, scope.own(IntertieResource.objects.all()), flags)
