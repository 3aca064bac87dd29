"""Narrows an SC's lines by counterparty, charge, location and deal."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import cache

from django.db.models import Exists, OuterRef, Q, QuerySet

from market.domain.aliases import location_named
from market.domain.codes import fold, name_key
from market.queries.lookups import load_aliases, load_directory
from settlement.domain.charges import TRADE_CHARGES
from settlement.domain.lines import StatementLine
from settlement.domain.ranges import LineFilters
from settlement.models import Line, Statement
from trades.models import Deal, Side


def own_deal_ids(sc_id: str, asked: str) -> tuple[int, ...]:
    """The SC's own deal with that number, or else its deals with that name. Another SC's is never found."""
    own = Deal.objects.filter(sc=sc_id).order_by("pk").values_list("pk", flat=True)
    by_number = own.filter(pk=asked) if asked.isascii() and asked.isdecimal() and len(asked) <= 18 else ()
    return tuple(by_number) or tuple(own.filter(name_key=name_key(asked)))


def location_finder() -> Callable[[str], str]:
    """A function that gives the code, in upper case, that a typed location stands for. A stored code comes first."""
    aliases = load_aliases()

    @cache
    def code_of(typed: str) -> str:
        by_alias = location_named(typed, aliases)
        return fold(by_alias if by_alias and not _is_a_place(typed) else typed)

    return code_of


def _is_a_place(code: str) -> bool:
    directory = load_directory(locations=[code], resources=[code])
    return bool(directory.locations or directory.resources)


def _is_a_charge(code: str, statements: Iterable[Statement]) -> bool:
    """Whether trades can be charged this, or these statements have it. A plugin need not declare its charges."""
    return code in TRADE_CHARGES or any(each.lines.filter(charge__iexact=code).exists() for each in statements)


def unknown_in(filters: LineFilters, statements: Iterable[Statement]) -> list[str]:
    """A sentence for each filter that names nothing known, as a misspelt one would."""
    sentences = []
    if filters.counterparty and not load_directory(coordinators=[filters.counterparty]).coordinators:
        sentences.append(f"No SC has the ID {filters.counterparty}. Check its spelling.")
    if filters.location and not _is_a_place(filters.location):
        sentences.append(f"No hub, LAP or resource is called {filters.location}. If no line shows, check its spelling.")
    if filters.charge and not _is_a_charge(filters.charge, statements):
        sentences.append(f"None of these statements has the charge {filters.charge}. Check its spelling.")
    return sentences


def sides_sent_by(deal_ids: Iterable[int]) -> QuerySet[Side]:
    """The sides that these deals sent, and that stand. An hour that was sent by hand is no deal's."""
    return Side.objects.filter(deal__in=deal_ids, ended_as="")


def narrowed(lines: QuerySet[Line], sc_id: str, filters: LineFilters) -> QuerySet[Line]:
    """Those of an SC's stored lines that the filters admit."""
    if filters.counterparty:
        sales = Q(from_sc=sc_id, to_sc__sc_id__iexact=filters.counterparty)
        purchases = Q(to_sc=sc_id, from_sc__sc_id__iexact=filters.counterparty)
        lines = lines.filter(sales | purchases)
    if filters.charge:
        lines = lines.filter(charge__iexact=filters.charge)
    if filters.location:
        lines = lines.filter(location__iexact=filters.location)
    if filters.deal:
        sent = sides_sent_by(filters.deal_ids).filter(trade=OuterRef("trade"), hour=OuterRef("hour"))
        lines = lines.filter(Exists(sent))
    return lines


def admitted(lines: Iterable[StatementLine], trade_date: date, filters: LineFilters) -> list[StatementLine]:
    """As `narrowed`, for one date's lines that are in hand already, or are only estimated."""
    for name in ("counterparty", "charge", "location"):
        if wanted := getattr(filters, name):
            lines = [line for line in lines if fold(getattr(line, name)) == wanted]
    if filters.deal:
        sent = sides_sent_by(filters.deal_ids).filter(trade__trade_date=trade_date)
        hours = set(sent.values_list("trade", "hour"))
        lines = [line for line in lines if (line.trade_id, line.hour) in hours]
    return list(lines)
