"""What a deal's hours have come to on its SC's latest statements."""

from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Exists, OuterRef, Q, Sum

from market.domain.values import ZERO
from settlement.models import Line, Statement
from trades.models import Deal, Side


class DealAmount(NamedTuple):
    """One charge's total. A positive amount is a charge to the SC. `held_lines` have no amount yet."""

    charge: str
    mwh: Decimal
    amount: Decimal
    held_lines: int


def amounts_of(deal: Deal) -> list[DealAmount]:
    """The totals of the hours whose sides the deal sent. Only its SC's settlement analysts may see them."""
    standing = Side.objects.filter(deal=deal, ended_as="")
    # A real-time deal that stops within a day has settled hours after its last date.
    statements = Statement.objects.filter(sc=deal.sc_id, trade_date__in=standing.values("trade__trade_date"))
    sent = standing.filter(trade=OuterRef("trade"), hour=OuterRef("hour"))
    lines = Line.objects.filter(
        Q(from_sc=deal.sc_id) | Q(to_sc=deal.sc_id), Exists(sent), run__in=statements.latest_versions().values("run")
    )
    totals = lines.values_list("charge", "from_sc").annotate(
        Sum("mwh"), Sum("amount"), held=Count("pk", filter=Q(amount=None))
    )
    found = []
    for charge, from_sc, mwh, amount, held in totals.order_by("charge"):
        of_seller = amount or ZERO
        found.append(DealAmount(charge, mwh, of_seller if from_sc == deal.sc_id else ZERO - of_seller, held))
    return found
