"""What became of each hour of each row of a scenario's deals, including the hours that were never submitted."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from market.domain.hours import Hour, dates_through
from market.domain.values import plain
from market.queries.lookups import load_rulebook
from portal.replay.scenario import PlayedDeal
from trades.domain.codes import Channel, DealStep, Status
from trades.domain.deal_periods import Period, Windows, mw_on
from trades.domain.row_hours import hours_in
from trades.domain.rows import TradeRow
from trades.domain.screening import WINDOW_CLOSED
from trades.models import Rejection, Side, Submission
from trades.queries.verdicts import Verdict, in_order, verdicts
from trades.services.deal_opening import row_of
from trades.services.deal_plans import Plan
from trades.services.deals_from_rows import DealFromRows


def deal_verdicts(played: Sequence[PlayedDeal]) -> Iterator[tuple[str, Verdict]]:
    """Each hour's submitter and final state, by line and time. A row that was refused has one verdict, with no hour."""
    sent = _sent_by_deal()
    for each in sorted(played, key=lambda one: one.source.row.line):
        row = each.source.row
        if each.refusal:
            typed = row.as_trade_row()._replace(trade_date=row.start_date, hour=row.hours)
            code, field, message = each.refusal
            yield each.source.submitter, Verdict(0, typed, None, None, Status.REJECTED, message, code, field)
            continue
        found = _of_an_end(each) if row.is_an_end else _of_a_deal(each.plans[0], sent)
        for verdict in in_order(_on_line(one, row.line) for one in found):
            yield each.plans[0].deal.sc_id, verdict


def verdicts_of_rows(made: Sequence[DealFromRows], rows: Mapping[int, TradeRow]) -> Iterator[tuple[str, Verdict]]:
    """Likewise for the rows of trades that became deals. Where several name one hour, the last holds."""
    if not made:
        return
    sent = _sent_by_deal()
    for each in made:
        if each.plan is None:
            continue  # its rows were submitted as they were
        lines = each.source.lines
        askers: dict[tuple[date | None, int | None], list[int]] = defaultdict(list)
        if len(lines) > 1:
            for line in lines:
                for hour in hours_in(rows[line]):
                    askers[hour.trade_date, hour.label].append(line)
        found = []
        for verdict in _of_a_deal(each.plan, sent):
            *earlier, last = askers.get((verdict.trade_date, verdict.hour), lines)
            found.append(_on_line(verdict, last))
            for line in earlier:
                replaced = "Replaced by a later row."
                found.append(Verdict(0, rows[line], verdict.trade_date, verdict.hour, Status.OBSOLETE, replaced))
        yield from ((each.plan.deal.sc_id, verdict) for verdict in in_order(found))


def _on_line(verdict: Verdict, line: int) -> Verdict:
    return verdict._replace(row=verdict.row._replace(line=line))


def _sent_by_deal() -> dict[int, dict[Hour, Verdict]]:
    """The verdict on each hour that each deal submitted, by the deal's id. Cancels are left out."""
    deal_ids: dict[tuple[int, int], int] = {}
    for model in (Side, Rejection):
        lines = model.objects.exclude(deal=None).values_list("submission", "line", "deal").distinct()
        deal_ids |= {(submission_id, line): deal_id for submission_id, line, deal_id in lines}
    sent: dict[int, dict[Hour, Verdict]] = defaultdict(dict)
    for verdict in verdicts(Submission.objects.filter(channel=Channel.DEAL).order_by("pk").iterator()):
        if verdict.trade_date and verdict.hour and not verdict.row.action:
            sent[deal_ids[verdict.submission_id, verdict.row.line]][Hour(verdict.trade_date, verdict.hour)] = verdict
    return sent


def _of_an_end(played: PlayedDeal) -> list[Verdict]:
    """The sides that the row cancelled, or else one verdict that says that it had none to cancel."""
    found = list(verdicts(plan.submission for plan in played.plans if plan.submission))
    if found:
        return found
    plan = played.plans[0]
    message = "The deal was ended. None of its sides stood from that date on."
    return [Verdict(0, row_of(plan.deal), plan.dates[0].first, None, Status.CANCELLED, message)]


def _of_a_deal(plan: Plan, sent: dict[int, dict[Hour, Verdict]]) -> Iterator[Verdict]:
    deal = plan.deal
    history = [
        (event.step, [Period.from_json(stored) for stored in event.stored_periods])
        for event in deal.events.order_by("pk")
    ]
    at_entry = Windows(load_rulebook(), deal.market, deal.created_at)
    for period in plan.asked:
        for day in dates_through(*period.dates):
            for label, mw in period.mw_on(day).items():
                hour = Hour(day, label)
                row = row_of(deal)._replace(mw=plain(mw))
                yield sent[deal.pk].get(hour) or _never_sent(row, hour, at_entry, history)


def _never_sent(row: TradeRow, hour: Hour, at_entry: Windows, history: list[tuple[str, list[Period]]]) -> Verdict:
    def verdict(status: Status, message: str, code: str = "") -> Verdict:
        return Verdict(0, row, hour.trade_date, hour.label, status, message, code)

    if at_entry.has_closed(hour):
        return verdict(Status.REJECTED, "Left alone: trading had closed when the deal was entered.", WINDOW_CLOSED)
    for step, periods in history:
        if hour.label in mw_on(periods, hour.trade_date):
            continue
        if step == DealStep.ENDED:
            return verdict(Status.CANCELLED, "Never submitted: the deal was ended.")
        return verdict(Status.OBSOLETE, "Never submitted: a later deal replaced it.")
    return verdict(Status.OBSOLETE, "Never submitted: the SC sent or cancelled this hour by hand.")
