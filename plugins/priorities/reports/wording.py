"""The columns that several of the plugin's pages share, and the words for their codes."""

from collections.abc import Iterable
from typing import Annotated

from intersc.interface import Display, Scope, columns
from plugins.priorities.domain.codes import TYPE_WORDS, Priority

_MOST_LISTED = 5
PENDING = "pending"
PRIORITY_WORDS = {
    Priority.DAPT: "High, day-ahead (DAPT)",
    Priority.RTPT: "High, real-time (RTPT)",
    Priority.DALPT: "Low, day-ahead (DALPT)",
    Priority.RTLPT: "Low, real-time (RTLPT)",
    PENDING: "Not decided yet",
}

DirectionCode = Annotated[str, Display(words=str.capitalize)]
TypeCode = Annotated[str, Display("Sent as", words=TYPE_WORDS)]


def whose(scope: Scope) -> str:
    return f"{scope.sc_id}'s" if scope.sc_id else "the SCs'"


def listed(names: Iterable[str]) -> str:
    """Such as `A, B and C`, with each name once. A long list ends with a count of the rest."""
    each = list(dict.fromkeys(names))
    if len(each) > _MOST_LISTED + 1:
        each[_MOST_LISTED:] = [f"{len(each) - _MOST_LISTED} more"]
    return " and ".join(filter(None, [", ".join(each[:-1]), *each[-1:]]))


def market_in_words(market: str) -> str:
    return columns.MARKET.words[market].lower()
