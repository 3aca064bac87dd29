"""Writes a trade date as a scenario folder, and says if a replay of it would differ from the statement."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from decimal import Decimal
from itertools import groupby
from json import dumps
from pathlib import Path
from typing import Any, NamedTuple

from django.db.models import F

from ibaa.queries.layout import IbaaLayout
from market.domain.codes import ByCode, Product, fold, former_name_key, name_key
from market.domain.hours import ONE_DAY, Hour, describe_hours, pacific_instant
from market.domain.master_data import Directory, ResourceFacts
from market.domain.rule_set import DA_OPEN_DAYS, SETTINGS, Rules
from market.domain.values import ZERO
from market.import_export.csv_writer import write_csv
from market.import_export.price_table import COMPONENTS
from market.models import Award, Bid, Cost, Obligation, Price, Schedule
from market.queries.lookups import load_directory, load_rulebook
from market.sheets.kinds import sheet_kinds
from portal.upkeep.verifying import chains_on, is_settled
from settlement.queries.inputs import hours_on
from trades.domain.codes import CLOSED, CutCause, SideRole
from trades.domain.drafts import Drafts
from trades.domain.rows import Refusal, TradeRow
from trades.domain.screening import Candidate, screen
from trades.models import Side, Trade

# A file's header, with commas between the columns, and its rows.
ScenarioTable = tuple[str, Iterable[Sequence[object]]]
_DEAL_HEADER = (
    "submitted_at,submitter,product,market,start_date,end_date,hours,from_sc,to_sc,location,name,depends_on,mw"
)


class _StandingSide(NamedTuple):
    """One row of `trades.csv`. The fields are its columns."""

    submitted_at: str
    submitter: str
    product: str
    market: str
    from_sc: str
    to_sc: str
    location: str
    name: str
    hour: int
    mw: Decimal
    trade_date: date
    depends_on: str

    def as_trade_row(self) -> TradeRow:
        cells = {column: str(value) for column, value in self._asdict().items()}
        del cells["submitted_at"], cells["submitter"]
        return TradeRow.from_json({"line": 0, **cells})


class Scenario(NamedTuple):
    """A trade date's sides, master data and rules, as its folder holds them. Some of the sides were sent `by_deals`."""

    day: date
    sides: list[_StandingSide]
    directory: Directory
    rules: Rules
    by_deals: frozenset[_StandingSide] = frozenset()

    @property
    def resources(self) -> list[ResourceFacts]:
        return [each for versions in self.directory.resources.values() for each in versions]


def _standing_sides(day: date, rules: Rules) -> Iterator[tuple[_StandingSide, bool]]:
    """The sides that stand, and whether a deal sent each. What was replaced or rejected settles nothing.

    A side has the time when it was received, or if a deal sent it, the opening of its window.
    """
    standing = Side.objects.filter(trade__trade_date=day, ended_as="", trade__hours__hour=F("hour")).order_by("pk")
    term_columns = [f"trade__{name}" for name in ("product", "market", "from_sc", "to_sc", "location", "name")]
    rows = standing.values_list(
        "submission__received_at",
        "submission__sc",
        *term_columns,
        "hour",
        "mw",
        "trade__hours__depends_on",
        "role",
        "deal",
    )
    for received_at, submitter, *terms, hour, mw, depends_on, role, deal_id in rows.iterator():
        own_depends_on = depends_on if role == SideRole.FROM else ""
        side = _StandingSide._make((received_at.isoformat(), submitter, *terms, hour, mw, day, own_depends_on))
        if deal_id:
            side = side._replace(submitted_at=rules.opens_at(side.market, Hour(day, hour)).isoformat())
        yield side, deal_id is not None


def _deal_rows(scenario: Scenario) -> Iterator[tuple[object, ...]]:
    """The rows of `deals.csv`: the sides that deals sent, as deals of one date, entered before any of its windows."""
    day = scenario.day
    entered_at = pacific_instant(day - (DA_OPEN_DAYS + 1) * ONE_DAY).isoformat()
    labels = defaultdict(list)
    for side in scenario.sides:
        if side in scenario.by_deals:
            values = side.from_sc, side.to_sc, side.location, side.name, side.depends_on, side.mw
            labels[side.submitter, side.product, side.market, values].append(side.hour)
    for (submitter, product, market, values), hours in labels.items():
        yield entered_at, submitter, product, market, day, day, describe_hours(day, hours), *values


def _exported_directory(day: date, sides: Iterable[_StandingSide]) -> Directory:
    """The master data as the folder holds it: SCs have no active dates, and each resource is as it is on that day.

    A PMax that was lowered under a standing side is raised again, so that the replay does not reject the side.
    In an IBAA it is left alone, because the charges there rest on it.
    """
    largest_mw: dict[str, Decimal] = defaultdict(Decimal)
    for side in sides:
        if side.product == Product.PHY:
            largest_mw[side.location] = max(largest_mw[side.location], side.mw)

    stored = load_directory(coordinators=None, locations=None, resources=None)
    in_an_ibaa = IbaaLayout(day).physical
    resources = {}
    for code in stored.resources:
        resource = stored.resource(code, day)
        if resource is None:
            continue
        traded_mw = largest_mw.get(resource.resource_id, ZERO)
        if resource.pmax_mw is not None and traded_mw > resource.pmax_mw and fold(code) not in in_an_ibaa:
            resource = resource._replace(pmax_mw=traded_mw)
        resources[code] = [resource]

    coordinators = {code: each._replace(active_from=None, active_to=None) for code, each in stored.coordinators.items()}
    return replace(stored, coordinators=ByCode(coordinators), resources=ByCode(resources))


def _load_scenario(day: date) -> Scenario:
    rules = load_rulebook().on(day)
    standing = list(_standing_sides(day, rules))
    sides = [side for side, _ in standing]
    by_deals = frozenset(side for side, is_by_deal in standing if is_by_deal)
    return Scenario(day, sides, _exported_directory(day, sides), rules, by_deals)


def _master_tables(scenario: Scenario) -> Iterator[tuple[str, ScenarioTable]]:
    coordinators = [(each.sc_id, each.sc_id) for each in scenario.directory.coordinators.values()]
    yield "coordinators", ("sc_id,name", coordinators)
    locations = [(each.code, each.kind) for each in scenario.directory.locations.values()]
    yield "locations", ("location,kind", locations)
    resources = [(r.resource_id, r.sc_id, r.node, r.hub, r.pmax_mw, r.kind) for r in scenario.resources]
    yield "resources", ("resource_id,sc_id,node,hub,pmax_mw,kind", resources)


def _feed_tables(scenario: Scenario) -> Iterator[tuple[str, ScenarioTable]]:
    """The hourly feeds, without the rows of resources that are not in force on that day."""
    in_force = {each.resource_id for each in scenario.resources}
    for name, model, own_columns in (
        ("bids", Bid, "resource_id,market,mw"),
        ("schedules", Schedule, "resource_id,market,mw"),
        ("awards", Award, "resource_id,product,mw"),
        ("costs", Cost, "product,cost,quantity_mw"),
        ("obligations", Obligation, "sc_id,product,mw"),
    ):
        header = f"{own_columns},trade_date,hour"
        stored = model.objects.filter(trade_date=scenario.day).order_by("pk").values_list(*header.split(","))
        rows = list(stored)
        if header.startswith("resource_id"):
            rows = [(resource_id, *rest) for resource_id, *rest in rows if resource_id in in_force]
        yield name, (header, rows)


def _latest_prices(day: date) -> Iterable[tuple[object, ...]]:
    """Each price as it was last corrected."""
    rows = Price.objects.on(day).values_list("location", "market", "starts_at", *COMPONENTS)
    latest = {}
    for location, market, starts_at, *components in rows.iterator():
        latest[location, market, starts_at] = (location, market, starts_at.isoformat(), *components)
    return latest.values()


def _tables(scenario: Scenario) -> Iterator[tuple[str, ScenarioTable]]:
    """Each CSV file of the folder, by its path without the suffix."""
    yield from _master_tables(scenario)
    by_hand = (side for side in scenario.sides if side not in scenario.by_deals)
    yield "trades", (",".join(_StandingSide._fields), by_hand)
    if scenario.by_deals:
        yield "deals", (_DEAL_HEADER, _deal_rows(scenario))
    yield from _feed_tables(scenario)
    if prices := _latest_prices(scenario.day):
        yield "prices/prices", (f"location,market,start,{','.join(COMPONENTS)}", prices)
    for kind in sheet_kinds:
        if not kind.export:
            continue
        rows = list(kind.export(scenario.day))
        # Even with no rows, the list of complete feeds says that there are none.
        if rows or kind.name == "complete_feeds":
            yield kind.name, (",".join(kind.header), rows)


def _as_toml(rules: Rules) -> str:
    lines = []
    for name in SETTINGS:
        value = getattr(rules, name)
        if isinstance(value, time):
            value = str(value)
        lines.append(f"{name} = {dumps(value, ensure_ascii=False)}\n")
    return "".join(lines)


def export_scenario(day: date, folder: Path) -> Scenario:
    """Writes the folder. What it returns saves `why_a_replay_differs` from reading the date again."""
    scenario = _load_scenario(day)
    (folder / "prices").mkdir(parents=True, exist_ok=True)
    for name, (header, rows) in _tables(scenario):
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as sink:
            write_csv(sink, header.split(","), rows)
    (folder / "rules.toml").write_text(_as_toml(scenario.rules), encoding="utf-8")
    return scenario


def _refused_today(scenario: Scenario) -> Iterator[str]:
    """The sides that a replay would reject. Master data or a plugin's rule may have changed since they came in."""
    drafts = Drafts(scenario.directory)
    for (sent_at, sc_id), sides in groupby(scenario.sides, key=lambda side: (side.submitted_at, side.submitter)):
        received_at = datetime.fromisoformat(sent_at)
        memo: dict[Hashable, Any] = {}
        for side in sides:
            row = side.as_trade_row()
            hour = Hour(scenario.day, side.hour)
            draft = drafts.of(row, row.mw_in(hour.label))
            if isinstance(draft, Refusal):
                refusal: Refusal | None = draft
            else:
                refusal = screen(Candidate(sc_id, draft, hour, received_at, scenario.rules, scenario.directory, memo))
            if refusal:
                yield f"{sc_id}'s side of {row.description}, {hour}, would now be rejected. {refusal.message}"


def _merged_twins(day: date) -> Iterator[str]:
    """The standing trades that a replay would take for one, as their names look the same: see `trades.domain.twins`."""
    trades = Trade.objects.filter(trade_date=day)
    shared_keys = trades.exclude(former_key="").values("name_key")
    standing = Side.objects.filter(trade__trade_date=day, ended_as="").values("trade")
    alike = defaultdict(list)
    for trade in trades.filter(name_key__in=shared_keys, pk__in=standing).order_by("pk"):
        terms = trade.terms
        # The seller is left out, because it is no part of what identifies a buyer's side.
        alike[terms.name_key, terms.to_sc, terms.market, terms.product, terms.location].append(trade)
    for twins in alike.values():
        if len({trade.former_key for trade in twins}) > 1:
            named = " and ".join(f"{trade.pk} ('{trade.name}')" for trade in twins)
            yield f"Trades {named} have names that look the same. A replay would not keep them apart."


def _rejoined_resales(day: date) -> Iterator[str]:
    """The resales that found no purchase at their close, but would in a replay, because one's name looks the same."""
    matched = hours_on(day).filter(trade__product=Product.PHY, status__in=CLOSED).exclude(from_mw=None)
    for resale in matched.filter(cut_cause=CutCause.NO_PARENT).select_related("trade").order_by("trade", "starts_at"):
        terms = resale.trade.terms
        purchases = matched.exclude(to_mw=None).filter(
            hour=resale.hour,
            trade__market=terms.market,
            trade__location=terms.location,
            trade__to_sc=terms.from_sc,
            trade__name_key=name_key(resale.depends_on),
        )
        names = purchases.values_list("trade__name", flat=True)
        if any(former_name_key(name) != former_name_key(resale.depends_on) for name in names):
            yield (
                f"Trade {resale.trade_id}, {Hour(day, resale.hour)}, found no purchase named '{resale.depends_on}'. "
                "A replay would join it to one whose name looks the same."
            )


def why_a_replay_differs(day: date, exported: Scenario | None = None) -> list[str]:
    """One sentence for each reason why a replay of the date's folder would not give its statement."""
    causes = []
    if not is_settled(day):
        causes.append(f"{day} has changes that are not settled yet.")
    causes += [finding.text for finding in chains_on(day)]
    causes += _refused_today(exported or _load_scenario(day))
    causes += _merged_twins(day)
    causes += _rejoined_resales(day)
    return causes
