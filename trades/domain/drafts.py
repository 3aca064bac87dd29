"""Reads the values of a row, apart from its hours, into a `Draft`."""

import re
from decimal import Decimal
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

from market.domain.codes import ENERGY, MARKET_SPELLINGS, MAX_CODE_LENGTH, PRODUCT_SPELLINGS, Market, Product, fold
from market.domain.look_alikes import as_seen
from market.domain.master_data import Directory
from market.domain.number_styles import AmbiguousNumberError
from market.domain.values import MW_PLACES, parse_decimal
from trades.domain.codes import Action
from trades.domain.rows import Refusal, RowRefusedError, TradeRow, parse_field

CONTRACT_PRICE_PLACES = 5


class Draft(NamedTuple):
    """A row's values, with known codes spelled as the master data spells them. A cancel has no MW."""

    action: Action
    product: Product
    market: Market
    from_sc: str
    to_sc: str
    location: str
    name: str
    depends_on: str
    mw: Decimal | None
    reference: str
    contract_price: Decimal | None = None


def _name(text: str) -> str:
    """A name as it was typed, unless what cannot be seen would make it too long."""
    name = text.strip()
    return name if len(name) <= MAX_CODE_LENGTH else as_seen(name)


def _number(row: TradeRow, places: int, text: str) -> Decimal:
    if text in (row.ambiguous or ()):
        raise AmbiguousNumberError(text)
    return parse_decimal(text, places=places)


def draft_of(row: TradeRow, directory: Directory) -> Draft:
    """Reads a row's values. It raises RowRefusedError at the first that cannot be read."""
    action = row.action.strip().lower() or Action.SUBMIT
    if action not in tuple(Action):
        raise RowRefusedError("BAD_ACTION", "action", f"'{row.action}' is no action. Write submit or cancel.")
    product = PRODUCT_SPELLINGS.get(fold(row.product))
    if product is None:
        message = f"'{row.product}' cannot be submitted. The products are {', '.join(Product)}."
        raise RowRefusedError("BAD_PRODUCT", "product", message)
    typed_market = fold(row.market)
    if not typed_market and product not in ENERGY:
        typed_market = Market.RT  # the only market that these products have
    market = MARKET_SPELLINGS.get(typed_market)
    if market is None:
        raise RowRefusedError("BAD_MARKET", "market", f"'{row.market}' is no market. Write DA or RT.")
    for field in ("name", "depends_on", "reference"):
        if re.search(r"[\x00-\x1f\x7f]", getattr(row, field).strip()):
            raise RowRefusedError("BAD_TEXT", field, "This holds a line break or control character. Remove it.")
    mw = contract_price = None
    if action == Action.SUBMIT:
        mw = parse_field(row, "mw", "BAD_MW", partial(_number, row, MW_PLACES))
        if row.contract_price.strip():
            contract_price = parse_field(
                row, "contract_price", "BAD_PRICE", partial(_number, row, CONTRACT_PRICE_PLACES)
            )
    return Draft(
        action=Action(action),
        product=product,
        market=market,
        from_sc=coordinator_code(row.from_sc, directory),
        to_sc=coordinator_code(row.to_sc, directory),
        location=_location_code(row.location, product, directory),
        name=_name(row.name),
        depends_on=_name(row.depends_on),
        mw=mw,
        reference=row.reference.strip(),
        contract_price=contract_price,
    )


class Drafts:
    """Reads the rows of one batch.

    A file often has a row for each hour of a deal, so what such rows share is read only once.
    """

    def __init__(self, directory: Directory) -> None:
        self._directory = directory
        self._known: dict[tuple[Any, ...], Draft] = {}

    def of(self, row: TradeRow, mw: str) -> Draft | Refusal:
        """The draft for one hour of a row, whose MW were typed as `mw`."""
        shared = _all_but_hours_and_mw(row)
        known = self._known.get(shared)
        if known is not None and not row.ambiguous:
            if known.mw is None:
                return known
            try:
                size = parse_decimal(mw, places=MW_PLACES)
            except ValueError:
                pass  # read in full below, it gets the same words as any other bad MW
            else:
                # This is `known._replace(mw=size)`, which is slower, and it runs for every submitted hour.
                return Draft._make((*known[:_MW], size, *known[_MW + 1 :]))
        try:
            draft = draft_of(row._replace(mw=mw), self._directory)
        except RowRefusedError as error:
            return error.refusal
        self._known[shared] = draft
        return draft


_MW = Draft._fields.index("mw")
_all_but_hours_and_mw = attrgetter(*(name for name in Draft._fields if name != "mw"))


def coordinator_code(text: str, directory: Directory) -> str:
    """An SC's code as the master data spells it, or as it was typed if there is no such SC."""
    found = directory.coordinator(text)
    return found.sc_id if found else as_seen(text)


def _location_code(text: str, product: Product, directory: Directory) -> str:
    if product == Product.PHY:
        versions = directory.resources.get(fold(text))
        return versions[0].resource_id if versions else text.strip()
    found = directory.location(text)
    return found.code if found else as_seen(text)
