"""Reads a MATPOWER case. It is read here, and not by a library, so that a fault is named with its line."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeVar

from ibaa.network.matlab import LEAST_CELLS, CaseRows, fields_of, numbers_in, strings_in
from market.import_export.errors import FileError, Problems
from market.import_export.input_file import InputFile

T = TypeVar("T")

MOST_BYTES = 20 * 2**20
_ISOLATED, _REFERENCE, _PIECEWISE, _POLYNOMIAL = 4, 3, 1, 2
# A branch with no reactance ties its ends together. With this much it does so too, and the matrices can be solved.
LEAST_REACTANCE = 1e-8
_NO_ANGLE_LIMIT = 360
# These change a dispatch in other programs.
_LEFT_OUT = ("A", "N", "branchdc", "dcbranch", "dclinecost", "if.map", "reserves.req", "storage", "switch")


class Bus(NamedTuple):
    """A bus of the case. In a DC model, its shunt's conductance is part of its demand."""

    number: int
    name: str
    area: int
    demand_mw: float
    is_reference: bool
    in_service: bool


class CostCurve(NamedTuple):
    """Dollars an hour: the greatest of the `lines` (slope, intercept), plus `squared` times the MW squared."""

    lines: list[tuple[float, float]]
    squared: float = 0.0

    def at(self, mw: float) -> float:
        return max(slope * mw + intercept for slope, intercept in self.lines) + self.squared * mw**2

    def pieces(self, least_mw: float, most_mw: float) -> list[tuple[float, float, float]]:
        """The slope, start and end of each straight piece between those outputs."""
        kinked = [self.lines[0]]
        for slope, intercept in self.lines[1:]:
            steepest, _ = kinked[-1]
            if slope > steepest + 1e-9:
                kinked.append((slope, intercept))
        edges = [least_mw]
        for (slope_before, intercept_before), (slope, intercept) in pairwise(kinked):
            kink_mw = (intercept_before - intercept) / (slope - slope_before)
            edges.append(min(max(kink_mw, least_mw), most_mw))
        edges.append(most_mw)
        slopes = [slope for slope, _ in kinked]
        spans = zip(slopes, pairwise(edges), strict=True)
        pieces = [(slope, start, end) for slope, (start, end) in spans if end > start]
        return pieces or [(slopes[0], least_mw, most_mw)]


class Unit(NamedTuple):
    bus: int
    given_mw: float
    least_mw: float
    most_mw: float
    in_service: bool
    cost: CostCurve | None


class Branch(NamedTuple):
    """A line or a transformer. `reactance` is per unit, with the tap. `limit_mw` is infinite if none is given."""

    from_bus: int
    to_bus: int
    resistance: float
    reactance: float
    shift_radians: float
    limit_mw: float
    in_service: bool
    least_degrees: float = -math.inf
    most_degrees: float = math.inf

    def __str__(self) -> str:
        return f"{self.from_bus}-{self.to_bus}"


class DcLine(NamedTuple):
    """A DC line in service. It takes `sent_mw` from one bus, and gives them, less its losses, to the other."""

    from_bus: int
    to_bus: int
    sent_mw: float
    received_mw: float


@dataclass(frozen=True)
class Case:
    """A network. `notes` say what the reader assumed or left out."""

    name: str
    base_mva: float
    buses: list[Bus]
    units: list[Unit]
    branches: list[Branch]
    dc_lines: Sequence[DcLine] = ()
    notes: Sequence[str] = ()


def _whole(value: float, what: str) -> int:
    if not value.is_integer():
        raise ValueError(f"{what} {value:g} is not a whole number")
    return int(value)


def _finite(*values: float) -> None:
    if not all(map(math.isfinite, values)):
        raise ValueError("has Inf where it needs a number")


def _cost(cells: list[float]) -> CostCurve:
    model, count = cells[0], _whole(cells[3], "the count of terms")
    if model not in (_PIECEWISE, _POLYNOMIAL):
        raise ValueError(f"cost model {model:g} is neither 1 (piecewise) nor 2 (polynomial)")
    size = count * (2 if model == _PIECEWISE else 1)
    if len(terms := cells[4 : 4 + size]) != size:
        raise ValueError(f"promises {size} numbers after the count, and has {len(cells) - 4}")
    _finite(*terms)
    if model == _POLYNOMIAL:
        *higher, squared, slope, constant = [0.0, 0.0, 0.0, *terms]
        if any(higher) or squared < 0:
            raise ValueError("a cost must be linear, or quadratic with a square term that is not negative")
        return CostCurve([(slope, constant)], squared)
    pieces = list(pairwise(zip(terms[::2], terms[1::2], strict=True)))
    if not pieces or any(x1 <= x0 for (x0, _), (x1, _) in pieces):
        raise ValueError("a piecewise cost needs two or more points, in order of rising MW")
    lines = [(slope := (y1 - y0) / (x1 - x0), y0 - slope * x0) for (x0, y0), (x1, y1) in pieces]
    if any(later < earlier - 1e-4 * max(1, abs(earlier)) for (earlier, _), (later, _) in pairwise(lines)):
        raise ValueError("a piecewise cost must be convex: no piece may be cheaper than the one before")
    return CostCurve(lines)


class _Builder:
    def __init__(self, names: list[str], problems: Problems) -> None:
        self.buses: dict[int, Bus] = {}
        self.notes: list[str] = []
        self._names, self._problems = names, problems

    def each(self, field: str, rows: CaseRows, build: Callable[[list[float]], T]) -> list[T]:
        built = []
        for line, cells in rows:
            try:
                built.append(build(cells))
            except ValueError as error:
                self._problems.add(str(error), line, f"mpc.{field}")
        self._problems.raise_any()
        return built

    def bus(self, cells: list[float]) -> Bus:
        given_number, kind, load_mw, _, shunt_mw, _, given_area, *_ = cells
        number = _whole(given_number, "bus")
        _finite(load_mw, shunt_mw)
        if number in self.buses:
            raise ValueError(f"bus {number} is listed twice")
        if kind not in (1, 2, _REFERENCE, _ISOLATED):
            raise ValueError(f"bus type {kind:g} is not 1, 2, 3 or 4")
        place = len(self.buses)
        self.buses[number] = Bus(
            number=number,
            name=self._names[place] if place < len(self._names) else "",
            area=_whole(given_area, "area"),
            demand_mw=load_mw + shunt_mw,
            is_reference=kind == _REFERENCE,
            in_service=kind != _ISOLATED,
        )
        return self.buses[number]

    def _known(self, number: float) -> Bus:
        if (whole := _whole(number, "bus")) not in self.buses:
            raise ValueError(f"bus {whole} is not in mpc.bus")
        return self.buses[whole]

    def unit(self, cells: list[float]) -> Unit:
        bus_number, given_mw, _, _, _, _, _, status, most_mw, least_mw, *_ = cells
        bus = self._known(bus_number)
        unit = Unit(bus.number, given_mw, least_mw, most_mw, in_service=status > 0 and bus.in_service, cost=None)
        _finite(unit.given_mw, max(0, unit.least_mw), min(0, unit.most_mw))
        if unit.in_service and unit.least_mw > unit.most_mw:
            raise ValueError(f"Pmin {unit.least_mw:g} is above Pmax {unit.most_mw:g}")
        return unit

    def branch(self, cells: list[float]) -> Branch:
        from_bus, to_bus, resistance, reactance, _, limit_mw, _, _, tap, shift, status, *angles = cells
        start, end = self._known(from_bus), self._known(to_bus)
        tap = tap or 1.0  # a line has a tap of 0
        _finite(resistance, reactance, tap, shift)
        in_service = status > 0 and start.in_service and end.in_service
        if limit_mw < 0:
            raise ValueError("has a negative rating")
        if in_service and start is end:
            raise ValueError(f"joins bus {start.number} to itself")
        reactance *= tap
        if in_service and abs(reactance) < LEAST_REACTANCE:
            reactance = LEAST_REACTANCE
        least_degrees, most_degrees = angles[:2] if any(angles[:2]) and len(angles) > 1 else (-math.inf, math.inf)
        return Branch(
            from_bus=start.number,
            to_bus=end.number,
            resistance=resistance,
            reactance=reactance,
            shift_radians=math.radians(shift),
            limit_mw=limit_mw or math.inf,
            in_service=in_service,
            least_degrees=least_degrees if least_degrees > -_NO_ANGLE_LIMIT else -math.inf,
            most_degrees=most_degrees if most_degrees < _NO_ANGLE_LIMIT else math.inf,
        )

    def dc_line(self, cells: list[float]) -> DcLine | None:
        """As in MATPOWER, what arrives is PF less the losses, whatever PT says."""
        from_bus, to_bus, status, *_ = cells
        start, end = self._known(from_bus), self._known(to_bus)
        if status <= 0 or not start.in_service or not end.in_service:
            return None
        if len(cells) < 17:
            raise ValueError(f"has {len(cells)} numbers, and a line in service needs 17")
        sent_mw, said_mw = cells[3:5]
        fixed_loss_mw, loss_share = cells[15:17]
        _finite(sent_mw, fixed_loss_mw, loss_share)
        received_mw = sent_mw - fixed_loss_mw - loss_share * sent_mw
        note = f"The DC line {start.number}-{end.number} is held at {sent_mw:,g} MW, of which {received_mw:,g} arrive."
        if said_mw and abs(said_mw - received_mw) > 0.01:
            note += f" That follows from its losses, although its PT is {said_mw:,g}."
        self.notes.append(note)
        return DcLine(start.number, end.number, sent_mw, received_mw)


def case_text(file: InputFile) -> str:
    members = file.unpacked()
    if len(members) != 1 or members[0].size > MOST_BYTES:
        raise FileError(file.name, f"must be one MATPOWER case of at most {MOST_BYTES // 2**20} MB")
    return "".join(members[0].chunks())


def read_case(name: str, text: str) -> Case:
    fields = fields_of(name, text)
    problems = Problems(name)
    if missing := [f"mpc.{each}" for each in ("baseMVA", "bus", "gen", "branch") if each not in fields]:
        raise FileError(name, f"is not a MATPOWER case of version 2: it lacks {', '.join(missing)}")
    line, base = next(iter(fields["baseMVA"]), (0, ""))
    if not re.fullmatch(r"\d{1,9}(\.\d*)?([eE]\+?0*\d)?", base, re.ASCII) or not float(base):
        problems.add(f"'{base}' is not a number above zero", line, "mpc.baseMVA")
    tables = {field: numbers_in(field, fields.get(field, []), problems) for field in LEAST_CELLS}
    problems.raise_any()
    names = strings_in(fields.get("bus_name", []))
    builder = _Builder([each.strip()[:40] for each in names], problems)
    buses = builder.each("bus", tables["bus"], builder.bus)
    units = builder.each("gen", tables["gen"], builder.unit)
    if tables["gencost"]:
        if len(tables["gencost"]) not in (len(units), 2 * len(units)):
            raise FileError(name, f"mpc.gencost has {len(tables['gencost'])} rows for {len(units)} generators")
        # A second set of rows prices reactive power.
        working = {n: tables["gencost"][n] for n, unit in enumerate(units) if unit.in_service}
        costs = dict(zip(working, builder.each("gencost", list(working.values()), _cost), strict=True))
        units = [unit._replace(cost=costs.get(n)) for n, unit in enumerate(units)]
    branches = builder.each("branch", tables["branch"], builder.branch)
    dc_lines = [each for each in builder.each("dcline", tables["dcline"], builder.dc_line) if each]
    notes = builder.notes
    if names and len(names) != len(buses):
        notes.append(f"mpc.bus_name has {len(names):,} names for {len(buses):,} buses. They were given out in order.")
    notes += [f"mpc.{field} is not modelled, and was left out." for field in _LEFT_OUT if fields.get(field)]
    return Case(name, float(base), buses, units, branches, dc_lines, notes)
