"""Why an hour stands as it does, in plain sentences.

They are built from the trade's own figures alone, so they cannot give away a third party's name, MW or bid.
"""

from decimal import ROUND_DOWN, Decimal

from market.codes import ANCILLARY, Market, Product
from market.values import ZERO, plain
from trades.codes import CLOSED, Cause, Caution, Status, Step
from trades.state import Figures, Terms

_CAUSES = {
    Cause.BID: "the resource's bid does not cover the trades that rest on it",
    Cause.SCHEDULE: "the resource's schedule does not cover the trades that rest on it",
    Cause.UPSTREAM: "an upstream trade was cut",
    Cause.OVERSOLD: "the seller has sold more than it bought",
    Cause.OVERSOLD_AND_UPSTREAM: "the seller has sold more than it bought, and an upstream trade was cut",
    Cause.NO_PARENT: "the seller has no matched purchase behind it at this resource and hour",
    Cause.CIRCLE: "it is part of a circle of trades that never reaches the resource",
    Cause.BROKEN_UPSTREAM: "an upstream trade is not joined to the resource",
}
_RT_CAUSES = _CAUSES | {
    Cause.BID: "the resource's bid, less its day-ahead trades and upward awards, does not cover its RT trades",
    Cause.SCHEDULE: "the resource's HASP schedule, less its day-ahead trades, does not cover its RT trades",
}
CAUTIONS: dict[str, str] = {
    Caution.REPEATED_IN_SUBMISSION: "This replaced an earlier row of the same submission.",
    Caution.OTHER_SELLER_REPLACED: (
        "This replaced your side of a trade with another seller under the same name. "
        "To keep both, give one a second name."
    ),
    Caution.RANGE_ENDS_AT_25: "Hour 25 follows hour 2, so this range stops there. The whole day is 1-24.",
}
_STEPS = {
    Step.SUBMITTED: "{sc} submitted its side.",
    Step.REPLACED: "{sc} replaced its side of {mw} MW with a later one.",
    Step.CANCELLED: "{sc} cancelled its side of {mw} MW.",
    Step.SIDE_LOST: "{sc}'s side no longer stands.",
    Step.VALIDATED: "Pre-market validation.",
    Step.CLOSED: "Trading closed.",
    Step.CONFIRMED: "Post-market confirmation.",
}


def factor(got: Decimal, asked: Decimal) -> str:
    return plain((got / asked).quantize(Decimal("0.0001"), ROUND_DOWN))


def _because(terms: Terms, cause: str) -> str:
    return (_RT_CAUSES if terms.market == Market.RT else _CAUSES)[Cause(cause)]


def _sides(terms: Terms, figures: Figures) -> str:
    if figures.from_mw is not None and figures.to_mw is not None:
        return f"The MW differ: {terms.from_sc} has {plain(figures.from_mw)}, {terms.to_sc} {plain(figures.to_mw)}."
    present, absent = (terms.to_sc, terms.from_sc) if figures.from_mw is None else (terms.from_sc, terms.to_sc)
    return f"{present} has {plain(figures.from_mw or figures.to_mw or ZERO)} MW, and {absent} has no side."


def _support(terms: Terms, figures: Figures, asked: Decimal, supported: Decimal) -> str:
    verb = "supported at the close" if figures.status in CLOSED else "supported"
    if not figures.cut_cause:
        return f"All {plain(asked)} MW {verb}."
    because = _because(terms, figures.cut_cause)
    if not supported:
        return f"None of the {plain(asked)} MW {verb}: {because}."
    return f"{plain(supported)} of {plain(asked)} MW {verb} (factor {factor(supported, asked)}): {because}."


def explain(terms: Terms, figures: Figures) -> str:
    match figures.status:
        case Status.UNMATCHED:
            return _sides(terms, figures)
        case Status.REJECTED:
            return f"Unmatched at the close. {_sides(terms, figures)}"
        case Status.CANCELLED:
            return "Cancelled before the close."
        case Status.OBSOLETE:
            return "Replaced by a later submission."
    asked, supported = figures.from_mw or ZERO, figures.supported_mw
    if terms.product != Product.PHY or supported is None:
        return f"Both sides agree on {plain(asked)} MW."
    sentence = _support(terms, figures, asked, supported)
    if figures.cpt_mw and figures.valid_mw is not None:
        return (
            f"{sentence} {plain(figures.valid_mw)} MW kept at the resource (factor "
            f"{factor(figures.valid_mw, supported)}) and {plain(figures.cpt_mw)} MW converted to the hub: "
            f"{_because(terms, figures.cpt_cause)}."
        )
    return f"{sentence} The schedule confirms it." if figures.valid_mw else sentence


def explain_standing(terms: Terms, figures: Figures) -> str:
    """`explain`, and for a PHY what it waits for now."""
    sentence = explain(terms, figures)
    if terms.product == Product.PHY and figures.status == Status.MATCHED:
        return f"{sentence} The resource's bid is not in yet."
    if figures.status in CLOSED and figures.valid_mw is None:
        return f"{sentence} The schedule has yet to confirm it."
    return sentence


def explain_step(terms: Terms, figures: Figures, step: str, side: str) -> str:
    what = _STEPS[Step(step)].format(sc=terms.party(side), mw=plain(figures.side_mw(side) or ZERO))
    return what if step in (Step.REPLACED, Step.CANCELLED) else f"{what} {explain(terms, figures)}"


def tariff_section(terms: Terms, figures: Figures) -> str:
    if terms.product in ANCILLARY:
        return "28.2.2"
    if terms.product == Product.UCT:
        return "28.3.2"
    if terms.product == Product.APN or figures.supported_mw is None:
        return "28.1.5"
    return "28.1.6.3" if figures.valid_mw or figures.cpt_mw else "28.1.6.2"
