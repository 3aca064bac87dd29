"""Keeps query expressions on an ExactField right, and refuses those that cannot be.

The database holds 1.5 MW as 1500, so `F("mw") + 1` must add 1000. Django gives a field no say in the expressions that
it is part of. So just before an expression is compiled, its operands are brought to one scale, and its `output_field`
is set to the scale of its result.
"""

from collections.abc import Sequence
from decimal import Decimal
from functools import cache, wraps
from typing import Any, NoReturn

from django.core.exceptions import FieldError
from django.db import models
from django.db.models import functions
from django.db.models.expressions import (
    Col,
    CombinedExpression,
    DatabaseDefault,
    ExpressionList,
    OrderByList,
    Ref,
)
from django.db.models.sql.compiler import SQLCompiler
from django.db.models.sql.datastructures import BaseTable, Join
from django.db.models.sql.query import Query
from django.db.models.sql.subqueries import UpdateQuery
from django.db.models.sql.where import WhereNode

from market.db.fields import ExactField, StoredForm

# Their result has the scale of their operands.
_SAME_SCALE = (
    *(models.Sum, models.Min, models.Max, functions.Abs, functions.Coalesce, functions.Greatest, functions.Least),
    *(functions.NullIf, functions.FirstValue, functions.LastValue),
)
# Their result does not depend on the scale.
_ANY_SCALE = (models.Count, functions.Sign, ExpressionList, OrderByList)
_WRAPPERS = (Ref, models.Subquery, models.Window, models.ExpressionWrapper)
# These need no mending themselves. A WhereNode's lookups are each compiled, and so mended, in their turn.
_LEFT_ALONE = (Col, models.Value, WhereNode, StoredForm)
# Most of what the compiler is given. One look in this set is all that they cost.
_PLAIN_PARTS = frozenset({Col, models.Value, WhereNode, BaseTable, Join})
_COMPARISONS = {"exact", "gt", "gte", "lt", "lte", "in", "range", "isnull"}


class _Rescaled(models.Func):
    """A whole number times a power of ten."""

    template = "(CAST(%(expressions)s AS bigint) * %(factor)s)"


@cache
def _exact(places: int) -> ExactField:
    return ExactField(decimal_places=places)


def _refuse(what: str) -> NoReturn:
    raise FieldError(f"{what} cannot be worked out exactly on an ExactField. Read the values, and do it in Python.")


def _field_of(node: Any) -> Any:
    try:
        return getattr(node, "output_field", None)
    except FieldError:  # Django cannot infer it from mixed types
        return None


def _is_exact(node: Any) -> bool:
    return isinstance(_field_of(node), ExactField)


def _number_in(node: Any) -> Decimal | None:
    if isinstance(node, models.Value) and isinstance(node.value, Decimal | int | float):
        return Decimal(str(node.value))
    return None


def _is_null(node: Any) -> bool:
    return isinstance(node, models.Value) and node.value is None


def _places_of(node: Any) -> int:
    """The number of decimal places in an operand. One that has no fixed number is refused."""
    field = _field_of(node)
    if isinstance(field, ExactField):
        return field.decimal_places
    if (number := _number_in(node)) is not None:
        return max(0, -int(number.normalize().as_tuple().exponent))
    if not _is_null(node) and not isinstance(field, models.IntegerField):
        _refuse(f"Mixing in {node!r}")
    return 0


def _scaled(node: Any, places: int) -> Any:
    """The same value, as a whole number of that many decimal places."""
    if (number := _number_in(node)) is not None:
        return models.Value(number, _exact(places))
    more = places - _places_of(node)
    if not more or _is_null(node):
        return node
    if isinstance(node, Query):
        _refuse("A comparison with a subquery that has fewer decimals")
    return _Rescaled(node, factor=10**more, output_field=_exact(places))


def _aligned(nodes: Sequence[Any]) -> tuple[list[Any], int]:
    """The operands at the finest scale among them, and that scale's number of places."""
    places = max(map(_places_of, nodes))
    return [_scaled(each, places) for each in nodes], places


def _set_places(node: Any, places: int) -> None:
    node.output_field = _exact(places)
    for cached in ("convert_value", "_output_field_or_none"):
        vars(node).pop(cached, None)


def _mend_arithmetic(node: CombinedExpression) -> None:
    if node.connector in (node.ADD, node.SUB):
        (node.lhs, node.rhs), places = _aligned([node.lhs, node.rhs])
    elif node.connector == node.MUL:
        node.lhs, node.rhs = (_scaled(each, _places_of(each)) for each in (node.lhs, node.rhs))
        places = _places_of(node.lhs) + _places_of(node.rhs)
    else:
        _refuse(f"The operator {node.connector}")
    _set_places(node, places)


def _mend_lookup(node: Any) -> None:
    """Brings both sides of a comparison to one scale. A plain value is scaled by the field itself."""
    is_list = isinstance(node.rhs, ExpressionList)
    others = []
    if is_list:
        others = node.rhs.get_source_expressions()
    elif hasattr(node.rhs, "as_sql"):
        others = [node.rhs]
    if not any(map(_is_exact, [node.lhs, *others])):
        return
    if node.lookup_name not in _COMPARISONS:
        _refuse(f"The lookup '{node.lookup_name}'")
    if others:
        (node.lhs, *others), _ = _aligned([node.lhs, *others])
        if is_list:
            node.rhs.set_source_expressions(others)
        else:
            node.rhs = others[0]


def _mend_case(node: Any) -> None:
    results = [node.default, *(case.result for case in node.cases)]
    if any(map(_is_exact, [node, *results])):
        (node.default, *results), places = _aligned(results)
        for case, result in zip(node.cases, results, strict=True):
            case.result = result
        _set_places(node, places)


def _mend_function(node: Any) -> None:
    operands = node.source_expressions
    if isinstance(node, _SAME_SCALE):
        if any(map(_is_exact, [node, *operands])):
            node.source_expressions, places = _aligned(operands)
            _set_places(node, places)
    elif isinstance(node, functions.Cast) and _is_exact(node):
        node.source_expressions = [fitted_to(_field_of(node), operands[0])]
    elif isinstance(node, functions.Lag | functions.Lead) and len(operands) < 3:  # with no default to mix in
        if _is_exact(operands[0]):
            _set_places(node, _places_of(operands[0]))
    elif not isinstance(node, _ANY_SCALE) and any(map(_is_exact, operands)):
        _refuse(type(node).__name__)


def _mend_wrapper(node: Any) -> None:
    inner, *others = node.get_source_expressions()
    if _is_exact(node) or _is_exact(inner):
        places = _places_of(inner)
        node.set_source_expressions([_scaled(inner, places), *others])
        _set_places(node, places)


def mend(node: Any) -> None:
    """Puts a resolved expression right, in place. Doing so again changes nothing."""
    if isinstance(node, (*_LEFT_ALONE, _Rescaled)):
        return
    if isinstance(node, Query):
        sources = list(node.annotation_select.values())
    else:
        sources = node.get_source_expressions() if hasattr(node, "get_source_expressions") else []
    for source in sources:
        mend(source)
    if isinstance(node, models.Lookup):
        _mend_lookup(node)
    elif isinstance(node, CombinedExpression):
        if any(map(_is_exact, [node, *sources])):
            _mend_arithmetic(node)
    elif isinstance(node, models.Case):
        _mend_case(node)
    elif isinstance(node, models.Func):
        _mend_function(node)
    elif isinstance(node, _WRAPPERS) and not isinstance(node, models.Exists):
        _mend_wrapper(node)


def fitted_to(field: ExactField, node: Any) -> Any:
    """An expression at the scale of the field that is to store it."""
    if isinstance(node, DatabaseDefault):
        return node
    mend(node)
    if _places_of(node) > field.decimal_places and _number_in(node) is None:
        _refuse(f"Rounding to {field.decimal_places} decimals")
    return _scaled(node, field.decimal_places)


def _selected_places(query: Query) -> list[int | None]:
    columns = [*query.select, *query.annotation_select.values()]
    for column in columns:
        mend(column)
    return [_places_of(column) if _is_exact(column) else None for column in columns]


def _check_query(query: Any) -> None:
    """Refuses the two ways to mix scales that lie outside any one expression."""
    if isinstance(query, UpdateQuery):
        for field, _, value in query.values:
            if hasattr(value, "as_sql") and not isinstance(field, ExactField):
                mend(value)
                if _is_exact(value):
                    _refuse(f"A value for the plain field '{field.name}'")
    elif getattr(query, "combinator", None):
        scales = [_selected_places(each) for each in query.combined_queries]
        exact = {tuple(places for places in each if places is not None) for each in scales if each}
        if len(exact) > 1:
            _refuse(f"A {query.combinator} of columns with different decimals")


def _is_ordinary(node: Any) -> bool:
    """Whether this only sorts by a column, or compares one that is no ExactField with plain values."""
    if isinstance(node, models.Lookup):
        is_plain_column = type(node.lhs) is Col and not isinstance(node.lhs.output_field, ExactField)
        return is_plain_column and not hasattr(node.rhs, "as_sql")
    return type(node) is models.OrderBy and type(node.expression) is Col


def install() -> None:
    """Has Django's SQL compiler call `mend`. Call it once, at start-up."""
    compile_node = SQLCompiler.compile
    if hasattr(compile_node, "__wrapped__"):
        return

    # Every part of every query comes through here, so the common parts are let past before any real work.
    @wraps(compile_node)
    def compile_exactly(compiler: Any, node: Any) -> Any:
        if not compiler.has_checked_scales:
            compiler.has_checked_scales = True
            _check_query(compiler.query)
        if type(node) not in _PLAIN_PARTS and not _is_ordinary(node):
            mend(node)
        return compile_node(compiler, node)

    SQLCompiler.has_checked_scales = False  # type: ignore[attr-defined]
    SQLCompiler.compile = compile_exactly  # type: ignore[method-assign,assignment]
