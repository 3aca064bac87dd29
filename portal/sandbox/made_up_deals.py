"""The sandbox's made-up deals: one that both SCs have agreed, and one that waits for ALDER."""

import logging
from datetime import datetime

from django.db import transaction

from market.domain.hours import ONE_DAY, trade_date_at
from portal.sandbox.cast import NP15, SP15
from trades.domain.deal_rows import DealRow
from trades.domain.rows import RowRefusedError
from trades.models import Deal
from trades.services.deal_accepting import accept_deal
from trades.services.deal_plans import Dealer
from trades.services.deals import enter_deal

logger = logging.getLogger(__name__)

AGREED = DealRow(from_sc="ALDER", to_sc="DOGWOOD", location=NP15, name="NP15-TERM", hours="peak", mw="25")
WAITING = DealRow(from_sc="BIRCH", to_sc="ALDER", location=SP15, name="SP15-NIGHTS", hours="offpeak", mw="15")


def enter_missing_deals(now: datetime) -> None:
    """Enters each made-up deal that the sandbox has never had, for 60 days from the day after tomorrow."""
    first = trade_date_at(now) + 2 * ONE_DAY
    for row in (AGREED, WAITING):
        if Deal.objects.filter(sc=row.from_sc, name=row.name).exists():
            continue
        dated = row._replace(product="APN", market="DA", start_date=str(first), end_date=str(first + 59 * ONE_DAY))
        try:
            with transaction.atomic():
                deal = enter_deal(Dealer(None, row.from_sc, now), dated).deal
                if row is AGREED:
                    accept_deal(Dealer(None, row.to_sc, now), deal, version=deal.version)
        except RowRefusedError as error:  # an admin has changed the made-up master data
            logger.warning("The made-up deal %s was not entered. %s", row.name, error)
