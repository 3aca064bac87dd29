"""Twins: stored trades whose names look the same, from a database in which such names were different.

Each keeps its own sides, history and resales. They share a `name_key`, and `former_key` tells them apart, so a row
finds the twin whose spelling it uses. No submission gives an SC a second side under a name that it has only once,
unless it answers a twin that the other SC holds.
"""

from collections import defaultdict
from collections.abc import Iterable

from market.domain.codes import former_name_key, name_key
from market.domain.hours import Hour
from trades.domain.codes import SideRole, Status, Step
from trades.domain.drafts import Draft
from trades.domain.matching import Book, Identity, Standing, identity, terms_of
from trades.domain.state import History, HourState, Terms, TradeRef


def spelling(terms: Terms) -> str:
    """The key of a trade's name that none of its twins has."""
    return terms.former_key or terms.name_key


class Purchases:
    """Says which of some purchases, all at one resource, market and hour, a resale's `depends_on` names."""

    def __init__(self, purchases: Iterable[Terms]) -> None:
        self._spellings: dict[tuple[str, str], set[str]] = defaultdict(set)
        for terms in purchases:
            self._spellings[terms.to_sc, terms.name_key].add(spelling(terms))

    def named(self, buyer: str, depends_on: str) -> str:
        """The `spelling` of the purchase. Of twins it is the one spelled as `depends_on` is, or else the first."""
        key = name_key(depends_on)
        exact = former_name_key(depends_on)
        spellings = self._spellings.get((buyer, key), {key})
        return exact if exact in spellings else min(spellings)


def _stands(place: Standing) -> bool:
    return place.state.figures.side_mw(place.role) is not None


def _is_answered(place: Standing) -> bool:
    """Whether the other SC has a side opposite this place."""
    return place.state.figures.side_mw(place.role.other) is not None


def _terms_at(place: Standing) -> Terms:
    return place.state.trade.terms


class BookWithTwins(Book):
    """A book in which an SC may have several sides with one identity. A row replaces or cancels one of them."""

    def __init__(self, trades: Iterable[TradeRef], states: Iterable[HourState], history: History) -> None:
        super().__init__(trades, states, history)
        # Each place where a side with that identity has stood or may stand.
        self._places: dict[Identity, list[Standing]] = defaultdict(list)
        for state in sorted(self._states.values(), key=lambda each: each.trade.terms):
            self._add_places(state)

    def _add_places(self, state: HourState) -> None:
        for role in SideRole:
            places = self._places[identity(state.trade.terms.party(role), state.hour, state.trade.terms)]
            if Standing(state, role) not in places:
                places.append(Standing(state, role))

    def _places_for(self, submitter: str, draft: Draft, hour: Hour) -> list[Standing]:
        """The places that a row could mean, the likeliest first.

        Those with the row's seller lead, and of those the one with its spelling.
        """

        def distance(place: Standing) -> tuple[bool, bool]:
            terms = place.state.trade.terms
            return terms.from_sc != draft.from_sc, spelling(terms) != former_name_key(draft.name)

        return sorted(self._places[identity(submitter, hour, terms_of(draft, hour))], key=distance)

    def _choose(self, submitter: str, draft: Draft, hour: Hour) -> tuple[Terms, Standing | None]:
        """The trade that a side enters, and the side that it replaces."""
        places = self._places_for(submitter, draft, hour)
        same_seller = [place for place in places if _terms_at(place).from_sc == draft.from_sc]
        earlier = next((place for place in places if _stands(place)), None)
        offer = next((place for place in same_seller if _is_answered(place) and not _stands(place)), None)
        typed_spelling = former_name_key(draft.name)

        if earlier and earlier in same_seller and _is_answered(earlier):
            # Both SCs are in this trade. Only a twin's own spelling leads elsewhere, and then it replaces nothing.
            if offer and spelling(_terms_at(offer)) == typed_spelling:
                return _terms_at(offer), None
            return _terms_at(earlier), earlier
        if offer:
            return _terms_at(offer), earlier
        if earlier and earlier in same_seller:
            return _terms_at(earlier), earlier

        usual = terms_of(draft, hour)
        spelled_so = usual._replace(former_key=typed_spelling)
        if spelled_so in self._trades:
            return spelled_so, earlier
        return usual, earlier

    def submit(self, submitter: str, draft: Draft, hour: Hour) -> tuple[Standing, Standing | None]:
        terms, earlier = self._choose(submitter, draft, hour)
        if terms in self._trades:
            draft = draft._replace(name=self._trades[terms].name)  # a page finds a twin by its spelling, so that stays
        side = self._enter(submitter, draft, hour, terms, earlier)
        self._add_places(side.state)
        return side, earlier

    def cancel(self, submitter: str, draft: Draft, hour: Hour) -> Standing | None:
        standing = next((each for each in self._places_for(submitter, draft, hour) if _stands(each)), None)
        if standing:
            self._end(standing, Status.CANCELLED, Step.CANCELLED, is_refilled=False)
        return standing
