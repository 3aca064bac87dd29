"""The columns that several IBAA pages share, and the words for their codes."""

from typing import Annotated

from ibaa.domain.codes import COMPONENT_WORDS
from market.domain.hours import Hour
from market.reports.display import Display
from market.reports.pages import Scope
from market.sheets.columns import MARKET

PRICING_WORDS = {1: "1: the scheduling point", 2: "2: one hub", 3: "3: the subsystem's hub"}

ComponentCode = Annotated[str, Display(words=COMPONENT_WORDS)]
DirectionCode = Annotated[str, Display(words=str.capitalize)]
PricingOption = Annotated[int, Display(words=PRICING_WORDS)]
SystemResourceCode = Annotated[str, Display("System Resource")]
Label = Annotated[str, Display(missing="It has no contract or segment name.", optional=True)]
Wheel = Annotated[str, Display(missing="It is not part of a wheel.", optional=True)]
AllowsPhy = Annotated[bool, Display("Physical trades allowed")]


def whose(scope: Scope) -> str:
    return f"{scope.sc_id}'s" if scope.sc_id else "the SCs'"


def market_asked(scope: Scope) -> str:
    return MARKET.words[scope.asked["market"]].lower()


def hour_asked(scope: Scope) -> Hour:
    return Hour(scope.trade_date, scope.asked["hour"])


def when_asked(scope: Scope) -> str:
    return f"{market_asked(scope)} HE {scope.asked['hour']} of {scope.trade_date}"
