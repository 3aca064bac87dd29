"""The words that a page's script picks out by itself, so that templates need not mark each of them."""

from portal.manual.explanations import explanations
from trades.domain.codes import CONDITIONAL, Status

# Terms that mean the same wherever they stand.
_PHRASES = (
    "near miss",
    "rule set",
    "user rate",
    "base schedule",
    "self-schedule",
    "trading hub",
    "contract price",
    "shadow price",
)
# Everyday words, which are the market's terms only in a heading or a label.
_HEADING_WORDS = (
    "adjustment",
    "aggregation",
    "at risk",
    "bid",
    "close",
    "confirmation",
    "converted",
    "counterparty",
    "cut",
    "cut-off",
    "depends on",
    "headroom",
    "held",
    "hub",
    "intertie",
    "kept",
    "net position",
    "node",
    "obligation",
    "pre-market",
    "scheduling point",
    "supported",
    "trade date",
    "upward awards",
    "wheel",
)
_STATUSES_IN_WORDS = (*sorted(CONDITIONAL), Status.UNMATCHED, Status.MATCHED)


def words_to_spot() -> dict[str, dict[str, str]]:
    """Words with the keys of their explanations, in three groups.

    `exact` ones count in any text, in their own capitals. `anywhere` and `in_headings` ones count in either case.
    """
    known = explanations()
    exact = {each.name: f"term:{each.name}" for each in known["term"].values() if not each.name.islower()}
    # A code of one word, such as AGREED, has other meanings elsewhere.
    exact |= {each.name: f"code:{each.name}" for each in known["code"].values() if "_" in each.name}
    anywhere = {phrase: f"term:{phrase}" for phrase in _PHRASES}
    anywhere |= {status.label.lower(): f"status:{status}" for status in _STATUSES_IN_WORDS}
    return {"exact": exact, "anywhere": anywhere, "in_headings": {word: f"term:{word}" for word in _HEADING_WORDS}}
