"""The rows of the blotter. A live page draws the same ones again and again, so each is rendered once."""

from collections import defaultdict
from collections.abc import Collection
from functools import lru_cache
from hashlib import sha256
from typing import NamedTuple

from django.template.loader import render_to_string
from django.utils.html import format_html
from django.utils.safestring import SafeString

from market.models import User
from market.queries.lookups import load_rulebook
from market.services import clock
from trades.domain.state import Terms, TradeRef
from trades.queries.deal_links import own_deal_ids
from trades.queries.offers import Offer, offers
from trades.queries.own_sides import OwnSide, own_sides_of
from trades.queries.states import select_trades
from trades.queries.waiting import Waits
from trades.templatetags.trades import distinct, hour_strip, mw_range

_MOST_REMEMBERED = 10_000


class _Viewer(NamedTuple):
    """All that a row shows of its user."""

    sc_ids: tuple[str, ...]
    trades_for: tuple[str, ...]


class BlotterRow(NamedTuple):
    """All that one trade's row shows. Its template gets nothing else, so equal rows look the same to anyone.

    A user who acts for both of the trade's SCs may have a tick and an offer for each.
    """

    viewer: _Viewer
    trade_id: int
    terms: Terms
    name: str
    references: str
    deal_ids: tuple[int, ...]
    mw: str
    strip: SafeString
    version: str
    waits: tuple[tuple[str, str], ...]  # some hours, and what they wait for
    ticks: tuple[str, ...]  # each is an SC
    offers: tuple[tuple[str, Offer], ...]  # an SC, and what it may accept

    @property
    def trade(self) -> TradeRef:
        return TradeRef(self.terms, self.name, self.trade_id)

    @property
    def digest(self) -> str:
        """By this a live page names a row that it shows."""
        return sha256(repr(self).encode()).hexdigest()[:16]

    @property
    def html(self) -> SafeString:
        return render_row(self)

    def html_for(self, shown: Collection[str]) -> SafeString:
        """The row for a page that shows the rows with those digests. If it is among them, it is sent empty."""
        if shown and (digest := self.digest) in shown:
            return format_html('<tr data-digest="{}"></tr>', digest)
        return self.html


@lru_cache(maxsize=_MOST_REMEMBERED)
def render_row(row: BlotterRow) -> SafeString:
    context = {"row": row, "trade": row.trade, "terms": row.terms, "user": row.viewer}
    return render_to_string("trades/blotter_row.html", context)


def _mw_of_both_sides(own_side: OwnSide) -> str:
    sizes = {state.figures.from_mw for state in own_side.hours} | {state.figures.to_mw for state in own_side.hours}
    return mw_range(*(mw for mw in sizes if mw is not None))


def blotter_rows(user: User, trade_ids: list[int]) -> list[BlotterRow]:
    """The rows of these trades, in their order. The user must be a party to each."""
    viewer = _Viewer(tuple(user.sc_ids), tuple(user.trades_for))
    own_sides = own_sides_of(select_trades(id=trade_ids), viewer.sc_ids)
    now = clock.now()
    on_offer = offers(own_sides, load_rulebook(), now)
    waits = Waits(now)
    deal_ids = own_deal_ids(trade_ids, viewer.sc_ids)
    sides_by_trade: dict[int | None, list[OwnSide]] = defaultdict(list)
    for own_side in own_sides:
        sides_by_trade[own_side.trade.id].append(own_side)

    rows = []
    for trade_id in trade_ids:
        first = sides_by_trade[trade_id][0]
        ticks = tuple(each.sc_id for each in sides_by_trade[trade_id] if each.sc_id in viewer.trades_for)
        row = BlotterRow(
            viewer=viewer,
            trade_id=trade_id,
            terms=first.trade.terms,
            name=first.trade.name,
            references=distinct(first.references.values()),
            deal_ids=tuple(deal_ids.get(trade_id, ())),
            mw=_mw_of_both_sides(first),
            strip=hour_strip(first),
            version=first.version,
            waits=tuple((wait.hours, wait.what) for wait in waits.among(first.hours)),
            ticks=ticks,
            offers=tuple((sc_id, on_offer[trade_id, sc_id]) for sc_id in ticks if (trade_id, sc_id) in on_offer),
        )
        rows.append(row)
    return rows
