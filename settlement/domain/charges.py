"""What each final trade is charged (tariff 28.1.2, 28.1.6.3, 28.2, 28.3). A positive amount is a charge."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from market.domain.codes import ANCILLARY, PriceMarket, Product
from market.domain.codes import ENERGY as ENERGY_PRODUCTS
from market.domain.hours import Hour
from market.domain.master_data import Directory
from market.domain.rule_set import Rules
from market.registry import Registry
from settlement.domain import money
from settlement.domain.pricing import Costs, Held, Lmps, PriceReader, Quote, hourly_price, price_market, user_rate
from trades.domain.state import HourState

ENERGY, CPT = "ENERGY", "CPT"
ENERGY_CHARGES = (ENERGY, CPT)
# An ancillary or uplift trade is charged under its product's code.
TRADE_CHARGES = (*ENERGY_CHARGES, *(product for product in Product if product not in ENERGY_PRODUCTS))


def from_sc_pays(charge: str, ancillary_from_sc_pays: bool) -> bool:
    """Whether the From-SC is the one that pays this charge, when the price is positive."""
    return charge in ENERGY_CHARGES or (charge in ANCILLARY and ancillary_from_sc_pays)


class Transfer(NamedTuple):
    """A charge to the From-SC, which the To-SC or an ISO account mirrors. Held, it has no price and no amount."""

    charge: str
    market: str
    hour: int
    from_sc: str
    to_sc: str | None
    trade: int | None
    location: str
    name: str
    price_location: str
    mwh: Decimal
    price: Decimal | None
    amount: Decimal | None
    note: str
    account: str = ""
    steps: str = ""
    price_markets: str = ""

    @property
    def substance(self) -> tuple[object, ...]:
        """What must differ for a statement to get a new version."""
        return self[:_SUBSTANCE_LENGTH]


# The fields from `steps` on only explain a line.
_SUBSTANCE_LENGTH = Transfer._fields.index("steps")
SUBSTANCE = Transfer._fields[:_SUBSTANCE_LENGTH]


@dataclass(frozen=True)
class Posting:
    """A charge to one SC against an ISO account: `mwh` times `price`, rounded once. Negative, it is a payment.

    `steps` explain it to that SC, in sentences. Its page also lists the prices of `price_markets` at `price_location`.
    """

    sc_id: str
    charge: str
    account: str
    market: str
    hour: int
    mwh: Decimal
    price: Quote
    location: str = ""
    name: str = ""
    price_location: str = ""
    price_markets: Sequence[PriceMarket] = ()
    note: str = ""
    steps: Sequence[str] = ()

    def as_transfer(self) -> Transfer:
        if self.account not in dict(iso_accounts.items()):
            raise ValueError(f"{self.charge} posts to '{self.account}', which is not a declared ISO account.")
        if isinstance(self.price, Held):
            price, amount, note = None, None, self.price.reason
        else:
            price, amount, note = money.display_price(self.price), money.amount(self.mwh, self.price), self.note
        return Transfer(
            charge=self.charge,
            market=str(self.market),
            hour=self.hour,
            from_sc=self.sc_id,
            to_sc=None,
            trade=None,
            location=self.location,
            name=self.name,
            price_location=self.price_location,
            mwh=self.mwh,
            price=price,
            amount=amount,
            note=note,
            account=self.account,
            steps="\n".join(self.steps),
            price_markets=" ".join(self.price_markets),
        )


@dataclass
class SettlementDay:
    """All that one trade date's charges rest on. `trades` are the hours whose MW are final.

    `lmps` are the prices of those trades, and `prices` reads any other that the run knows.
    """

    rules: Rules
    trades: Sequence[HourState]
    directory: Directory
    lmps: Lmps
    costs: Costs
    prices: PriceReader
    _prices: dict[tuple[str, str, Hour], Quote] = field(default_factory=dict)
    _rates: dict[tuple[str, int], Quote] = field(default_factory=dict)

    def price(self, location: str, market: str, hour: Hour) -> Quote:
        key = location, market, hour
        quote = self._prices.get(key)
        if quote is None:
            quote = self._prices[key] = hourly_price(self.lmps, location, price_market(market, self.rules), hour)
        return quote

    def rate(self, product: str, label: int) -> Quote:
        key = product, label
        if key not in self._rates:
            self._rates[key] = user_rate(self.costs, product, label)
        return self._rates[key]


charges: Registry[Callable[[SettlementDay], Iterable[Transfer]]] = Registry("charge")
# Each account's title, by its name.
iso_accounts: Registry[str] = Registry("ISO account")
# The codes of the charges that settle a resource's own energy. A position leaves out such a resource's schedules.
own_energy_charges: Registry[str] = Registry("charge for own energy")


def _transfer(
    state: HourState, charge: str, mwh: Decimal, quote: Quote, *, at: str = "", sign: int = 1, note: str = ""
) -> Transfer:
    """One trade-hour's line, priced `at` a location. With a `sign` of -1, the From-SC is paid."""
    if isinstance(quote, Held):
        price, amount, note = None, None, quote.reason
    else:
        price, amount = money.display_price(quote), money.amount(mwh if sign > 0 else -mwh, quote)
    trade = state.trade
    terms = trade.terms
    # By position, because this runs for every line and keywords are slower.
    return Transfer(
        charge,
        terms.market,
        state.hour.label,
        terms.from_sc,
        terms.to_sc,
        trade.id,
        terms.location,
        trade.name,
        at,
        mwh,
        price,
        amount,
        note,
    )


def _at_location(day: SettlementDay, state: HourState, charge: str, mwh: Decimal, location: str | None) -> Transfer:
    terms = state.trade.terms
    if not location:
        return _transfer(state, charge, mwh, Held(f"Held: the master data does not price {terms.location}."))
    return _transfer(state, charge, mwh, day.price(location, terms.market, state.hour), at=location)


def energy(day: SettlementDay) -> Iterator[Transfer]:
    """Charges energy trades. MW that are kept settle at their own location, and converted MW at the zone hub."""
    for state in day.trades:
        terms, figures = state.trade.terms, state.figures
        if terms.product not in ENERGY_PRODUCTS:
            continue
        node: str | None = terms.location
        hub = None
        if terms.product == Product.PHY:
            resource = day.directory.resource(terms.location, terms.trade_date)
            node, hub = (resource.node, resource.hub) if resource else (None, None)
        if figures.valid_mw:
            yield _at_location(day, state, ENERGY, figures.valid_mw, node)
        if figures.cpt_mw:
            yield _at_location(day, state, CPT, figures.cpt_mw, hub)


def obligations(day: SettlementDay) -> Iterator[Transfer]:
    """Charges ancillary and uplift trades, at the user rate."""
    for state in day.trades:
        product, mw = state.trade.terms.product, state.figures.valid_mw
        if product not in ENERGY_PRODUCTS and mw:
            sign = 1 if from_sc_pays(product, day.rules.ancillary_from_sc_pays) else -1
            note = "The From-SC pays the To-SC." if sign > 0 else "The To-SC pays the From-SC."
            yield _transfer(state, str(product), mw, day.rate(product, state.hour.label), sign=sign, note=note)


# Each line of these rests on one trade-hour, so they may be given a few hours at a time. Any other gets the whole day.
HOURLY_CHARGES = (energy, obligations)
