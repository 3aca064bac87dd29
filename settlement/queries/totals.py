"""An SC's lines added up, over the latest version of each statement."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Count, Q, Sum

from market.domain.values import ZERO
from settlement.domain.money import NO_MONEY
from settlement.models import Line, Statement

GROUPINGS = ("day", "month", "counterparty", "location", "charge")
COLUMNS = ("sold_mwh", "bought_mwh", "charges", "payments", "net", "held_lines")
_FIELDS = {"day": "run__trade_date", "month": "run__trade_date", "location": "location", "charge": "charge"}


@dataclass
class Total:
    """Sold is as From-SC. Charges are positive and payments negative. A held line adds its MWh only.

    The MWh are those of trades.
    """

    group: str
    sold_mwh: Decimal = ZERO
    bought_mwh: Decimal = ZERO
    charges: Decimal = NO_MONEY
    payments: Decimal = NO_MONEY
    held_lines: int = 0

    @property
    def net(self) -> Decimal:
        return self.charges + self.payments

    def add(self, other: "Total") -> None:
        for name in vars(other).keys() - {"group"}:
            setattr(self, name, getattr(self, name) + getattr(other, name))


def totals_of(sc_id: str, statements: Iterable[Statement], by: str) -> list[Total]:
    """The statements are all that SC's, and of different dates."""
    lines = Line.objects.filter(run__in=[each.run_id for each in statements])
    sums = {
        "sum_mwh": Sum("mwh", filter=Q(account="")),
        "plus": Sum("amount", filter=Q(amount__gt=0)),
        "minus": Sum("amount", filter=Q(amount__lt=0)),
        "held": Count("id", filter=Q(amount=None)),
    }
    found: dict[str, Total] = {}
    for own, other in (("from_sc", "to_sc"), ("to_sc", "from_sc")):
        for value, mwh, plus, minus, held in (
            lines.filter(**{own: sc_id}).values_list(_FIELDS.get(by, other)).annotate(**sums)
        ):
            group = str(value)[:7] if by == "month" else str(value or "")
            mwh, plus, minus = mwh or ZERO, plus or NO_MONEY, minus or NO_MONEY
            part = (
                Total(group, mwh, ZERO, plus, minus, held)
                if own == "from_sc"
                else Total(group, ZERO, mwh, -minus, -plus, held)
            )
            found.setdefault(group, Total(group)).add(part)
    return [found[group] for group in sorted(found)]


def grand_total(totals: Iterable[Total]) -> Total:
    whole = Total("Total")
    for each in totals:
        whole.add(each)
    return whole


def totals_between(*, sc_id: str, date_from: date, date_to: date, by: str) -> list[Total]:
    latest = Statement.objects.filter(sc=sc_id, trade_date__range=(date_from, date_to)).latest_versions()
    return totals_of(sc_id, latest, by)


def as_table(totals: Iterable[Total], by: str) -> tuple[list[str], list[list[object]]]:
    return [by, *COLUMNS], [[each.group, *(getattr(each, name) for name in COLUMNS)] for each in totals]
