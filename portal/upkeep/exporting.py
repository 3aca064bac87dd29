"""Writes a trade date as a scenario folder."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time
from itertools import groupby
from json import dumps
from pathlib import Path
from typing import Any

from django.db.models import F, Max

from ibaa.queries.layout import IbaaLayout
from market.domain.codes import Product, fold
from market.domain.master_data import ResourceFacts
from market.domain.rule_set import SETTINGS
from market.domain.values import parse_instant
from market.import_export.csv_writer import write_csv
from market.import_export.price_table import COMPONENTS
from market.models import Award, Bid, Cost, Obligation, Price, Schedule
from market.queries.lookups import load_directory, load_rulebook
from market.sheets.kinds import sheet_kinds
from portal.upkeep.verifying import chains_on, is_settled
from trades.domain.rows import TradeRow
from trades.domain.screening import OVER_PMAX
from trades.models import Side
from trades.services.intake import Batch, screened

ScenarioTable = tuple[str, Iterable[Sequence[object]]]

_TRADE_COLUMNS = ("product", "market", "from_sc", "to_sc", "location", "name", "hour", "mw", "trade_date", "depends_on")


def _trades(day: date) -> Iterator[tuple[Any, ...]]:
    """The sides that stand, each at the time when it was received. What was replaced or rejected settles nothing."""
    standing = Side.objects.filter(trade__trade_date=day, ended_as="", trade__hours__hour=F("hour")).order_by("pk")
    terms = (f"trade__{name}" for name in ("product", "market", "from_sc", "to_sc", "location", "name"))
    for received_at, *row, depends_on, role in standing.values_list(
        "submission__received_at", "submission__sc", *terms, "hour", "mw", "trade__hours__depends_on", "role"
    ).iterator():
        yield received_at.isoformat(), *row, day, depends_on * (role == "FROM")


def _as_screened(resources: Iterable[ResourceFacts], day: date) -> Iterator[ResourceFacts]:
    """A PMax that was lowered after a trade came in must not reject it in the replay. An IBAA's charges rest on it."""
    standing = Side.objects.filter(trade__trade_date=day, trade__product=Product.PHY, ended_as="")
    most_mw, in_ibaas = dict(standing.values_list("trade__location").annotate(Max("mw"))), IbaaLayout(day).physical
    for each in resources:
        is_passed = each.pmax_mw is not None and most_mw.get(each.resource_id, 0) > each.pmax_mw
        is_raised = is_passed and fold(each.resource_id) not in in_ibaas
        yield each._replace(pmax_mw=most_mw[each.resource_id]) if is_raised else each


def _refused_today(day: date) -> Iterator[str]:
    """Master data or a plugin's rule may have changed since a side was let in."""
    in_ibaas = IbaaLayout(day).physical
    for (sent_at, sc_id), sides in groupby(_trades(day), key=lambda each: each[:2]):
        rows = [
            TradeRow.from_json({"line": 0, **dict(zip(_TRADE_COLUMNS, map(str, each[2:]), strict=True))})
            for each in sides
        ]
        for row, hour, refusal, _ in screened([Batch(sc_id, rows)], parse_instant(sent_at), None)[0].refused:
            # The folder has no active dates, and makes room under PMax where it can.
            if refusal.code != "INACTIVE_SC" and (refusal.code != OVER_PMAX or fold(row.location) in in_ibaas):
                yield f"{sc_id}'s side of {row.description}, {hour}, would now be rejected. {refusal.message}"


def why_a_replay_differs(day: date) -> list[str]:
    unsettled = [] if is_settled(day) else [f"{day} has changes that are not settled yet."]
    return [*unsettled, *(each.text for each in chains_on(day)), *_refused_today(day)]


def _prices(day: date) -> Iterable[tuple[object, ...]]:
    rows = Price.objects.on(day).values_list("location", "market", "starts_at", *COMPONENTS).iterator()
    return {row[:3]: (*row[:2], row[2].isoformat(), *row[3:]) for row in rows}.values()


def _tables(day: date) -> Iterator[tuple[str, ScenarioTable]]:
    directory = load_directory(coordinators=None, locations=None, resources=None)
    resources = [found for code in directory.resources if (found := directory.resource(code, day))]
    yield "coordinators", ("sc_id,name", ((each.sc_id, each.sc_id) for each in directory.coordinators.values()))
    yield "locations", ("location,kind", ((each.code, each.kind) for each in directory.locations.values()))
    plants = ((r.resource_id, r.sc_id, r.node, r.hub, r.pmax_mw, r.kind) for r in _as_screened(resources, day))
    yield "resources", ("resource_id,sc_id,node,hub,pmax_mw,kind", plants)
    yield "trades", (f"submitted_at,submitter,{','.join(_TRADE_COLUMNS)}", _trades(day))
    in_force = {each.resource_id for each in resources}
    for name, model, columns in (
        ("bids", Bid, "resource_id,market,mw"),
        ("schedules", Schedule, "resource_id,market,mw"),
        ("awards", Award, "resource_id,product,mw"),
        ("costs", Cost, "product,cost,quantity_mw"),
        ("obligations", Obligation, "sc_id,product,mw"),
    ):
        rows = (
            model.objects.filter(trade_date=day).order_by("pk").values_list(*columns.split(","), "trade_date", "hour")
        )
        yield (
            name,
            (f"{columns},trade_date,hour", [row for row in rows if row[0] in in_force or "resource" not in columns]),
        )
    if prices := _prices(day):
        yield "prices/prices", (f"location,market,start,{','.join(COMPONENTS)}", prices)
    for kind in sheet_kinds:
        # Even with no rows, the list of complete feeds says that there are none.
        if kind.export and ((stored := list(kind.export(day))) or kind.name == "complete_feeds"):
            yield kind.name, (",".join(kind.header), stored)


def export_scenario(day: date, folder: Path) -> None:
    (folder / "prices").mkdir(parents=True, exist_ok=True)
    for name, (header, rows) in _tables(day):
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as sink:
            write_csv(sink, header.split(","), rows)
    settings = {name: getattr(load_rulebook().on(day), name) for name in SETTINGS}
    lines = (
        f"{name} = {dumps(str(value) if isinstance(value, time) else value, ensure_ascii=False)}\n"
        for name, value in settings.items()
    )
    (folder / "rules.toml").write_text("".join(lines), encoding="utf-8")
