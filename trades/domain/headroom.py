"""How much of its own supply a seller has left in an hour, and what would mend a sale that is cut."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import ROUND_CEILING, Decimal

from market.domain.hours import describe_hours
from market.domain.values import MW_PLACES, ZERO, plain
from trades.domain.codes import CutCause
from trades.domain.state import TradeRef

_LEAST_MW = Decimal(1).scaleb(-MW_PLACES)


@dataclass(frozen=True)
class Headroom:
    """The supply behind one hour of a sale, and all that the seller has sold from it. Only the seller may see it.

    The supply is the seller's own bid, or a matched `purchase`, or neither if `depends_on` names none. `supply_mw` is
    None while the bid is not in. `unavailable_mw` of it support no sale: of a bid, an IBAA's base, and in real time
    the day-ahead sales and upward awards; of a purchase, what was cut from it. `cause` says why the sale is cut.
    """

    hour: int
    cause: str
    is_from_resource: bool
    supply_mw: Decimal | None
    unavailable_mw: Decimal
    sold_mw: Decimal
    purchase: TradeRef | None = None
    pmax_mw: Decimal | None = None
    have_bids_closed: bool = False

    @property
    def headroom_mw(self) -> Decimal | None:
        """How much more could be sold. Below zero, it is how much is missing."""
        if self.supply_mw is None:
            return None
        return self.supply_mw - self.unavailable_mw - self.sold_mw

    @property
    def mend_mw(self) -> Decimal | None:
        """The least further MW of supply that would mend the sale. None if it is not cut, or no MW would."""
        headroom_mw = self.headroom_mw
        if not self.cause or self.cause == CutCause.CIRCLE or headroom_mw is None or headroom_mw >= 0:
            return None
        return (-headroom_mw).quantize(_LEAST_MW, ROUND_CEILING)

    @property
    def beyond_pmax_mw(self) -> Decimal:
        """How far above the resource's PMax the bid would have to be."""
        if self.mend_mw is None or self.pmax_mw is None:
            return ZERO
        return max(ZERO, self.unavailable_mw + self.sold_mw - self.pmax_mw)

    @property
    def advice(self) -> str:
        """What would mend the sale, in MW. It is blank where no figure can say."""
        if self.mend_mw is None:
            return ""
        if self.is_from_resource:
            return self._about_the_bid(self.mend_mw)
        if self.purchase is None:
            return (
                f"It needs a matched purchase of {plain(self.mend_mw)} MW under the name that it depends on. "
                "Get your purchase matched, or correct 'depends on'."
            )
        return self._about_the_purchase(self.purchase, self.mend_mw)

    def _about_the_bid(self, mend_mw: Decimal) -> str:
        needed = f"{plain(mend_mw)} more MW of bid would mend it"
        smaller = f"sales that are {plain(min(mend_mw, self.sold_mw))} MW smaller"
        if self.beyond_pmax_mw:
            return f"{needed}, but that is {plain(self.beyond_pmax_mw)} MW above the resource's PMax. Agree {smaller}."
        if self.have_bids_closed:
            return f"{needed}, but the hour's bids have closed. Unless a higher bid is on its way, agree {smaller}."
        return f"{needed}. Raise the bid to {plain((self.supply_mw or ZERO) + mend_mw)} MW, or agree {smaller}."

    def _about_the_purchase(self, purchase: TradeRef, mend_mw: Decimal) -> str:
        name, seller = f"\u201c{purchase.name}\u201d", purchase.terms.from_sc
        smaller = f"sales that are {plain(mend_mw)} MW smaller"
        if self.cause == CutCause.OVERSOLD:
            return (
                f"{plain(mend_mw)} more MW under {name} would mend it, if {seller} has the supply. "
                f"Buy them, or agree {smaller}."
            )
        advice = (
            f"It needs {plain(mend_mw)} more MW from {name}, which is itself cut, so buying more may not help. "
            f"Ask {seller} to firm up its supply, or agree {smaller}."
        )
        oversold_mw = self.sold_mw - (self.supply_mw or ZERO)
        if oversold_mw > 0:
            advice += f" You have also sold {plain(oversold_mw)} MW more than you bought."
        return advice


def alike(day: date, hours: Sequence[Headroom]) -> list[tuple[Headroom, str]]:
    """One headroom, with its hours as text, for the hours that have the same figures."""
    labels = defaultdict(list)
    for each in hours:
        labels[replace(each, hour=0)].append(each.hour)
    return [(figures, describe_hours(day, its_labels)) for figures, its_labels in labels.items()]


def neediest(hours: Sequence[Headroom]) -> Headroom | None:
    """The first of the hours that need the most MW, if any needs some."""
    return max((each for each in hours if each.mend_mw), key=lambda each: each.mend_mw or ZERO, default=None)


def advice_on(hours: Sequence[Headroom]) -> str:
    """What would mend the cut hours of a sale. Where they differ, it speaks of the one that needs the most."""
    worst = neediest(hours)
    if worst is None:
        return ""
    if all(each.advice == worst.advice for each in hours if each.cause):
        return worst.advice
    return f"In HE{worst.hour}, which needs the most: {worst.advice}"
