"""Daisy chains of physical trades at one resource, market and hour (tariff 28.1.6.2, tutorial 3.4)."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from market.domain.values import ZERO
from trades.domain.codes import CutCause
from validation.domain.pro_rata import share

_RESOURCE = -1


class Link(NamedTuple):
    """A matched PHY. Names are in their compared form; a root's `depends_on` plays no part."""

    from_sc: str
    to_sc: str
    name: str
    depends_on: str
    is_root: bool
    ask_mw: Decimal


class LinkSupport(NamedTuple):
    """`cause` is blank when the link is joined to the resource and gets all that it asks for."""

    mw: Decimal
    cause: str = ""


def _parents(links: Sequence[Link]) -> list[int | None]:
    # A buyer has one standing side under each name, so this finds at most one.
    bought = {(link.to_sc, link.name): index for index, link in enumerate(links)}
    return [_RESOURCE if link.is_root else bought.get((link.from_sc, link.depends_on)) for link in links]


def support(links: Sequence[Link], supply_mw: Decimal, root_cause: CutCause) -> list[LinkSupport]:
    """Shares the resource's supply from the top down. It loops rather than recurses, so depth has no limit."""
    parents = _parents(links)
    children = defaultdict(list)
    for index, parent in enumerate(parents):
        children[parent].append(index)
    found: dict[int, LinkSupport] = {}
    suppliers = [_RESOURCE]
    while suppliers:
        supplier = suppliers.pop()
        buyers = children.get(supplier)
        if not buyers:
            continue
        asks = [links[buyer].ask_mw for buyer in buyers]
        available = supply_mw if supplier == _RESOURCE else found[supplier].mw
        cause = root_cause if supplier == _RESOURCE else _resale_cause(links[supplier].ask_mw, available, asks)
        for buyer, ask, got in zip(buyers, asks, share(available, asks), strict=True):
            found[buyer] = LinkSupport(got, cause if got < ask else "")
        suppliers += buyers
    _mark_unjoined(parents, found)
    return [found[index] for index in range(len(links))]


def _resale_cause(bought_mw: Decimal, got_mw: Decimal, asks: Sequence[Decimal]) -> CutCause:
    if sum(asks) <= bought_mw:
        return CutCause.UPSTREAM
    return CutCause.OVERSOLD_AND_UPSTREAM if got_mw < bought_mw else CutCause.OVERSOLD


def _mark_unjoined(parents: Sequence[int | None], found: dict[int, LinkSupport]) -> None:
    for start in range(len(parents)):
        path: dict[int, int] = {}
        step: int | None = start
        while step is not None and step not in found and step not in path:
            path[step] = len(path)
            step = parents[step]
        circle_from = path[step] if step is not None and step in path else len(path)
        for index, position in path.items():
            if parents[index] is None:
                found[index] = LinkSupport(ZERO, CutCause.NO_PARENT)
            else:
                found[index] = LinkSupport(
                    ZERO, CutCause.CIRCLE if position >= circle_from else CutCause.BROKEN_UPSTREAM
                )
