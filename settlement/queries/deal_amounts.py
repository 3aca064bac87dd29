"""What a deal's hours have come to on its SC's latest statements."""

from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Sum

from market.domain.values import ZERO
from settlement.models import Line, Statement
from trades.models import Deal, Side

_NO_CENTS = Decimal("0.00")


class DealAmount(NamedTuple):
    """One charge's total. A positive amount is a charge to the SC. `held_lines` have no amount yet."""

    charge: str
    mwh: Decimal
    amount: Decimal
    held_lines: int


def _standing_sides(deal: Deal) -> QuerySet[Side]:
    return Side.objects.filter(deal=deal, ended_as="")


def _latest_statements(deal: Deal) -> QuerySet[Statement]:
    # A real-time deal that stops within a day has settled hours after its last date.
    dates = _standing_sides(deal).values("trade__trade_date")
    return Statement.objects.filter(sc=deal.sc_id, trade_date__in=dates).latest_versions()


def rule_sets_of(deal: Deal) -> list[str]:
    """The names of the rule sets under which the deal's hours were settled."""
    return sorted(set(_latest_statements(deal).values_list("run__rule_set", flat=True)))


def amounts_of(deal: Deal) -> list[DealAmount]:
    """The totals of the hours whose sides the deal sent. Only its SC's settlement analysts may see them."""
    sent = _standing_sides(deal).filter(trade=OuterRef("trade"), hour=OuterRef("hour"))
    lines = Line.objects.filter(
        Q(from_sc=deal.sc_id) | Q(to_sc=deal.sc_id), Exists(sent), run__in=_latest_statements(deal).values("run")
    )
    totals = lines.values_list("charge", "from_sc").annotate(
        Sum("mwh"), Sum("amount"), held=Count("pk", filter=Q(amount=None))
    )
    found = []
    for charge, from_sc, mwh, amount, held in totals.order_by("charge"):
        of_seller = amount or _NO_CENTS
        found.append(DealAmount(charge, mwh, of_seller if from_sc == deal.sc_id else ZERO - of_seller, held))
    return found
