""""""

import re
from decimal import Decimal
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

from market.domain.codes import ENERGY, MARKET_SPELLINGS, MAX_CODE_LENGTH, PRODUCT_SPELLINGS, Market, Product, fold
from market.domain.codes import name_key as name_key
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
    action = row.action.strip().lower() or Action.SUBMIT
    if action not in tuple(Action):
        raise RowRefusedError("BAD_ACTION", "action", f"'{row.action}' is no action. Write submit or cancel.")
    product = PRODUCT_SPELLINGS.get(fold(row.product))
    if product is None:
        message = f"'{row.product}' cannot be submitted. The products are {', '.join(Product)}."
        raise RowRefusedError("BAD_PRODUCT", "product", message)
    market = MARKET_SPELLINGS.get(fold(row.market) or ("" if product in ENERGY else Market.RT))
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
    """A file often has a row for each hour of a deal. What those share is read once."""

    def __init__(self, directory: Directory) -> None:
        self._directory, self._known = directory, dict[tuple[Any, ...], Draft]()

    def of(self, row: TradeRow, mw: str) -> Draft | Refusal:
        try:
            if row.ambiguous or (known := self._known.get(_all_but_hours_and_mw(row))) is None:
                known = self._known[_all_but_hours_and_mw(row)] = draft_of(row._replace(mw=mw), self._directory)
            if known.mw is None:
                return known
            return Draft._make((*known[:_MW], parse_decimal(mw, places=MW_PLACES), *known[_MW + 1 :]))
        except RowRefusedError as error:
            return error.refusal
        except ValueError:  # read in full, it gets the same words as any other bad MW
            return Drafts(self._directory).of(row, mw)


_MW = Draft._fields.index("mw")
_all_but_hours_and_mw = attrgetter(*(name for name in Draft._fields if name != "mw"))


def coordinator_code(text: str, directory: Directory) -> str:
    found = directory.coordinator(text)
    return found.sc_id if found else as_seen(text)


def _location_code(text: str, product: Product, directory: Directory) -> str:
    if product == Product.PHY:
        versions = directory.resources.get(fold(text))
        return versions[0].resource_id if versions else text.strip()
    found = directory.location(text)
    return found.code if found else as_seen(text)
