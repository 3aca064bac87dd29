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
    """The MW that RA supply or a priority wheel asks of the limits on its path."""

    kind: str
    mw: Decimal
    intertie: str
    crosses_path_26: bool
    note: str = ""


class LimitShare(NamedTuple):
    """What one resource gets of one limit, and why. A wheel is named by its export resource."""

    limit: str
    limit_mw: Decimal
    resource_id: str
    kind: str
    asked_mw: Decimal
    mw: Decimal
    why: str


def _supply_claims(day: PriorityDay, hour: int) -> dict[str, Claim]:
    claims = {}
    for code, capacity in day.capacities.items():
        bid_mw = day.bids.get((Market.RT, code, hour), ZERO)
        if capacity.intertie:  # a bid is inserted for what an RA import must offer
            bid_mw = max(bid_mw, day.must_offer_mw(code, hour))
        mw = min(bid_mw, day.split(code, hour).ra_left_mw)
        claims[code] = Claim("RA supply", mw, capacity.intertie, crosses_path_26=capacity.north_of_path_26)
    return claims


def _wheel_claims(day: PriorityDay, hour: int) -> dict[str, Claim]:
    claims = {}
    day_ahead_mw = day.readings(ReadingKind.RUC, hour) | day.readings(ReadingKind.IFM, hour)
    for request in day.requests(Market.RT, hour):
        if not request.import_leg:
            continue
        code = request.resource_id
        grants = [grant for grant in day.grants(Market.RT, hour) if grant.resource_id == code and not grant.supporter]
        wanted_mw = sum((grant.mw for grant in grants if grant.priority in HIGH), ZERO)
        most_mw = day_ahead_mw.get(code, ZERO)
        note = f" Its {plain(wanted_mw)} MW count only up to its day-ahead schedule." if wanted_mw > most_mw else ""
        source = day.ties[request.import_leg]
        crosses_path_26 = source.north_of_path_26 and not day.ties[code].north_of_path_26
        claims[code] = Claim("priority wheel", min(wanted_mw, most_mw), source.intertie, crosses_path_26, note)
    return claims


def _uses(claim: Claim, limit: str) -> bool:
    return claim.crosses_path_26 if limit == PATH_26 else claim.intertie == limit


def shares(day: PriorityDay, hour: int) -> Iterator[LimitShare]:
    """Each resource's share of each limit. The interties come first, and Path 26 then shares what they let in."""
    limits = day.readings(ReadingKind.LIMIT, hour)
    if not limits or not any(day.readings(ReadingKind.HASP_SHORT, hour).values()):
        return
    every_claim = _supply_claims(day, hour) | _wheel_claims(day, hour)
    claims = {code: claim for code, claim in every_claim.items() if claim.mw or claim.note}
    made = Override.objects.filter(trade_date=day.trade_date, hour=hour).order_by("pk")
    for limit in sorted(limits, key=lambda code: code == PATH_26):
        asked = {code: claim.mw for code, claim in claims.items() if _uses(claim, limit)}
        latest = {each.resource_id: each for each in made if each.limit == limit}
        overrides = {code: each.mw for code, each in latest.items() if each.mw is not None}
        granted = allocate(limits[limit], asked, overrides)
        for code in asked:
            claim = claims[code]
            why = "There is room for all of it."
            if code in overrides:
                why = f"An operator set this: {latest[code].reason.rstrip('.')}."
            elif granted[code] < claim.mw:
                why = (
                    f"HASP was short and {limit} binds, so it is shared pro rata between RA supply and priority wheels."
                )
            yield LimitShare(limit, limits[limit], code, claim.kind, claim.mw, granted[code], why + claim.note)
            claims[code] = claim._replace(mw=granted[code])
