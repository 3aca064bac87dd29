"""All that a plugin may use, apart from its app, models and admin. Every name here is kept in later releases."""

from intersc.declaring import Plugin, Setting
from intersc.reading import (
    awards_on,
    bids_on,
    complete_bids_on,
    coordinators,
    prices_on,
    resources_in_ibaas,
    resources_on,
    schedules_on,
)
from market.charts import HourChart
from market.codes import Market, PriceMarket, Product
from market.db.bulk import write_rows
from market.hour_selection import is_nerc_holiday
from market.hours import Hour, describe_hours, hours_of, pacific_instant, pacific_text, trade_date_at
from market.kit import columns
from market.kit.columns import Column
from market.kit.dated import dated_sheet, put_version
from market.kit.demo import Demo, made_up
from market.kit.pages import Page, Scope
from market.kit.sheets import Row, Sender, Sheet, SheetKind, enter_bid_window
from market.kit.tables import fact, table
from market.outbox.queueing import alert, tell
from market.reference import ResourceFacts
from market.roles import ScRole
from market.rules import Rules
from market.shares import share_out
from market.stages import Stage, StageCall
from market.stages import flag_for_settlement as settle_again
from market.values import plain
from settlement.charges import Posting
from settlement.money import amount, display_price
from settlement.pricing import Held, PriceReader, Quote
from trades.rows import Refusal
from trades.screening import Candidate

__all__ = [  # noqa: RUF022
    # Declaring
    "Plugin", "Setting", "Demo", "made_up",
    # Screening and stages
    "Candidate", "Refusal", "Rules", "Stage", "StageCall",
    # Charges
    "Held", "Posting", "PriceReader", "Quote", "amount", "display_price", "settle_again",
    # Sheets
    "Column", "Row", "Sender", "Sheet", "SheetKind", "columns", "dated_sheet", "enter_bid_window", "put_version",
    "write_rows",
    # Pages and notifications
    "HourChart", "Page", "ScRole", "Scope", "alert", "fact", "table", "tell",
    # Reading
    "ResourceFacts", "awards_on", "bids_on", "complete_bids_on", "coordinators", "prices_on", "resources_on",
    "resources_in_ibaas", "schedules_on",
    # Time and MW
    "Hour", "Market", "PriceMarket", "Product", "describe_hours", "hours_of", "is_nerc_holiday", "pacific_instant",
    "pacific_text", "plain", "share_out", "trade_date_at",
]  # fmt: skip
