"""Writes a trade date as a scenario folder."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time
from json import dumps
from pathlib import Path

from django.db.models import F

from market.files.export import write_csv
from market.files.price_table import COMPONENTS
from market.kit.sheets import sheet_kinds
from market.lookups import load_directory, load_rulebook
from market.models import Award, Bid, Cost, Obligation, Schedule
from market.rules import SETTINGS
from settlement.inputs import prices_on
from trades.models import Side

Table = tuple[str, Iterable[Sequence[object]]]


def _trades(day: date) -> Iterator[tuple[object, ...]]:
    """The sides that stand, each at the time when it was received. What was replaced or rejected settles nothing."""
    standing = Side.objects.filter(trade__trade_date=day, ended_as="", trade__hours__hour=F("hour")).order_by("pk")
    terms = (f"trade__{name}" for name in ("product", "market", "from_sc", "to_sc", "location", "name"))
    for received_at, *row, depends_on, role in standing.values_list(
        "submission__received_at", "submission__sc", *terms, "hour", "mw", "trade__hours__depends_on", "role"
    ).iterator():
        yield received_at.isoformat(), *row, day, depends_on * (role == "FROM")


def _prices(day: date) -> Iterable[tuple[object, ...]]:
    rows = prices_on(day, day).values_list("location", "market", "starts_at", *COMPONENTS).iterator()
    return {row[:3]: (*row[:2], row[2].isoformat(), *row[3:]) for row in rows}.values()


def _tables(day: date) -> Iterator[tuple[str, Table]]:
    directory = load_directory(coordinators=None, locations=None, resources=None)
    resources = [found for code in directory.resources if (found := directory.resource(code, day))]
    yield "coordinators", ("sc_id,name", ((each.sc_id, each.sc_id) for each in directory.coordinators.values()))
    yield "locations", ("location,kind", ((each.code, each.kind) for each in directory.locations.values()))
    yield (
        "resources",
        (
            "resource_id,sc_id,node,hub,pmax_mw,kind",
            ((r.resource_id, r.sc_id, r.node, r.hub, r.pmax_mw, r.kind) for r in resources),
        ),
    )
    yield (
        "trades",
        (
            "submitted_at,submitter,product,market,from_sc,to_sc,location,name,hour,mw,trade_date,depends_on",
            _trades(day),
        ),
    )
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
