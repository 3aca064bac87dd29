"""Reads master data and rule sets from the database, a batch at a time."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import TypeVar

from django.db.models import Model, QuerySet
from django.db.models.functions import Upper
from django.db.models.lookups import In

from market.codes import fold
from market.hours import Hour
from market.models import Coordinator, Location, Resource, RuleSet, WindowExtension
from market.reference import CoordinatorFacts, Directory, LocationFacts, ResourceFacts, Rulebook
from market.rules import Rules

M = TypeVar("M", bound=Model)

# Past this many codes, reading the whole table is quicker than naming them.
_MOST_NAMED = 500


def _named(rows: QuerySet[M], field: str, codes: Iterable[str] | None) -> QuerySet[M]:
    wanted = None if codes is None else {fold(code) for code in codes} - {""}
    if wanted is None or len(wanted) > _MOST_NAMED:
        return rows
    return rows.filter(In(Upper(field), sorted(wanted))) if wanted else rows.none()


def load_directory(
    *,
    coordinators: Iterable[str] | None = (),
    locations: Iterable[str] | None = (),
    resources: Iterable[str] | None = (),
) -> Directory:
    """The master data with the codes given. None asks for all of a kind."""
    found_coordinators = _named(Coordinator.objects.order_by(), "sc_id", coordinators)
    found_locations = _named(Location.objects.order_by(), "code", locations)
    found_resources = _named(Resource.objects.order_by("-effective_from"), "resource_id", resources)
    versions = defaultdict(list)
    for row in found_resources.values_list(
        "resource_id", "effective_from", "kind", "sc_id", "node_id", "node__kind", "hub_id", "pmax_mw"
    ):
        versions[fold(row[0])].append(ResourceFacts(*row))
    return Directory(
        coordinators={
            fold(row[0]): CoordinatorFacts(*row)
            for row in found_coordinators.values_list("sc_id", "active_from", "active_to")
        },
        locations={fold(row[0]): LocationFacts(*row) for row in found_locations.values_list("code", "kind")},
        resources=dict(versions),
    )


def load_rulebook() -> Rulebook:
    rule_sets = RuleSet.objects.filter(effective_from__isnull=False).order_by("-effective_from")
    extensions = WindowExtension.objects.order_by("closes_at").values_list("market", "trade_date", "hour", "closes_at")
    extended = {(market, Hour(day, label)): closes_at for market, day, label, closes_at in extensions}
    in_force = [*((each.effective_from, each.rules) for each in rule_sets if each.effective_from), (date.min, Rules())]
    return Rulebook([(first, replace(rules, extended_closes=extended)) for first, rules in in_force])
