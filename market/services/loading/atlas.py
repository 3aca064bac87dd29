"""Loads OASIS's lists of resources (ATL_RESOURCE) and of each hub's nodes (ATL_PNODE_MAP).

They give no SC and no PMax, and leave many nodes without a hub. So they add locations, and list each resource
for an admin to complete. They never change a resource that the portal has.
"""

import re
from collections.abc import Callable, Mapping
from datetime import date
from typing import TypeVar

from django.core.exceptions import ValidationError
from simple_history.utils import bulk_create_with_history

from market.db.bulk import write_rows
from market.db.locks import lock_data
from market.domain.codes import MAX_CODE_LENGTH, LocationKind, fold
from market.domain.hours import FIRST_DATE, trade_date_at
from market.domain.values import parse_date
from market.import_export.errors import FileError
from market.import_export.headers import FileLayout
from market.import_export.oasis_xml import groups_in, is_xml
from market.import_export.table import Record, values_by_key
from market.models import ListedNode, ListedResource, Location, SourceFile
from market.models.master import plain_code
from market.queries.lookups import load_directory
from market.services.loading.kinds import Load, Store

T = TypeVar("T")

TIE_GENERATOR = "TG"
_ENDED, _TO_COME, _IN_FORCE = range(3)
_DATES = ["EFF_START_DT", "EFF_END_DT"]
RESOURCE_LIST = FileLayout(["RESOURCE_ID", "NODE_ID", "RESOURCE_TYPE"], _DATES, dates=_DATES)
NODE_MAP = FileLayout(["APNODE_ID", "PNODE_ID"], _DATES, dates=_DATES)


def _code(text: str) -> str:
    try:
        plain_code(text)
    except ValidationError as error:
        raise ValueError(error.messages[0]) from error
    if len(text) > MAX_CODE_LENGTH:
        raise ValueError(f"is longer than {MAX_CODE_LENGTH} characters")
    return fold(text)


def _day(text: str) -> date:
    """The date of an effective time. OASIS gives these as Pacific times at the start or the end of a day."""
    return parse_date(re.sub(r"[ T]+\d\d?:.*|(?<=^\d{5})\.\d+$", "", text), any_year=True)


def _preference(first: date, last: date, today: date) -> tuple[int, int]:
    """Sorts an ID's rows, best last: those that have ended, then those to come, then those in force."""
    if today < first:
        return _TO_COME, -first.toordinal()
    if today <= last:
        return _IN_FORCE, first.toordinal()
    return _ENDED, first.toordinal()


def _latest(load: Load, layout: FileLayout, id_column: str, parse: Callable[[Record], T | None]) -> dict[str, T]:
    """Reads one row for each ID: the one in force today or, failing that, the next to begin or the last to end."""
    for member in filter(is_xml, load.file.unpacked()):
        next(groups_in(member), None)  # raises OASIS's own error, if that is what it is
        raise FileError(member.name, "is XML. Download this list as CSV (resultformat=6)")

    today = trade_date_at(load.now)

    def keyed(record: Record) -> tuple[tuple[tuple[int, int], str], T | None]:
        first = record.optional("EFF_START_DT", _day) or FIRST_DATE
        last = record.optional("EFF_END_DT", _day) or date.max
        key = _preference(first, last, today), record.value(id_column, _code)
        return key, parse(record)

    rows = values_by_key(load.file, layout, keyed, "ID and start date")
    usable = {key: value for key, value in rows.items() if value is not None}
    latest = {code: usable[preference, code] for preference, code in sorted(usable)}
    if others := len(usable) - len(latest):
        load.file.note(f"Rows for an ID's other dates were left out: {others:,}.")
    return latest


def _add_locations(kinds: Mapping[str, LocationKind], source: SourceFile) -> int:
    """Adds those of the locations that the portal lacks, and returns how many that is."""
    lock_data("master data")
    known = load_directory(locations=None).locations
    added = [Location(code=code, kind=kind.value) for code, kind in kinds.items() if code not in known]
    bulk_create_with_history(added, Location, default_user=source.loaded_by, default_change_reason=source.name[:100])
    return len(added)


def _what_is_left() -> str:
    listed = ListedResource.objects.with_status()
    incomplete = listed.to_complete()
    return (
        f"{incomplete.count():,} generators need an SC and a PMax, and {incomplete.without_hub().count():,} of them "
        f"a hub. {listed.differing().count():,} of the portal's resources differ from OASIS. See Resources to complete."
    )


def load_listed_resources(load: Load) -> Store:
    """Reads OASIS's list of resources, ATL_RESOURCE."""

    def parse(record: Record) -> tuple[str, str, date | None]:
        kind = record.value("RESOURCE_TYPE", _code)[:16]
        return record.value("NODE_ID", _code), kind, record.optional("EFF_END_DT", _day)

    listed = _latest(load, RESOURCE_LIST, "RESOURCE_ID", parse)

    def store(source: SourceFile) -> str:
        # A node that only tie generators use lies outside the ISO's area, where nothing may be traded.
        kinds = {node: LocationKind.SCHEDULING_POINT for node, _, _ in listed.values()}
        kinds |= {node: LocationKind.PNODE for node, kind, _ in listed.values() if kind != TIE_GENERATOR}
        added = _add_locations(kinds, source)
        rows = ((code, *values, source.pk) for code, values in listed.items())
        write_rows(
            ListedResource, ["resource_id", "node", "kind", "listed_through", "source"], rows, key=["resource_id"]
        )
        return f"{len(listed):,} resources listed, and {added:,} nodes added. {_what_is_left()}"

    return store


def load_listed_nodes(load: Load) -> Store:
    """Reads OASIS's list of each hub's nodes, ATL_PNODE_MAP."""

    def hub_in(record: Record) -> str | None:
        hub = record.value("APNODE_ID", _code)
        if hub.startswith("TH_"):
            return hub
        load.file.note("Rows whose APNODE_ID is no trading hub (TH_…) were left out.")
        return None

    hubs = _latest(load, NODE_MAP, "PNODE_ID", hub_in)
    if not hubs:
        raise FileError(load.file.name, "maps no node to a trading hub (TH_…)")

    def store(source: SourceFile) -> str:
        added = _add_locations(dict.fromkeys(hubs.values(), LocationKind.HUB), source)
        write_rows(ListedNode, ["node", "hub", "source"], ((*pair, source.pk) for pair in hubs.items()), key=["node"])
        return f"{len(hubs):,} nodes mapped to hubs, and {added:,} hubs added. {_what_is_left()}"

    return store
