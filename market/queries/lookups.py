"""Reads master data and rule sets from the database, a batch at a time."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from operator import attrgetter, itemgetter
from typing import TypeVar

from django.db.models import Model

from market.db.reading import select
from market.domain.codes import ByCode, fold, name_key
from market.domain.hours import Hour
from market.domain.master_data import CoordinatorFacts, Directory, LocationFacts, ResourceFacts, Rulebook
from market.domain.rule_set import SETTINGS, Rules
from market.models import Coordinator, Location, Resource, RuleSet, WindowExtension

T = TypeVar("T")

_RULE_SET_COLUMNS = ("effective_from", *SETTINGS)


def _named(model: type[Model], names: Sequence[str], codes: Iterable[str] | None) -> list[tuple]:
    """The first of `names` is the code."""
    if codes is None:
        return select(model, names)
    wanted = set(map(fold, codes)) - {""}
    if spaced := {name_key(code) for code in wanted if " " in code}:
        stored = model._default_manager.filter(**{f"{names[0]}__contains": " "}).values_list(names[0], flat=True)
        wanted |= {fold(code) for code in stored if name_key(code) in spaced}
    return select(model, names, converted=True, **{f"folded_{names[0]}": wanted})


def _by_code(values: dict[str, T]) -> Mapping[str, T]:
    """Few codes have a space in them, and a plain dict is quicker."""
    return ByCode(values) if any(" " in code for code in values) else values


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
    places = _named(Location, ("code", "kind"), locations)
    return Directory(
        coordinators=_by_code({fold(row[0]): CoordinatorFacts._make(row) for row in parties}),
        locations=_by_code({fold(row[0]): LocationFacts._make(row) for row in places}),
        resources=_by_code(dict(versions)),
    )


@lru_cache(maxsize=2)
def _rulebook(rule_sets: tuple[tuple, ...], extensions: tuple[tuple, ...]) -> Rulebook:
    extended = {(market, Hour(day, label)): closes_at for closes_at, market, day, label in sorted(extensions)}
    dated = sorted((row for row in rule_sets if row[0]), key=itemgetter(0), reverse=True)
    in_force = [*((row[0], Rules(*row[1:])) for row in dated), (date.min, Rules())]
    return Rulebook([(first, replace(rules, extended_closes=extended)) for first, rules in in_force])


def _extensions() -> tuple[tuple, ...]:
    return tuple(select(WindowExtension, ("closes_at", "market", "trade_date", "hour")))


def load_rulebook() -> Rulebook:
    return _rulebook(tuple(select(RuleSet, _RULE_SET_COLUMNS)), _extensions())


def rulebook_with(changed: RuleSet) -> Rulebook:
    """The rulebook as it would be if this set were saved. It displaces any other set with its date."""
    others = (each for each in RuleSet.objects.all() if each.pk != changed.pk)
    rule_sets = [changed, *(each for each in others if each.effective_from != changed.effective_from)]
    return _rulebook(tuple(map(attrgetter(*_RULE_SET_COLUMNS), rule_sets)), _extensions())
