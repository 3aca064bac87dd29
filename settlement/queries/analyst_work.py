"""What a settlement analyst has to look at: new versions, held lines, invoices and disputes."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Exists, Max, OuterRef, Q, Sum

from market.models import User
from settlement.domain.disputes import UNFINISHED
from settlement.models import Dispute, DisputeEvent, Invoice, Statement
from settlement.queries.versions import earlier_version

MOST_LISTED = 5
# A dispute that has been denied or corrected stays on the dashboard for this long.
_ANSWERS_SHOWN_FOR = timedelta(days=7)


class NewVersion(NamedTuple):
    """A statement that the user has not marked as seen. `change` is from the version before, if it has one."""

    statement: Statement
    change: Decimal | None


@dataclass(frozen=True)
class AnalystWork:
    """Each list has the first few, and the count beside it covers them all."""

    new_versions: list[NewVersion]
    new_count: int
    revised_count: int
    newest_statement_id: int | None
    held: list[Statement]
    held_statement_count: int
    held_line_count: int
    invoices: list[Invoice]
    disputes: list[Dispute]
    dispute_count: int
    unfinished_dispute_count: int


def _with_change(statement: Statement) -> NewVersion:
    before = earlier_version(statement) if statement.version > 1 else None
    return NewVersion(statement, statement.net_amount - before.net_amount if before else None)


def analyst_work(user: User, now: datetime) -> AnalystWork:
    """Revised statements come before first versions, the oldest held lines first, and the latest month's invoices."""
    latest = Statement.objects.visible_to(user).latest_versions()
    is_new, is_revised, is_held = Q(pk__gt=user.statements_seen_through), Q(version__gt=1), Q(held_count__gt=0)
    figures = latest.aggregate(
        new=Count("pk", filter=is_new),
        revised=Count("pk", filter=is_new & is_revised),
        newest=Max("pk"),
        held_statements=Count("pk", filter=is_held),
        held_lines=Sum("held_count", default=0),
    )
    new = latest.filter(is_new).alias(is_revised=is_revised).order_by("-is_revised", "-trade_date", "sc")
    new = new.select_related("run").defer("run__costs")

    invoices = Invoice.objects.visible_to(user)
    last_month = invoices.order_by("-period_id").values("period")[:1]

    has_news = Exists(DisputeEvent.objects.filter(dispute=OuterRef("pk"), at__gt=now - _ANSWERS_SHOWN_FOR))
    disputes = Dispute.objects.visible_to(user).filter(Q(state__in=UNFINISHED) | has_news)
    states = list(disputes.values_list("state", flat=True))

    return AnalystWork(
        new_versions=[_with_change(each) for each in new[:MOST_LISTED]],
        new_count=figures["new"],
        revised_count=figures["revised"],
        newest_statement_id=figures["newest"],
        held=list(latest.filter(is_held).order_by("trade_date", "sc")[:MOST_LISTED]),
        held_statement_count=figures["held_statements"],
        held_line_count=figures["held_lines"],
        invoices=list(invoices.filter(period=last_month).order_by("sc")),
        disputes=list(disputes.alias(last_step=Max("events__pk")).order_by("-last_step")[:MOST_LISTED]),
        dispute_count=len(states),
        unfinished_dispute_count=sum(state in UNFINISHED for state in states),
    )
