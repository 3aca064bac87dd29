"""Which flows a dispatch must keep within limits (appendix 2, and footnote 9)."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ibaa.network.case import Case
from market.import_export.input_file import InputFile
from market.sheets import columns
from market.sheets.reading import Row, Sheet, read_sheet

AGREED, GROUP, NOMOGRAM = "AGREED", "GROUP", "NOMOGRAM"
COLUMNS = [
    columns.choice("kind", (AGREED, GROUP, NOMOGRAM), {"BRANCH_GROUP": GROUP}),
    columns.text("name", 64).optional(""),
    columns.whole_number("from_bus", 0, 2**31 - 1),
    columns.whole_number("to_bus", 0, 2**31 - 1),
    columns.whole_number("circuit", 1, 99).optional(),
    columns.number("coefficient", places=9, signed=True).optional(1),
    columns.number("limit_mw", signed=True).optional(),
    columns.number("reverse_limit_mw").optional(),
]


class Limit(NamedTuple):
    """Bounds on a sum of flows. `terms` has a coefficient for each branch, by its place in the case."""

    name: str
    terms: dict[int, float]
    least_mw: float
    most_mw: float


class Agreements(NamedTuple):
    """The branches inside the set that are enforced all the same, and the branch groups and nomograms."""

    agreed: Collection[int] = ()
    groups: Sequence[Limit] = ()


def _group(name: str, members: list[tuple[Row, dict[int, float]]], sheet: Sheet) -> Limit:
    """The limit that the rows of one branch group or nomogram make. Each row comes with its branches' signs."""
    first, _ = members[0]
    terms: dict[int, float] = defaultdict(float)
    bounds = {}
    for column in ("limit_mw", "reverse_limit_mw"):
        if len(given := {row[column] for row, _ in members} - {None}) > 1:
            sheet.refuse(first, column, f"the rows of {name} give different limits")
        bounds[column] = float(given.pop()) if given else None
    for row, branches in members:
        for index, sign in branches.items():
            terms[index] += sign * float(row["coefficient"])
    if (most_mw := bounds["limit_mw"]) is None:
        sheet.refuse(first, "limit_mw", f"{name} needs a limit on one of its rows")
        most_mw = 0.0
    reverse_mw = bounds["reverse_limit_mw"]
    if reverse_mw is None:
        reverse_mw = most_mw if first["kind"] == GROUP else math.inf
    if -reverse_mw > most_mw:
        sheet.refuse(first, "limit_mw", f"no flow can meet both of the limits of {name}")
    return Limit(name, dict(terms), -reverse_mw, most_mw)


def read_agreements(file: InputFile, case: Case) -> Agreements:
    between = defaultdict(list)
    for index, branch in enumerate(case.branches):
        between[branch.from_bus, branch.to_bus].append((index, 1.0))
        between[branch.to_bus, branch.from_bus].append((index, -1.0))
    sheet = read_sheet(file, COLUMNS)
    agreed: set[int] = set()
    groups = defaultdict(list)
    buses = {bus.number for bus in case.buses}
    for row in sheet.by_key("kind", "name", "from_bus", "to_bus", "circuit").values():
        circuits = between[row["from_bus"], row["to_bus"]]
        branches = dict(circuits[row["circuit"] - 1 : row["circuit"]] if row["circuit"] else circuits)
        if unknown := [end for end in ("from_bus", "to_bus") if row[end] not in buses]:
            sheet.refuse(row, unknown[0], f"{case.name} has no bus {row[unknown[0]]}")
        elif not branches:
            sheet.refuse(row, "circuit" if circuits else "to_bus", f"{len(circuits) or 'no'} branches join those buses")
        elif row["kind"] == AGREED:
            agreed |= branches.keys()
            if row["limit_mw"] is not None:
                sheet.refuse(row, "limit_mw", "an agreed branch keeps its rating. For another limit, make it a GROUP")
        elif not row["name"]:
            sheet.refuse(row, "name", "a branch group or a nomogram needs a name")
        else:
            groups[row["name"].upper()].append((row, branches))
    limits = [_group(members[0][0]["name"], members, sheet) for members in groups.values()]
    sheet.check()
    return Agreements(agreed, limits)
