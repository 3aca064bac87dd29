"""Each day's made-up trades: matched, unmatched, cut, circular, amended and cancelled."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from random import Random
from typing import NamedTuple

from portal.sandbox.cast import LAKE, LAPS, MESA, NP15, RIDGE, SP15, ZP26
from trades.domain.rows import TradeRow


class MadeUpTrade(NamedTuple):
    """A trade for the sandbox. `only` names the one SC that submits, and `buyer_mw` makes the two disagree."""

    product: str
    from_sc: str
    to_sc: str
    hours: str
    mw: int
    location: str = ""
    name: str = ""
    depends_on: str = ""
    only: str = ""
    buyer_mw: int | None = None
    action: str = "submit"


def _circle(hours: str) -> list[MadeUpTrade]:
    lake = LAKE.resource_id
    return [
        MadeUpTrade("PHY", "BIRCH", "ELM", hours, 20, lake, "LOOP-1", "LOOP-3"),
        MadeUpTrade("PHY", "ELM", "ALDER", hours, 20, lake, "LOOP-2", "LOOP-1"),
        MadeUpTrade("PHY", "ALDER", "BIRCH", hours, 20, lake, "LOOP-3", "LOOP-2"),
    ]


def day_ahead(day: date) -> list[MadeUpTrade]:
    dice = Random(f"trades {day}")
    mesa, ridge = MESA.resource_id, RIDGE.resource_id
    return [
        MadeUpTrade("APN", "ALDER", "CEDAR", "all", dice.choice((25, 50, 75)), NP15, "NP15-FLAT"),
        MadeUpTrade("APN", "BIRCH", "DOGWOOD", "7-22", dice.choice((40, 60)), SP15, "SP15-DAY"),
        MadeUpTrade("APN", "ELM", "CEDAR", "1-6,23-24", 30, LAPS[0], "NIGHT"),
        MadeUpTrade("APN", "ELM", "ALDER", "17-21", 35, ZP26, "EVENING", only="ELM"),
        MadeUpTrade("APN", "BIRCH", "ALDER", "7-10", 50, SP15, "MORNING", buyer_mw=45),
        MadeUpTrade("APN", "DOGWOOD", "BIRCH", "12-15", 15, LAPS[1], "NOON"),
        MadeUpTrade("PHY", "ALDER", "BIRCH", "7-22", 180, mesa, "MESA-BASE"),
        MadeUpTrade("PHY", "ALDER", "DOGWOOD", "7-22", 70, mesa, "MESA-CITY"),
        MadeUpTrade("PHY", "ALDER", "ELM", "17-20", 100, mesa, "MESA-PEAK"),
        MadeUpTrade("PHY", "BIRCH", "CEDAR", "7-22", 120, mesa, "MESA-RESALE", "MESA-BASE"),
        MadeUpTrade("PHY", "CEDAR", "ELM", "15-20", 40, mesa, "MESA-ONWARD", "MESA-RESALE"),
        MadeUpTrade("PHY", "BIRCH", "DOGWOOD", "all", dice.choice((60, 70, 80)), ridge, "WIND"),
        MadeUpTrade("PHY", "CEDAR", "DOGWOOD", "16-21", 150, LAKE.resource_id, "HYDRO"),
        *_circle("9-12"),
    ]


def second_thoughts() -> list[MadeUpTrade]:
    return [
        MadeUpTrade("APN", "ELM", "CEDAR", "23-24", 45, LAPS[0], "NIGHT"),
        MadeUpTrade("APN", "DOGWOOD", "BIRCH", "14-15", 15, LAPS[1], "NOON", action="cancel"),
    ]


def real_time_morning() -> list[MadeUpTrade]:
    return [
        MadeUpTrade("PHY", "ALDER", "BIRCH", "11-12", 60, MESA.resource_id, "MESA-RT-1"),
        MadeUpTrade("PHY", "ALDER", "CEDAR", "11-12", 40, MESA.resource_id, "MESA-RT-2"),
        MadeUpTrade("APN", "BIRCH", "ALDER", "11-12", 20, NP15, "TOP-UP"),
        MadeUpTrade("APN", "DOGWOOD", "ALDER", "11-12", 10, SP15, "SURPLUS", only="DOGWOOD"),
        *_circle("11-12"),
    ]


def real_time_evening() -> list[MadeUpTrade]:
    return [
        MadeUpTrade("SPT", "ALDER", "BIRCH", "19", 20),
        MadeUpTrade("NST", "CEDAR", "ELM", "19", 15),
        MadeUpTrade("RUT", "ALDER", "DOGWOOD", "19", 10),
        MadeUpTrade("RDT", "BIRCH", "CEDAR", "19", 10),
        MadeUpTrade("UCT", "DOGWOOD", "ALDER", "19", 50),
    ]


def rows_by_submitter(deals: Iterable[MadeUpTrade], market: str, day: date) -> dict[str, list[TradeRow]]:
    rows: dict[str, list[TradeRow]] = defaultdict(list)
    for trade in deals:
        submitters = [trade.only] if trade.only else [trade.from_sc, trade.to_sc]
        for sc_id in submitters:
            sells = sc_id == trade.from_sc
            row = TradeRow(
                line=len(rows[sc_id]) + 1,
                action=trade.action,
                product=trade.product,
                market=market,
                trade_date=str(day),
                hour=trade.hours,
                from_sc=trade.from_sc,
                to_sc=trade.to_sc,
                location=trade.location,
                name=trade.name,
                depends_on=trade.depends_on if sells else "",
                mw=str(trade.mw if sells else trade.buyer_mw or trade.mw),
            )
            rows[sc_id].append(row)
    return rows
