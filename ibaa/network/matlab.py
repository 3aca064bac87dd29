"""The little of MATLAB's syntax that a saved case uses: comments, strings, and fields that are set to tables."""

import math
import re
from collections.abc import Iterator
from urllib.parse import quote, unquote

from market.import_export.errors import FileError, Problem, Problems

LEAST_CELLS = {"bus": 7, "gen": 10, "branch": 11, "gencost": 4, "dcline": 3}
# Columns that a DC study never reads, counted from 0. Other programs leave NaN or 1e30 in them.
_UNREAD_COLUMNS = {"bus": {3, 5, *range(7, 17)}, "gen": {2, 3, 4, 5, 6, *range(10, 25)}, "branch": {4, 6, 7}}
_LARGEST = 1e12
_ASSIGNMENT = re.compile(r"\s*\w+\.([\w.]+)\s*(\(.*\))?\s*=\s*(.*)")
_BEFORE_AN_ASSIGNMENT = re.compile(r";(?=\s*[A-Za-z]\w*\.[\w.]+\s*[(=])")
_HARMLESS = re.compile(r"\s*(function\s.*|end(function)?|return|define_constants)?[\s;]*")
_SWITCH_OFF = re.compile(r"\s*(\w+)\s*=\s*(0|false)[\s;]*")
_CONTROL = re.compile(r"\s*(end|else|elseif|if|for|while|switch|try)\b")
# A quote straight after a name or a bracket transposes it, and starts no string.
_NOT_CODE = re.compile(r"""(?<![\w\]})'.])'(?:[^']|'')*+'|"(?:[^"]|"")*+"|%.*|\.\.\..*""")

TextRows = list[tuple[int, str]]
CaseRows = list[tuple[int, list[float]]]


def _as_code(match: re.Match[str]) -> str:
    """Drops a comment, and percent-encodes a string, so that nothing in either is taken for syntax."""
    text = match[0]
    if text.startswith("%"):
        return ""
    if text.startswith("..."):
        return "\n"
    mark = text[0]
    return f"'{quote(text[1:-1].replace(mark * 2, mark), safe=' ')}'"


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each line without its comment, and with its continuations. A line that sets several fields comes in parts."""
    in_block, carried = False, ""
    for line, raw in enumerate(text.splitlines(), start=1):
        if raw.strip() in ("%{", "%}"):
            in_block = raw.strip() == "%{"
        elif not in_block:
            if "'" in raw or '"' in raw:
                code, continues, _ = _NOT_CODE.sub(_as_code, raw).partition("\n")
            else:
                code, continues, _ = raw.partition("%")[0].partition("...")
            carried += f" {code}"
            if not continues:
                if "=" in carried and not _CONTROL.match(carried):
                    yield from ((line, statement) for statement in _BEFORE_AN_ASSIGNMENT.split(carried))
                else:
                    yield line, carried
                carried = ""


def _switched_on(statements: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Leaves out a switch that is off, as in `fixed = 0;`, and the plain `if fixed ... end` that it guards."""
    off, is_skipping = set(), False
    for line, code in statements:
        if is_skipping and not _CONTROL.match(code):
            continue
        if is_skipping and code.strip(" \t;") == "end":
            is_skipping = False
        elif "=" in code and (switch := _SWITCH_OFF.fullmatch(code)):
            off.add(f"if {switch[1]}")
        elif off and code.strip() in off and not is_skipping:
            is_skipping = True
        else:
            yield line, code


def fields_of(name: str, text: str) -> dict[str, TextRows]:
    """The rows of each `mpc.` field, as text with their line numbers. A case that holds code is refused."""
    found: dict[str, TextRows] = {}
    field, closer, code_lines = "", "", []
    for line, code in _switched_on(_statements(text)):
        match = _ASSIGNMENT.fullmatch(code) if "=" in code else None
        if match:
            if closer and field in LEAST_CELLS:
                raise FileError(name, [Problem(f"mpc.{field} is not closed with ] before this", line)])
            field, indexes, code = match.groups()
            closer = {"[": "]", "{": "}"}.get(code[:1], "")
            found[field] = [] if closer else [(line, code.strip(" \t;"))]
            is_code = field in LEAST_CELLS and bool(indexes or not closer)
            code = code[1:]
        else:
            is_code = not closer and not _HARMLESS.fullmatch(code)
        if closer:
            inside, is_closed, rest = code.partition(closer)
            found[field] += [(line, row) for row in inside.split(";") if row.strip()]
            if is_closed:
                closer = ""
            if field in LEAST_CELLS and rest.strip(" \t;"):
                is_code = True
        if is_code:
            code_lines.append(line)
    if code_lines and "bus" in found:
        cause = "this is MATLAB code, and code is not run. Save the case again with savecase"
        raise FileError(name, [Problem(cause, code_lines[0])])
    if closer:
        raise FileError(name, f"ends inside mpc.{field}. Is the file cut short?")
    return found


def strings_in(rows: TextRows) -> list[str]:
    return [unquote(found) for _, row in rows for found in re.findall(r"'([^']*)'", row)]


def _number(cell: str, *, is_read: bool) -> float:
    try:
        value = float(cell.replace("\u2212", "-").replace("_", "!"))
    except ValueError:
        value = None
    if value is None or (is_read and (math.isnan(value) or _LARGEST < abs(value) < math.inf)):
        raise ValueError(f"'{cell}' is not a number that a case can hold")
    return value


def _numbers(field: str, row: str) -> list[float]:
    """A row's numbers. Only a row with something unusual in it is read cell by cell, which takes far longer."""
    cells = row.replace(",", " ").split()
    try:
        values = list(map(float, cells))
    except ValueError:
        values = [math.nan]
    if "_" not in row and math.hypot(*values) <= _LARGEST:
        return values
    unread = _UNREAD_COLUMNS.get(field, set())
    return [_number(cell, is_read=column not in unread) for column, cell in enumerate(cells)]


def numbers_in(field: str, rows: TextRows, problems: Problems) -> CaseRows:
    table: CaseRows = []
    for line, row in rows:
        try:
            cells = _numbers(field, row)
            if len(cells) < LEAST_CELLS[field]:
                raise ValueError(f"has {len(cells)} numbers, and needs at least {LEAST_CELLS[field]}")
            if table and field != "gencost" and len(cells) != len(table[0][1]):
                raise ValueError(f"has {len(cells)} numbers, where line {table[0][0]} has {len(table[0][1])}")
            table.append((line, cells))
        except ValueError as error:
            problems.add(str(error), line, f"mpc.{field}")
    return table
