"""The columns that several of the plugin's pages share, and the words for their codes."""

from typing import Annotated

from intersc.interface import Display, Scope, columns
from plugins.priorities.domain.codes import TYPE_WORDS, Priority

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


def market_in_words(market: str) -> str:
    return columns.MARKET.words[market].lower()
