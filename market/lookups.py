"""Reads master data and rule sets from the database, a batch at a time."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from operator import itemgetter

from django.db.models import Model

from market.codes import fold
from market.db.reading import select
from market.hours import Hour
from market.models import Coordinator, Location, Resource, RuleSet, WindowExtension
from market.reference import CoordinatorFacts, Directory, LocationFacts, ResourceFacts, Rulebook
from market.rules import SETTINGS, Rules


def _named(model: type[Model], names: Sequence[str], codes: Iterable[str] | None) -> list[tuple]:
    """The first of `names` is the code."""
    if codes is None:
        return select(model, names)
    return select(model, names, converted=True, **{f"folded_{names[0]}": set(map(fold, codes)) - {""}})


def load_directory(
    *,
    coordinators: Iterable[str] | None = (),
    locations: Iterable[str] | None = (),
    resources: Iterable[str] | None = (),
) -> Directory:
    """The master data with the codes given. None asks for all of a kind."""
    rows = _named(Resource, ("resource_id", "effective_from", "kind", "sc", "node", "hub", "pmax_mw"), resources)
    kinds, versions = dict(select(Location, ("code", "kind"), code={row[4] for row in rows})), defaultdict(list)
    for row in sorted(rows, key=itemgetter(1), reverse=True):
        versions[fold(row[0])].append(ResourceFacts._make((*row[:5], kinds[row[4]], *row[5:])))
    parties = _named(Coordinator, ("sc_id", "active_from", "active_to"), coordinators)
    return Directory(
        coordinators={fold(row[0]): CoordinatorFacts._make(row) for row in parties},
        locations={fold(row[0]): LocationFacts._make(row) for row in _named(Location, ("code", "kind"), locations)},
        resources=dict(versions),
    )


@lru_cache(maxsize=2)
def _rulebook(rule_sets: tuple[tuple, ...], extensions: tuple[tuple, ...]) -> Rulebook:
    extended = {(market, Hour(day, label)): closes_at for closes_at, market, day, label in sorted(extensions)}
    dated = sorted((row for row in rule_sets if row[0]), key=itemgetter(0), reverse=True)
    in_force = [*((row[0], Rules(*row[1:])) for row in dated), (date.min, Rules())]
    return Rulebook([(first, replace(rules, extended_closes=extended)) for first, rules in in_force])


def load_rulebook() -> Rulebook:
    extensions = select(WindowExtension, ("closes_at", "market", "trade_date", "hour"))
    return _rulebook(tuple(select(RuleSet, ("effective_from", *SETTINGS))), tuple(extensions))
