"""All that a plugin may use, apart from its app, models and admin. Every name here is kept in later releases."""

from intersc.declaring import Plugin, Setting
from intersc.reading import (
    MatchedSide,
    awards_on,
    bids_on,
    complete_bids_on,
    coordinators,
    matched_sides_on,
    prices_on,
    resources_in_ibaas,
    resources_on,
    schedules_on,
)
from market.db.bulk import write_rows
from market.domain.codes import Market, PriceMarket, Product
from market.domain.hour_selection import is_nerc_holiday
from market.domain.hours import Hour, describe_hours, hours_of, pacific_instant, pacific_text, trade_date_at
from market.domain.master_data import ResourceFacts
from market.domain.roles import ScRole
from market.domain.rule_set import Rules
from market.domain.shares import share_out
from market.domain.values import plain
from market.import_export.demo import Demo, made_up
from market.queries.stages import Stage, StageCall
from market.reports.charts import HourChart
from market.reports.display import Display, Dollars, DollarsPerMwh, Megawatts
from market.reports.formats import with_unit
from market.reports.opening import nearest_data
from market.reports.pages import Opening, Page, Scope
from market.reports.tables import fact, table
from market.services.outbox.queueing import alert, tell
from market.services.stages import flag_for_settlement as settle_again
from market.sheets import columns
from market.sheets.columns import Column
from market.sheets.dated import dated_sheet, put_version
from market.sheets.kinds import Grid, Sender, SheetKind, enter_bid_window
from market.sheets.reading import Row, Sheet
from settlement.domain.charges import Posting
from settlement.domain.money import amount, display_price
from settlement.domain.pricing import Held, PriceReader, Quote
from trades.domain.rows import Refusal
from trades.domain.screening import Candidate

__all__ = [  # noqa: RUF022
    # Declaring
    "Plugin", "Setting", "Demo", "made_up",
    # Screening and stages
    "Candidate", "Refusal", "Rules", "Stage", "StageCall",
    # Charges
    "Held", "Posting", "PriceReader", "Quote", "amount", "display_price", "settle_again",
    # Sheets
    "Column", "Row", "Sender", "Sheet", "SheetKind", "columns", "dated_sheet", "enter_bid_window", "put_version",
    "write_rows", "Grid",
    # Pages and notifications
    "HourChart", "Page", "ScRole", "Scope", "alert", "fact", "table", "tell",
    "Display", "Dollars", "DollarsPerMwh", "Megawatts", "Opening", "nearest_data", "with_unit",
    # Reading
    "ResourceFacts", "awards_on", "bids_on", "complete_bids_on", "coordinators", "prices_on", "resources_on",
    "resources_in_ibaas", "schedules_on", "MatchedSide", "matched_sides_on",
    # Time and MW
    "Hour", "Market", "PriceMarket", "Product", "describe_hours", "hours_of", "is_nerc_holiday", "pacific_instant",
    "pacific_text", "plain", "share_out", "trade_date_at",
]  # fmt: skip
