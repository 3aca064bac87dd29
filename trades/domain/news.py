"""What a notification says of a trade's hours that have one status: the facts that it stores, and their words.

The facts are the trade's terms and figures, all of which both SCs may see. Stored facts are kept for good, so their
order never changes, and a new one goes at the end with a default.
"""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from market.domain.codes import name_key
from market.domain.hours import describe_hours, place_in_day
from market.domain.values import ZERO, plain
from market.memo import Memo
from trades.domain.codes import Status
from trades.domain.explanations import explain
from trades.domain.state import Figures, HourState, Terms, describe_trade

# The name under which these facts are stored.
WORDING = "trades"
STATUS_WORDS: dict[str, str] = {status: status.label.lower() for status in Status}
_TOTALS = ("supported", "kept", "converted")


class StoredNews(NamedTuple):
    """The facts, as JSON holds them. `figures` are the first hour's.

    `totals` is None if all the hours have those figures. Otherwise it has the MWh of each of `_TOTALS`.
    """

    trade_id: int
    trade_date: str
    market: str
    product: str
    from_sc: str
    to_sc: str
    location: str
    name: str
    labels: list[int]
    figures: str
    totals: list[str] | None


def _packed(figures: Figures) -> str:
    """Figures as one short text, such as `CM,10,10,7.5,BID,,,`."""
    return ",".join([plain(each) if isinstance(each, Decimal) else each or "" for each in figures])


def _unpacked(text: str) -> Figures:
    def mw(cell: str) -> Decimal | None:
        return Decimal(cell) if cell else None

    status, from_mw, to_mw, supported_mw, cut_cause, valid_mw, cpt_mw, cpt_cause = text.split(",")
    return Figures(status, mw(from_mw), mw(to_mw), mw(supported_mw), cut_cause, mw(valid_mw), mw(cpt_mw), cpt_cause)


_PACKED = Memo(_packed)
_DATES = Memo(date.isoformat)


def facts_of(states: Sequence[HourState]) -> tuple[Any, ...]:
    """The fields of `StoredNews` for some hours of one trade. A plain tuple is quicker to make and to store."""
    first = states[0]
    totals = None
    for state in states:
        if state.figures != first.figures:
            first = min(states, key=lambda each: place_in_day(each.hour.label))
            totals = _totals(states)
            break
    trade, terms = first.trade, first.trade.terms
    return (
        trade.id,
        _DATES[terms.trade_date],
        terms.market,
        terms.product,
        terms.from_sc,
        terms.to_sc,
        terms.location,
        trade.name,
        [state.hour.label for state in states],
        _PACKED[first.figures],
        totals,
    )


def _totals(states: Sequence[HourState]) -> list[str]:
    supported = kept = converted = ZERO
    for state in states:
        figures = state.figures
        supported += figures.supported_mw or ZERO
        kept += figures.valid_mw or ZERO
        converted += figures.cpt_mw or ZERO
    return [plain(supported), plain(kept), plain(converted)]


def word_news(news: StoredNews) -> str:
    """The line that tells of these hours."""
    day = date.fromisoformat(news.trade_date)
    terms = Terms(day, news.market, news.product, news.from_sc, news.to_sc, news.location, name_key(news.name))
    figures = _unpacked(news.figures)
    detail = explain(terms, figures)
    if news.totals is not None:
        detail = f"{_variation(news.totals)} HE{min(news.labels, key=place_in_day)}: {detail}"
    hours = describe_hours(day, news.labels)
    return f"{describe_trade(terms, news.name)}, {day} HE {hours}: {STATUS_WORDS[figures.status]}. {detail}"


def _variation(totals: Sequence[str]) -> str:
    in_all = ", ".join(f"{mwh} MWh {word}" for word, mwh in zip(_TOTALS, totals, strict=True) if mwh != "0")
    return f"The MW vary by hour; in all, {in_all}." if in_all else "The MW vary by hour."
