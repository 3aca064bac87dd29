"""What a new install still lacks. Each step is worked out from the data, and links to where it is done."""

from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

from django.conf import settings
from django.db.models import Q
from django.urls import reverse

from market.domain.codes import LocationKind
from market.domain.hours import trade_date_at
from market.domain.values import counted
from market.import_export.errors import listed
from market.models import Bid, Coordinator, Location, Membership, Price, Resource, RuleSet, Schedule, User
from market.queries.health import job_health
from market.services.members import MAY_INVITE
from portal.admin_home.links import (
    SEES_OPERATIONS,
    Link,
    allowed,
    to_add,
    to_list,
    to_loading,
    to_servers,
    to_taking_on,
)
from settlement.models import Invoicing

_MOST_NAMED = 5


class Step(NamedTuple):
    """`says` what is there, or what is missing and what follows from that. Trading can do without an `optional` one."""

    title: str
    is_done: bool
    says: str
    links: list[Link]
    is_optional: bool = False


class Checklist(NamedTuple):
    steps: list[Step]

    @property
    def done_count(self) -> int:
        return sum(step.is_done for step in self.steps)

    @property
    def is_finished(self) -> bool:
        return all(step.is_done for step in self.steps)

    @property
    def is_whole(self) -> bool:
        """Whether the user may see every step. Only then can it say that nothing holds up trading."""
        return len(self.steps) == len(_STEPS)

    @property
    def holds_up_trading(self) -> bool:
        return not all(step.is_done or step.is_optional for step in self.steps)


def _rule_set(now: datetime) -> Step:
    in_force = RuleSet.objects.filter(effective_from__lte=trade_date_at(now)).order_by("effective_from").last()
    if in_force:
        says = f"'{in_force}' is in force. Day-ahead trading closes at {in_force.da_close:%H:%M} Pacific time."
    else:
        says = "None is in force, so the tariff's defaults apply. Give one a first trade date."
    return Step("Rule set", in_force is not None, says, [to_list("Rule sets", "market.ruleset")])


def _locations(now: datetime) -> Step:
    hubs = Location.objects.filter(kind=LocationKind.HUB).count()
    if hubs:
        says = f"{counted(Location.objects.count(), 'locations')}, with {counted(hubs, 'trading hubs')} among them."
    else:
        says = "There is no trading hub. The command intersc init adds the three hubs and the four default LAPs."
    return Step("Locations", hubs > 0, says, [to_add("Add a location", "market.location"), to_loading()])


def _coordinators(now: datetime) -> Step:
    """An SC that has yet to begin counts, since it can trade for dates to come."""
    today = trade_date_at(now)
    count = Coordinator.objects.exclude(active_to__lt=today).count()
    says = f"{counted(count, 'SCs')}." if count else "There is none yet."
    if count < 2:
        says += " A trade needs two."
    return Step("Scheduling Coordinators", count >= 2, says, [to_taking_on()])


def _users(now: datetime) -> Step:
    sc_ids = list(Coordinator.objects.exclude(active_to__lt=trade_date_at(now)).values_list("pk", flat=True))
    can_sign_in = Q(user__last_login__isnull=False) | ~Q(user__password__startswith="!")  # as Django marks no password
    served = set(Membership.objects.filter(can_sign_in, user__is_active=True).values_list("sc", flat=True))
    unserved = [sc_id for sc_id in sc_ids if sc_id not in served]
    if not sc_ids:
        return Step("Users", False, "Each SC gets its first user when you take it on.", [to_taking_on()])
    if not unserved:
        return Step("Users", True, "Each SC has a user who can sign in.", [to_list("Users", "market.user")])
    links = [
        Link(f"Invitations for {sc_id}", reverse("admin:invitations", args=[sc_id]), (MAY_INVITE,))
        for sc_id in unserved[:_MOST_NAMED]
    ]
    says = f"Nobody can sign in yet for {listed(unserved, _MOST_NAMED)}. Invite a user, and hand over the link."
    return Step("Users", False, says, links, is_optional=len(sc_ids) - len(unserved) >= 2)


def _resources(now: datetime) -> Step:
    count = Resource.objects.values("resource_id").distinct().count()
    says = f"{counted(count, 'resources')}."
    if not count:
        says = "There is none yet. Only physical trades need a generator, so SCs can trade at the hubs meanwhile."
    return Step("Resources", count > 0, says, [to_add("Add a resource", "market.resource"), to_loading()], True)


def _email(now: datetime) -> Step:
    says = "A mail server is named."
    if not settings.SENDS_EMAIL:
        says = "None is sent. Users see notifications only in the portal, and cannot reset a forgotten password."
    elif not settings.PUBLIC_URL:
        says = "A mail server is named, but the portal's address is not, so links in e-mail will not work."
    is_done = bool(settings.SENDS_EMAIL and settings.PUBLIC_URL)
    return Step("E-mail", is_done, says, [to_servers("Test it" if is_done else "Set up e-mail", "email")], True)


def _workers(now: datetime) -> Step:
    """Workers that have run once are set up. If they stop later, that is among what needs attention."""
    has_run = all(job.state != "never run" for job in job_health())
    says = "They have started." if has_run else "They have not run yet. Without them nothing closes or settles."
    return Step("Workers", has_run, says, [to_servers("See how they are" if has_run else "Start them", "workers")])


def _feeds(now: datetime) -> Step:
    feeds = {"bids": Bid.objects.exists(), "schedules": Schedule.objects.exists(), "prices": Price.objects.exists()}
    missing = [name for name, is_loaded in feeds.items() if not is_loaded]
    says = "Bids, schedules and prices have been loaded."
    if missing:
        says = f"Not loaded yet: {', '.join(missing)}. "
        says += "Physical trades need bids and schedules, and statements need prices."
    return Step("First feeds", not missing, says, [to_loading()], is_optional=True)


def _invoicing(now: datetime) -> Step:
    if start := Invoicing.objects.first():
        return Step("Invoices", True, f"They begin with {start.first_month:%B %Y}.", [], is_optional=True)
    link = to_add("Name the first month", "settlement.invoicing")
    return Step("Invoices", False, "None is issued until you name the first month.", [link], is_optional=True)


# Each step, with the permission that is needed to see it.
_STEPS: list[tuple[str, Callable[[datetime], Step]]] = [
    ("market.view_ruleset", _rule_set),
    ("market.view_location", _locations),
    ("market.view_coordinator", _coordinators),
    ("market.view_user", _users),
    ("market.view_resource", _resources),
    (SEES_OPERATIONS, _email),
    (SEES_OPERATIONS, _workers),
    ("market.add_sourcefile", _feeds),
    ("settlement.view_invoicedmonth", _invoicing),
]


def checklist_for(user: User, now: datetime) -> Checklist:
    steps = [work_out(now) for permission, work_out in _STEPS if user.has_perm(permission)]
    return Checklist([step._replace(links=allowed(user, *step.links)) for step in steps])
