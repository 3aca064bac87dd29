"""Reads a MATPOWER case. It is read here, and not by a library, so that a fault is named with its line."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeVar

from market.import_export.errors import FileError, Problem, Problems
from market.import_export.input_file import InputFile

T = TypeVar("T")

MOST_BYTES = 20 * 2**20
_ISOLATED, _REFERENCE, _PIECEWISE, _POLYNOMIAL = 4, 3, 1, 2
_LARGEST = 1e12
_LEAST_CELLS = {"bus": 7, "gen": 10, "branch": 11, "gencost": 4, "dcline": 3}
_ASSIGNMENT = re.compile(r"\s*\w+\.([\w.]+)\s*(\(.*\))?\s*=\s*(.*)")
_HARMLESS = re.compile(r"\s*(function\s.*|end(function)?|return|define_constants)?[\s;]*")
_CODE = re.compile(r"(?:[^%']|'[^']*'|')*")

CaseRows = list[tuple[int, list[float]]]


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
        for (slope_before, _), (slope, intercept) in pairwise(self.lines):
            if slope > slope_before + 1e-9:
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

    def __str__(self) -> str:
        return f"{self.from_bus}-{self.to_bus}"


@dataclass(frozen=True)
class Case:
    name: str
    base_mva: float
    buses: list[Bus]
    units: list[Unit]
    branches: list[Branch]


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each line without its comment, and with its continuations."""
    in_block, carried = False, ""
    for line, raw in enumerate(text.splitlines(), start=1):
        if raw.strip() in ("%{", "%}"):
            in_block = raw.strip() == "%{"
        elif not in_block:
            code = raw.partition("%")[0] if "'" not in raw else next(_CODE.finditer(raw))[0]
            code, continues, _ = code.partition("...")
            carried += f" {code}"
            if not continues:
                yield line, carried
                carried = ""


def _fields(name: str, text: str) -> dict[str, list[tuple[int, str]]]:
    """The rows of each `mpc.` field, as text with their line numbers. A case that holds code is refused."""
    found: dict[str, list[tuple[int, str]]] = {}
    field, closer, code_lines = "", "", []
    for line, code in _statements(text):
        match = _ASSIGNMENT.fullmatch(code) if "=" in code else None
        if match:
            if closer and field in _LEAST_CELLS:
                raise FileError(name, [Problem(f"mpc.{field} is not closed with ] before this", line)])
            field, indexes, code = match.groups()
            closer = {"[": "]", "{": "}"}.get(code[:1], "")
            found[field] = [] if closer else [(line, code.strip(" \t;"))]
            is_code = field in _LEAST_CELLS and bool(indexes or not closer)
            code = code[1:]
        else:
            is_code = not closer and not _HARMLESS.fullmatch(code)
        if closer:
            inside, is_closed, rest = code.partition(closer)
            found[field] += [(line, row) for row in inside.split(";") if row.strip()]
            if is_closed:
                closer = ""
            if field in _LEAST_CELLS and rest.strip(" \t;"):
                is_code = True
        if is_code:
            code_lines.append(line)
    if code_lines and "bus" in found:
        cause = "this is MATLAB code, and code is not run. Save the case again with savecase"
        raise FileError(name, [Problem(cause, code_lines[0])])
    if closer:
        raise FileError(name, f"ends inside mpc.{field}. Is the file cut short?")
    return found


def _number(cell: str) -> float:
    try:
        value = float(cell.replace("\u2212", "-").replace("_", "!"))
    except ValueError:
        value = math.nan
    if math.isnan(value) or _LARGEST < abs(value) < math.inf:
        raise ValueError(f"'{cell}' is not a number that a case can hold")
    return value


def _table(field: str, rows: list[tuple[int, str]], problems: Problems) -> CaseRows:
    table: CaseRows = []
    for line, row in rows:
        try:
            cells = [_number(cell) for cell in row.replace(",", " ").split()]
            if len(cells) < _LEAST_CELLS[field]:
                raise ValueError(f"has {len(cells)} numbers, and needs at least {_LEAST_CELLS[field]}")
            if table and field != "gencost" and len(cells) != len(table[0][1]):
                raise ValueError(f"has {len(cells)} numbers, where line {table[0][0]} has {len(table[0][1])}")
            table.append((line, cells))
        except ValueError as error:
            problems.add(str(error), line, f"mpc.{field}")
    return table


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
        _finite(unit.given_mw, unit.least_mw, min(0, unit.most_mw))
        if unit.in_service and unit.least_mw > unit.most_mw:
            raise ValueError(f"Pmin {unit.least_mw:g} is above Pmax {unit.most_mw:g}")
        return unit

    def branch(self, cells: list[float]) -> Branch:
        from_bus, to_bus, resistance, reactance, _, limit_mw, _, _, tap, shift, status, *_ = cells
        start, end = self._known(from_bus), self._known(to_bus)
        tap = tap or 1.0  # a line has a tap of 0
        _finite(resistance, reactance, tap, shift)
        in_service = status > 0 and start.in_service and end.in_service
        if in_service and abs(reactance * tap) < 1e-9:
            raise ValueError("has no reactance, which a DC model cannot take. Merge its buses, or give it a small one")
        if limit_mw < 0:
            raise ValueError("has a negative rating")
        if in_service and start is end:
            raise ValueError(f"joins bus {start.number} to itself")
        ends = start.number, end.number
        return Branch(*ends, resistance, reactance * tap, math.radians(shift), limit_mw or math.inf, in_service)


def case_text(file: InputFile) -> str:
    members = file.unpacked()
    if len(members) != 1 or members[0].size > MOST_BYTES:
        raise FileError(file.name, f"must be one MATPOWER case of at most {MOST_BYTES // 2**20} MB")
    return "".join(members[0].chunks())


def read_case(name: str, text: str) -> Case:
    fields = _fields(name, text)
    problems = Problems(name)
    if missing := [f"mpc.{each}" for each in ("baseMVA", "bus", "gen", "branch") if each not in fields]:
        raise FileError(name, f"is not a MATPOWER case of version 2: it lacks {', '.join(missing)}")
    line, base = next(iter(fields["baseMVA"]), (0, ""))
    if not re.fullmatch(r"\d{1,9}(\.\d*)?([eE]\+?0*\d)?", base, re.ASCII) or not float(base):
        problems.add(f"'{base}' is not a number above zero", line, "mpc.baseMVA")
    tables = {field: _table(field, fields.get(field, []), problems) for field in _LEAST_CELLS}
    for line, (_from_bus, _to_bus, in_service, *_) in tables["dcline"]:
        if in_service:
            problems.add("DC lines are not modelled. Give each end as a generator or a load", line, "mpc.dcline")
    problems.raise_any()
    names = [found for _, row in fields.get("bus_name", []) for found in re.findall(r"'([^']*)'", row)]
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
    return Case(name, float(base), buses, units, builder.each("branch", tables["branch"], builder.branch))
