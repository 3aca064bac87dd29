from market.models.feeds import Award, Bid, CompleteFeed, Cost, Obligation, Price, Schedule, SourceFile
from market.models.master import Coordinator, Location, Membership, Resource, User
from market.models.notifications import Alert, Notification
from market.models.rule_sets import RuleSet
from market.models.timeline import MarketHour, SandboxClock, StageRecord, StageRerun, TradeDay

__all__ = [
    "Alert",
    "Award",
    "Bid",
    "CompleteFeed",
    "Coordinator",
    "Cost",
    "Location",
    "MarketHour",
    "Membership",
    "Notification",
    "Obligation",
    "Price",
    "Resource",
    "RuleSet",
    "SandboxClock",
    "Schedule",
    "SourceFile",
    "StageRecord",
    "StageRerun",
    "TradeDay",
    "User",
]
