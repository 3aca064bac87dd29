"""How proposals stand. One lapses the moment its cause arises, whether or not the clock has recorded that yet."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from django.db.models import Q, QuerySet

from market.db.bulk import batches
from market.domain.hours import ONE_DAY, Hour, describe_hours
from market.domain.master_data import Rulebook
from market.models import Membership, User
from market.queries.lookups import load_rulebook
from trades.domain.deal_periods import Dates, Windows, telling_dates, within
from trades.domain.proposals import ProposalState
from trades.models import Proposal, Subject, Trade
from trades.queries.parties import changed_since

_OtherDeal = Proposal.other_deals.through


class ProposalView(NamedTuple):
    """A proposal as it stands. `lapsed_hours` words those that closed before it was answered, or have closed by now."""

    proposal: Proposal
    state: ProposalState
    reason: str
    lapsed_hours: str

    @property
    def is_open(self) -> bool:
        return self.state == ProposalState.OPEN


def _has_unclosed_hour(proposal: Proposal, windows: Windows) -> bool:
    labels = proposal.mw_by_label.keys()
    if not proposal.deal:
        return any(not windows.has_closed(Hour(proposal.start_date, label)) for label in labels)
    periods = within(proposal.deal.periods, Dates(max(proposal.start_date, windows.unclosed.first), proposal.end_date))
    for day in telling_dates(periods):
        unclosed = windows.unclosed_mw(periods, day).keys()
        if unclosed & labels if labels else unclosed:
            return True
    return False


def _lapsed_hours(proposal: Proposal, rulebook: Rulebook, now: datetime) -> str:
    windows = Windows(rulebook, proposal.subject.market, proposal.ended_at or now)
    day = proposal.start_date
    if not proposal.deal:
        closed = [label for label in proposal.mw_by_label if windows.has_closed(Hour(day, label))]
        return f"HE {describe_hours(day, closed)}" if closed else ""
    first = windows.unclosed.first
    if first > proposal.end_date:
        return "every hour"
    parts = [f"the hours {Dates(day, first - ONE_DAY)}"] if day < first else []
    if day <= first:
        labels = {label for period in proposal.deal.periods for label in period.mw_on(first)}
        named = labels & proposal.mw_by_label.keys() if proposal.hourly_mw else labels
        if closed := [label for label in named if windows.has_closed(Hour(first, label))]:
            parts.append(f"HE {describe_hours(first, closed)} on {first}")
    return " and ".join(parts)


def _lapses(proposals: Collection[Proposal], rulebook: Rulebook, now: datetime) -> dict[int, str]:
    """Why each of these proposals, which are stored as open, has lapsed. Those that have not are left out."""
    if not proposals:
        return {}
    other_deals = defaultdict(list)
    links = _OtherDeal.objects.filter(proposal__in=[each.pk for each in proposals if each.deal_id])
    for proposal_id, deal_id in links.values_list("proposal", "deal"):
        other_deals[proposal_id].append(deal_id)
    changed = changed_since(proposals, other_deals)
    authors = Membership.objects.filter(user__in={each.user_id for each in proposals})
    traders = set(authors.filter(is_trader=True, user__is_active=True).values_list("user", "sc"))

    reasons = {}
    for each in proposals:
        if each.pk in changed:
            reasons[each.pk] = "A side changed after it was made."
        elif not _has_unclosed_hour(each, Windows(rulebook, each.subject.market, now)):
            reasons[each.pk] = "Trading closed for all its hours."
        elif (each.user_id, each.sc_id) not in traders:
            reasons[each.pk] = f"Whoever made it no longer trades for {each.sc_id}."
    return reasons


def views_of(proposals: Collection[Proposal], now: datetime) -> list[ProposalView]:
    """How these proposals stand, in the order given. It takes the same few queries for any number."""
    if not proposals:
        return []
    rulebook = load_rulebook()
    lapses = _lapses([each for each in proposals if each.state == ProposalState.OPEN], rulebook, now)
    return [
        ProposalView(
            proposal=each,
            state=ProposalState.LAPSED if each.pk in lapses else ProposalState(each.state),
            reason=lapses.get(each.pk, each.reason),
            lapsed_hours=_lapsed_hours(each, rulebook, now),
        )
        for each in proposals
    ]


def with_subjects(proposals: QuerySet[Proposal]) -> QuerySet[Proposal]:
    return proposals.select_related("trade", "deal", "user")


def load_views(proposals: QuerySet[Proposal], now: datetime) -> list[ProposalView]:
    """How the proposals of a queryset stand, oldest first."""
    return views_of(list(with_subjects(proposals).order_by("pk")), now)


def proposals_about(subject: Subject) -> QuerySet[Proposal]:
    """The proposals that would change this trade or deal."""
    if isinstance(subject, Trade):
        return Proposal.objects.filter(trade=subject)
    return Proposal.objects.filter(
        Q(deal=subject) | Q(pk__in=_OtherDeal.objects.filter(deal=subject).values("proposal"))
    )


def proposals_on(subject: Subject, user: User, now: datetime) -> list[ProposalView]:
    return load_views(proposals_about(subject) & Proposal.objects.visible_to(user), now)


def proposals_among(
    trade_ids: Collection[int], deal_ids: Collection[int], user: User, now: datetime
) -> list[ProposalView]:
    """The proposals that were made on any of these trades or deals, oldest first."""
    own = with_subjects(Proposal.objects.visible_to(user))
    found = [each for some in batches(trade_ids) for each in own.filter(trade__in=some)]
    found += [each for some in batches(deal_ids) for each in own.filter(deal__in=some)]
    return views_of(sorted(found, key=lambda each: each.pk), now)


def proposals_awaiting(sc_ids: Collection[str], now: datetime) -> list[ProposalView]:
    """The open proposals that these SCs have to answer."""
    stored = Proposal.objects.filter(other_sc__in=sc_ids, state=ProposalState.OPEN)
    return [each for each in load_views(stored, now) if each.is_open]


def in_state(proposals: QuerySet[Proposal], state: str, now: datetime) -> QuerySet[Proposal]:
    """Those of the proposals that have this state, counting lapses that are not recorded yet."""
    if state not in (ProposalState.OPEN, ProposalState.LAPSED):
        return proposals.filter(state=state)
    stored_as_open = load_views(proposals.filter(state=ProposalState.OPEN), now)
    just_lapsed = Q(pk__in=[each.proposal.pk for each in stored_as_open if not each.is_open])
    if state == ProposalState.OPEN:
        return proposals.filter(~just_lapsed, state=state)
    return proposals.filter(just_lapsed | Q(state=state))
