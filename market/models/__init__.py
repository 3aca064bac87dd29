"""The tables of master data, feeds, the clock, users and notifications. It may import `db` and `domain`."""

from market.models.access import RememberedRequest, RequestCount, TokenScope
from market.models.atlas import ListedNode, ListedResource
from market.models.dated import Receipt
from market.models.feeds import (
    Award,
    Bid,
    CompleteFeed,
    Cost,
    OasisTurn,
    Obligation,
    Price,
    PriceSpan,
    QueuedFile,
    QueuedPart,
    Schedule,
    SourceFile,
)
from market.models.master import Coordinator, Location, LocationAlias, Membership, Resource, User
from market.models.notifications import Alert, Notification
from market.models.outbox import Delivery, DeliveryAttempt, DigestSubscription, Webhook
from market.models.rule_sets import RuleSet
from market.models.staged import FileBatch, StagedFile
from market.models.timeline import (
    Heartbeat,
    MarketHour,
    SandboxClock,
    StageRecord,
    StageRerun,
    StageSwitch,
    TradeDay,
    WindowExtension,
)

__all__ = [
    "Alert",
    "Award",
    "Bid",
    "CompleteFeed",
    "Coordinator",
    "Cost",
    "Delivery",
    "DeliveryAttempt",
    "DigestSubscription",
    "FileBatch",
    "Heartbeat",
    "ListedNode",
    "ListedResource",
    "Location",
    "LocationAlias",
    "MarketHour",
    "Membership",
    "Notification",
    "OasisTurn",
    "Obligation",
    "Price",
    "PriceSpan",
    "QueuedFile",
    "QueuedPart",
    "Receipt",
    "RememberedRequest",
    "RequestCount",
    "Resource",
    "RuleSet",
    "SandboxClock",
    "Schedule",
    "SourceFile",
    "StageRecord",
    "StageRerun",
    "StageSwitch",
    "StagedFile",
    "TokenScope",
    "TradeDay",
    "User",
    "Webhook",
    "WindowExtension",
]
