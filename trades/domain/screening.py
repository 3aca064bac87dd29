"""Submittal screening (tariff 28.1.2, 28.1.6.1, 28.2.2, 28.3.2). Each hour stands or falls alone."""

from collections.abc import Callable, Hashable, Iterable
from datetime import date, datetime
from typing import Any, NamedTuple, TypeVar

from market.domain.aliases import location_named
from market.domain.codes import (
    ANCILLARY,
    ENERGY,
    MAX_CODE_LENGTH,
    LocationKind,
    Market,
    Product,
    ResourceKind,
    fold,
    name_key,
)
from market.domain.hours import Hour, pacific_text
from market.domain.master_data import Directory, ResourceFacts
from market.domain.rule_set import Rules
from market.domain.values import plain
from market.registry import Registry
from trades.domain.codes import Action
from trades.domain.drafts import Draft
from trades.domain.rows import Refusal
from trades.domain.state import names_no_purchase

T = TypeVar("T")

OVER_PMAX = "OVER_PMAX"
WINDOW_CLOSED = "WINDOW_CLOSED"
_BEFORE_MW = Draft._fields.index("mw")


class Candidate(NamedTuple):
    """One hour of one row, with all that a rule may ask about it."""

    submitter: str
    draft: Draft
    hour: Hour
    received_at: datetime
    rules: Rules
    directory: Directory
    memo: dict[Hashable, Any]

    @property
    def counterparty(self) -> str:
        return self.draft.to_sc if self.submitter == self.draft.from_sc else self.draft.from_sc

    def once(self, load: Callable[[date], T]) -> T:
        """What `load` gives for this trade date. It is called once in a submission, however many hours there are."""
        key = (load, self.hour.trade_date)
        if key not in self.memo:
            self.memo[key] = load(self.hour.trade_date)
        found: T = self.memo[key]
        return found

    @property
    def resource(self) -> ResourceFacts | None:
        return self.directory.resource(self.draft.location, self.hour.trade_date)


ScreeningRule = Callable[[Candidate], Refusal | None]
# `intersc/registrations.py` fills it, with `CORE_RULES` first.
screening_rules: Registry[ScreeningRule] = Registry("screening rule")
_BY_TERMS: set[ScreeningRule] = set()


def screen(candidate: Candidate, rules: Iterable[ScreeningRule] = screening_rules) -> Refusal | None:
    """The first refusal, in the order of registration. A rule may rely on those before it.

    Once an hour has passed, others with its terms and date skip the rules that are marked `by_terms`. So a candidate's
    `memo` must serve only one list of rules.
    """
    draft = candidate.draft
    # The slice has every field from the action to `depends_on`. It is quicker than naming them, for each hour.
    terms = (candidate.submitter, candidate.hour.trade_date, draft[:_BEFORE_MW], draft.reference)
    still_to_ask = candidate.memo.get(terms)
    for rule in rules if still_to_ask is None else still_to_ask:
        if refusal := rule(candidate):
            return refusal
    if still_to_ask is None:
        candidate.memo[terms] = [rule for rule in rules if rule not in _BY_TERMS]
    return None


def by_terms(rule: ScreeningRule) -> ScreeningRule:
    """Marks a rule that looks at neither the hour of the day, the size of the MW nor the contract price."""
    _BY_TERMS.add(rule)
    return rule


@by_terms
def parties(candidate: Candidate) -> Refusal | None:
    """Both SCs must be known, active and different, and the submitter must be one of them."""
    draft, day = candidate.draft, candidate.hour.trade_date
    cancels = draft.action == Action.CANCEL
    named = {"submitter": candidate.submitter, "from_sc": draft.from_sc, "to_sc": draft.to_sc}
    if cancels and draft.product in ENERGY and not draft.from_sc:
        del named["from_sc"]  # no part of an energy side's identity
    for field, code in named.items():
        coordinator = candidate.directory.coordinator(code)
        if coordinator is None:
            return Refusal("UNKNOWN_SC", field, f"'{code}' is not a known SC. Check the SC ID.")
        if not cancels and not coordinator.is_active_on(day):
            return Refusal("INACTIVE_SC", field, f"{code} is not active on {day}. Check the SC and the date.")
    if draft.from_sc == draft.to_sc:
        return Refusal("SAME_SC", "to_sc", "The From-SC and the To-SC are the same. Name your counterparty.")
    if "from_sc" in named and candidate.submitter not in (draft.from_sc, draft.to_sc):
        return Refusal("NOT_A_PARTY", "from_sc", f"{candidate.submitter} must be the From-SC or the To-SC.")
    return None


@by_terms
def market_fits_product(candidate: Candidate) -> Refusal | None:
    """Only energy trades day-ahead."""
    draft = candidate.draft
    if draft.product not in ENERGY and draft.market != Market.RT:
        return Refusal("WRONG_MARKET", "market", f"{draft.product} trades only in real time. Choose RT.")
    return None


def window(candidate: Candidate) -> Refusal | None:
    """The hour must exist, and trading for it must be open."""
    market, hour = candidate.draft.market, candidate.hour
    if not hour.exists:
        return Refusal("NO_SUCH_HOUR", "hour", f"{hour.trade_date} has no hour {hour.label}. Leave it out.")
    opens_at, closes_at = candidate.rules.windows[market, hour]
    if candidate.received_at < opens_at:
        message = f"{market} trading for this hour opens at {pacific_text(opens_at)}. Send it again then."
        return Refusal("WINDOW_NOT_OPEN", "hour", message)
    if candidate.received_at >= closes_at:
        return too_late(candidate)
    return None


def too_late(candidate: Candidate) -> Refusal:
    """The refusal for an hour that has closed."""
    market = candidate.draft.market
    closed_at = pacific_text(candidate.rules.closes_at(market, candidate.hour))
    instead = "Trade it in RT instead" if market == Market.DA else "Choose a later hour"
    return Refusal(WINDOW_CLOSED, "hour", f"{market} trading for this hour closed at {closed_at}. {instead}.")


@by_terms
def location_fits_product(candidate: Candidate) -> Refusal | None:
    """The location must be of a kind at which the product trades."""
    draft = candidate.draft
    place, resource = candidate.directory.location(draft.location), candidate.resource
    if draft.action == Action.CANCEL and _could_stand_there(candidate):
        return None
    if draft.product == Product.APN:
        fits = place is not None and place.kind in (LocationKind.HUB, LocationKind.LAP)
        advice = "An APN trades at a trading hub or a default LAP. Name one."
        if not fits and (code := location_named(draft.location)) and code != fold(draft.location):
            advice = f"A trade names a hub or LAP by its code. Did you mean {code}?"
    elif draft.product == Product.PHY:
        fits = resource is not None and _can_deliver(resource)
        advice = "A PHY trades at a generating unit or Physical Scheduling Plant. Give its resource ID."
    elif draft.product in ANCILLARY:
        fits = not draft.location
        advice = "An ancillary trade has no location. Leave it blank."
    else:
        at_a_tie = place is not None and place.kind == LocationKind.SCHEDULING_POINT
        fits = not at_a_tie and (resource is None or _can_deliver(resource))
        advice = "Nothing trades at a scheduling point or a load. Leave it blank."
    if fits:
        return None
    given = f"'{draft.location}' does not fit. " if draft.location else ""
    return Refusal("WRONG_LOCATION", "location", given + advice)


def _could_stand_there(candidate: Candidate) -> bool:
    """Whether a side may have been let in at this location, whatever the master data has made of it since."""
    draft, directory = candidate.draft, candidate.directory
    if draft.product == Product.PHY:
        return fold(draft.location) in directory.resources
    if draft.product == Product.APN:
        return directory.location(draft.location) is not None
    return draft.product == Product.UCT


def _can_deliver(resource: ResourceFacts) -> bool:
    return resource.kind != ResourceKind.LOAD and resource.node_kind != LocationKind.SCHEDULING_POINT


@by_terms
def names(candidate: Candidate) -> Refusal | None:
    """A PHY needs a name, and no name or reference may be too long."""
    draft = candidate.draft
    # A stored PHY may have a name that is all invisible, and its side can still be cancelled.
    name = draft.name if draft.action == Action.CANCEL else name_key(draft.name)
    if draft.product == Product.PHY and not name:
        return Refusal("NAME_REQUIRED", "name", "A PHY needs a name, the same on both sides. Give it one.")
    for field, text in (("name", draft.name), ("reference", draft.reference)):
        if len(text) > MAX_CODE_LENGTH:
            return _too_long(field)
    return None


def _too_long(field: str) -> Refusal:
    return Refusal("TEXT_TOO_LONG", field, f"The {field} has more than {MAX_CODE_LENGTH} characters. Shorten it.")


def quantity(candidate: Candidate) -> Refusal | None:
    """The MW must not be negative."""
    if candidate.draft.mw is not None and candidate.draft.mw < 0:
        return Refusal("NEGATIVE_MW", "mw", "MW cannot be negative. To trade the other way, swap the two SCs.")
    return None


def physical_limits(candidate: Candidate) -> Refusal | None:
    """A PHY must be within PMax, and a resale must name its purchase (tariff 28.1.6.1, tutorial 3.4)."""
    draft = candidate.draft
    if draft.product != Product.PHY or draft.mw is None:
        return None
    resource = candidate.resource
    if resource is None:
        return None
    schedules_it = candidate.submitter == resource.sc_id
    if resource.pmax_mw is not None and draft.mw > resource.pmax_mw:
        figure = f" of {plain(resource.pmax_mw)} MW" if schedules_it else ""
        return Refusal(OVER_PMAX, "mw", f"{plain(draft.mw)} MW is above the resource's PMax{figure}. Lower it.")
    if candidate.submitter != draft.from_sc:
        return None
    if not schedules_it and names_no_purchase(draft.depends_on, resource):
        message = (
            f"{draft.from_sc} does not schedule {resource.resource_id}. "
            "Under 'depends on', name the trade by which you buy this energy."
        )
        return Refusal("DEPENDS_ON_REQUIRED", "depends_on", message)
    return _too_long("depends_on") if len(draft.depends_on) > MAX_CODE_LENGTH else None


CORE_RULES = (parties, market_fits_product, window, location_fits_product, names, quantity, physical_limits)
