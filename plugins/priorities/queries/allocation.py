"""After an infeasible HASP, shares each binding limit between RA supply and priority wheels."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from intersc.interface import Market, plain
from plugins.priorities.domain.codes import HIGH, PATH_26, ZERO, ReadingKind
from plugins.priorities.domain.sharing import allocate
from plugins.priorities.models import Override
from plugins.priorities.queries.day import PriorityDay


class Claim(NamedTuple):
    """A wheel is named by its export resource."""

    kind: str
    mw: Decimal
    intertie: str
    crosses_path_26: bool
    note: str = ""


class LimitShare(NamedTuple):
    limit: str
    limit_mw: Decimal
    resource_id: str
    kind: str
    asked_mw: Decimal
    mw: Decimal
    why: str


def _claims(day: PriorityDay, hour: int) -> dict[str, Claim]:
    claims = {}
    for code, terms in day.capacities.items():
        bid_mw = day.bids.get((Market.RT, code, hour), ZERO)
        if terms.intertie:  # a bid is inserted for what an RA import must offer
            bid_mw = max(bid_mw, day.must_offer_mw(code, hour))
        claims[code] = Claim(
            "RA supply", min(bid_mw, day.split(code, hour).ra_left_mw), terms.intertie, terms.north_of_path_26
        )
    day_ahead_mw = day.readings(ReadingKind.RUC, hour) | day.readings(ReadingKind.IFM, hour)
    for offer in (each for each in day.offers(Market.RT, hour) if each.import_leg):
        code, source = offer.resource_id, day.ties[offer.import_leg]
        granted = (g for g in day.grants(Market.RT, hour) if g.resource_id == code and not g.supporter)
        wanted_mw, most_mw = sum((g.mw for g in granted if g.priority in HIGH), ZERO), day_ahead_mw.get(code, ZERO)
        note = f" Its {plain(wanted_mw)} MW count only up to its day-ahead schedule." * (wanted_mw > most_mw)
        crosses = source.north_of_path_26 and not day.ties[code].north_of_path_26
        claims[code] = Claim("priority wheel", min(wanted_mw, most_mw), source.intertie, crosses, note)
    return {code: claim for code, claim in claims.items() if claim.mw or claim.note}


def shares(day: PriorityDay, hour: int) -> Iterator[LimitShare]:
    """The interties come first, and Path 26 then shares out what they let in."""
    limits = day.readings(ReadingKind.LIMIT, hour)
    if not limits or not any(day.readings(ReadingKind.HASP_SHORT, hour).values()):
        return
    claims, made = _claims(day, hour), Override.objects.filter(trade_date=day.trade_date, hour=hour).order_by("pk")
    for limit in sorted(limits, key=lambda code: code == PATH_26):
        asked = {
            code: c.mw for code, c in claims.items() if (c.crosses_path_26 if limit == PATH_26 else c.intertie == limit)
        }
        latest = {each.resource_id: each for each in made if each.limit == limit}
        overrides = {code: each.mw for code, each in latest.items() if each.mw is not None}
        granted = allocate(limits[limit], asked, overrides)
        for code, claim in ((each, claims[each]) for each in asked):
            why = "There is room for all of it."
            if code in overrides:
                why = f"An operator set this: {latest[code].reason.rstrip('.')}."
            elif granted[code] < claim.mw:
                why = (
                    f"HASP was short and {limit} binds, so it is shared pro rata between RA supply and priority wheels."
                )
            yield LimitShare(limit, limits[limit], code, claim.kind, claim.mw, granted[code], why + claim.note)
            claims[code] = claim._replace(mw=granted[code])
