"""Query expressions on an ExactField are right or refused. `mw` keeps three decimals, and `price` five."""

from decimal import Decimal

import pytest
from django.core.exceptions import FieldError
from django.db import transaction
from django.db.models import (
    Avg,
    Case,
    Count,
    DecimalField,
    ExpressionWrapper,
    F,
    FloatField,
    Max,
    OuterRef,
    Q,
    StdDev,
    Subquery,
    Sum,
    Value,
    When,
    Window,
)
from django.db.models.functions import Abs, Cast, Coalesce, Floor, Greatest, Lag, Round

from ibaa.models import SchedulePart
from market.db.fields import ExactField
from market.models import Coordinator
from tests.support import DAY

PARTS = SchedulePart.objects.order_by("hour")
FIRST_MW = Subquery(PARTS.filter(sc=OuterRef("pk")).values("mw")[:1])


@pytest.fixture(autouse=True)
def two_rows(market):
    for hour, mw, price in ((1, "1.5", "0.25"), (2, "4", "30")):
        SchedulePart.objects.create(trade_date=DAY, hour=hour, sc_id="A", mw=Decimal(mw), price=Decimal(price))


def numbers(text):
    return [Decimal(each) for each in text.split()]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (F("mw") + 1, "2.5 5"),
        (10 - F("mw"), "8.5 6"),
        (F("mw") + Decimal("0.0001"), "1.5001 4.0001"),
        (F("mw") + 0.1, "1.6 4.1"),
        (-F("mw"), "-1.5 -4"),
        (F("mw") * 2, "3 8"),
        (F("mw") * Decimal("0.5"), "0.75 2"),
        (F("mw") * F("price"), "0.375 120"),
        (F("mw") + F("price"), "1.75 34"),
        (F("mw") + F("hour"), "2.5 6"),
        ((F("mw") + 1) * 2 - F("price"), "4.75 -20"),
        (Abs(F("mw") - 2), "0.5 2"),
        (Coalesce("balanced_mw", 7), "7 7"),
        (Coalesce("balanced_mw", Value(Decimal("0.5"))), "0.5 0.5"),
        (Coalesce("balanced_mw", "price"), "0.25 30"),
        (Greatest("mw", "price"), "1.5 30"),
        (Case(When(mw__gt=2, then="mw"), default=Value(9)), "9 4"),
        (Case(When(hour=1, then=Value(5)), default=Value(6), output_field=ExactField(decimal_places=3)), "5 6"),
        (ExpressionWrapper(F("mw") * F("price"), DecimalField()), "0.375 120"),
        (ExpressionWrapper(F("mw") - F("price"), ExactField(decimal_places=3)), "1.25 -26"),
        (Window(Sum("mw"), order_by="hour"), "1.5 5.5"),
        (Coalesce(Window(Lag("mw"), order_by="hour"), 1), "1 1.5"),
    ],
    ids=str,
)
def test_an_annotation_is_right(expression, expected):
    assert list(PARTS.annotate(found=expression).values_list("found", flat=True)) == numbers(expected)


@pytest.mark.parametrize("rows", [PARTS, PARTS[:2]], ids=["whole", "sliced"])
@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (Sum("mw"), "5.5"),
        (Sum("mw", output_field=DecimalField()), "5.5"),
        (Sum(F("mw") * F("price")), "120.375"),
        (Max("mw") + Count("mw"), "6"),
        (Sum("balanced_mw", default=2), "2"),
        (Sum("mw", filter=Q(price__gt=F("mw"))), "4"),
    ],
    ids=str,
)
def test_an_aggregate_is_right(rows, expression, expected):
    assert rows.aggregate(found=expression)["found"] == Decimal(expected)


@pytest.mark.parametrize(
    ("condition", "hours"),
    [
        (Q(mw__gt=F("price")), [1]),
        (Q(mw__lt=F("hour") + 1), [1]),
        (Q(hour__gt=F("price")), [1]),
        (Q(mw=Value(4)), [2]),
        (Q(price__lt=F("mw") + 26), [1]),
        (Q(mw__range=(F("price"), 2)), [1]),
        (Q(mw__in=[F("price"), 4]), [2]),
        (Q(more__gt=3), [2]),
    ],
    ids=str,
)
def test_a_filter_is_right(condition, hours):
    assert list(PARTS.alias(more=F("mw") + 1).filter(condition).values_list("hour", flat=True)) == hours


def test_an_ordering_is_right():
    rows = PARTS.order_by(Case(When(hour=1, then=Value(5)), default="mw"))

    assert list(rows.values_list("hour", flat=True)) == [2, 1]


def test_arithmetic_on_a_subquery_is_right():
    assert Coordinator.objects.annotate(found=FIRST_MW + 1).get(pk="A").found == Decimal("2.5")


@pytest.mark.parametrize(
    ("field", "expression", "expected"),
    [
        ("mw", F("mw") + 1, "2.5 5"),
        ("mw", F("mw") * 3 - Decimal("0.5"), "4 11.5"),
        ("mw", Value(7), "7 7"),
        ("mw", F("hour"), "1 2"),
        ("price", F("mw"), "1.5 4"),
    ],
    ids=str,
)
def test_an_update_is_right(field, expression, expected):
    PARTS.update(**{field: expression})

    assert list(PARTS.values_list(field, flat=True)) == numbers(expected)


def test_saving_an_expression_is_right():
    first, second = PARTS.all()
    first.mw, second.mw = F("mw") + 1, F("mw") + 2
    first.save()
    PARTS.bulk_update([second], ["mw"])

    assert list(PARTS.values_list("mw", flat=True)) == numbers("2.5 6")


@pytest.mark.parametrize(
    "query",
    [
        lambda: PARTS.aggregate(Avg("mw")),
        lambda: PARTS[:2].aggregate(Avg("mw")),
        lambda: PARTS.aggregate(StdDev("mw")),
        lambda: PARTS.annotate(found=F("mw") / 7).first(),
        lambda: PARTS.annotate(found=F("mw") % 2).first(),
        lambda: PARTS.annotate(found=Round("mw")).first(),
        lambda: PARTS.annotate(found=Floor("mw")).first(),
        lambda: PARTS.annotate(found=Cast("mw", FloatField())).first(),
        lambda: PARTS.filter(mw__startswith="15").first(),
        lambda: PARTS.filter(price__in=PARTS.values("mw")).first(),
        lambda: PARTS.update(mw=F("price")),
        lambda: PARTS.update(mw=F("mw") * Decimal("0.0001")),
        lambda: PARTS.update(block_hours=F("mw")),
        lambda: list(SchedulePart.objects.values("mw").union(SchedulePart.objects.values("price"))),
    ],
)
def test_what_cannot_be_exact_is_refused(query):
    with pytest.raises(FieldError, match="cannot be worked out exactly"), transaction.atomic():
        query()
