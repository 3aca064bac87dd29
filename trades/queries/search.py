"""Which trades, deals and submissions mention some text. A reference is private, so only the SCs' own are read."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable

from django.db.models import Exists, OuterRef, Q, QuerySet, TextField
from django.db.models.functions import Cast
from django.db.models.lookups import IRegex

from market.domain.codes import name_key
from trades.models import Deal, Side, Trade


def _own_sides(sc_ids: Collection[str]) -> QuerySet[Side]:
    return Side.objects.filter(submission__sc__in=sc_ids)


def _terms_hold(text: str) -> Q:
    """Whether an SC, the location or the name holds that text."""
    parties = Q(from_sc__sc_id__icontains=text) | Q(to_sc__sc_id__icontains=text)
    return parties | Q(location__icontains=text) | Q(name_key__contains=name_key(text))


def has_own_side(sc_ids: Collection[str], **lookup: str) -> Exists:
    """Picks the trades in which one of these SCs has sent such a side."""
    return Exists(_own_sides(sc_ids).filter(trade=OuterRef("pk"), **lookup))


def own_deals_with_reference(sc_ids: Collection[str], fits: Callable[[str], bool]) -> Q:
    own = Deal.objects.filter(sc__in=sc_ids).only("stored_periods")
    return Q(pk__in=[deal.pk for deal in own if any(fits(period.reference) for period in deal.periods)])


def trade_mentions(text: str, sc_ids: Collection[str]) -> Q:
    return _terms_hold(text) | Q(has_own_side(sc_ids, reference__icontains=text))


def deal_mentions(text: str, sc_ids: Collection[str]) -> Q:
    return _terms_hold(text) | own_deals_with_reference(sc_ids, lambda each: text.casefold() in each.casefold())


def submission_mentions(text: str, sc_ids: Collection[str]) -> Q:
    """Whether a row's name or reference holds that text. A rejected row made no side, so it is read as it was sent."""
    named = Q(trade__name_key__contains=name_key(text)) | Q(reference__icontains=text)
    accepted = Q(pk__in=_own_sides(sc_ids).filter(named).values("submission"))
    # A letter outside ASCII may be stored as it is, or as an escape.
    spellings = {re.escape(json.dumps(text, ensure_ascii=is_escaped)[1:-1]) for is_escaped in (True, False)}
    in_a_cell = rf'"(name|reference)": ?"([^"\\]|\\.)*({"|".join(sorted(spellings))})'
    return accepted | (Q(rejected_hours__gt=0) & Q(IRegex(Cast("rows", TextField()), in_a_cell)))


def own_references(trades: Iterable[Trade], sc_ids: Collection[str]) -> dict[int, list[str]]:
    """The references that these SCs have given their sides of each trade, by its id."""
    sides = _own_sides(sc_ids).filter(trade__in=[trade.pk for trade in trades]).exclude(reference="")
    found = defaultdict(list)
    for trade_id, reference in sides.values_list("trade", "reference").distinct().order_by("reference"):
        found[trade_id].append(reference)
    return found
