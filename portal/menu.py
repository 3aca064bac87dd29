"""The main menu: a few groups by job, with what a user's roles and resources make useful."""

from collections.abc import Sequence
from typing import NamedTuple

from django.urls import reverse

from market.models import User
from market.reports.business import business_of
from market.reports.pages import WHOLE_MARKET, sections

_MOST_PAGES_NAMED = 2


class Link(NamedTuple):
    """One entry. Every page whose path begins with `prefix` belongs to it, and `key` is its keyboard shortcut."""

    label: str
    path: str
    prefix: str
    hint: str = ""
    key: str = ""


class Group(NamedTuple):
    """The entries of one job. `unused` are those that the user may open, but in which its SCs have no business."""

    name: str
    title: str
    links: Sequence[Link]
    unused: Sequence[Link] = ()

    def link_to(self, path: str) -> Link | None:
        """The entry to which the page at that path belongs, if it is in this group."""
        fitting = [link for link in (*self.links, *self.unused) if path.startswith(link.prefix)]
        return max(fitting, key=lambda link: len(link.prefix), default=None)


def _link(route: str, label: str, hint: str = "", key: str = "") -> Link:
    path = reverse(route)
    return Link(label, path, prefix=path, hint=hint, key=key)


def _trading(user: User) -> Group:
    links = []
    if user.sc_ids:
        links.append(_link("trades", "Trades", "Each day's trades, hour by hour", key="t"))
        links.append(_link("deals", "Deals", "Contracts for weeks or months"))
        if user.trades_for:
            links.append(_link("new-upload", "Upload", "Send a file or a spreadsheet", key="u"))
        links.append(_link("submissions", "Submissions", "What was sent, and the verdicts"))
    return Group("trading", "Trading", links)


def _settlement(user: User) -> Group:
    links = []
    if user.settles_for:
        links = [
            _link("statements", "Statements", "Each trade date's amounts"),
            _link("lines", "Lines", "Every charge in a range of dates"),
            _link("invoices", "Invoices", "Each month's bill"),
            _link("disputes", "Disputes", "Lines that you say are wrong"),
            _link("totals", "Totals", "Sums by counterparty or charge"),
            _link("position", "Position", "Schedules and trades together"),
            _link("obligations", "Obligations", "Ancillary services and uplift"),
            _link("reconciliations", "Reconcile", "Compare your own figures"),
        ]
    return Group("settlement", "Settlement", links)


def _first_few(titles: Sequence[str]) -> str:
    named = ", ".join(titles[:_MOST_PAGES_NAMED])
    return f"{named} and more" if len(titles) > _MOST_PAGES_NAMED else named


def _market(user: User) -> Group:
    business = business_of(user)
    links: list[Link] = []
    unused: list[Link] = []
    if user.sc_ids:
        resources = _link("resources", "Resources", "Your bids and schedules")
        (links if business.has_resources else unused).append(resources)
    for section in sections:
        pages = section.menu_for(user)
        if not pages:
            continue
        routes, titles = zip(*pages, strict=True)
        link = Link(section.title, reverse(routes[0]), prefix=f"/{section.name}/", hint=_first_few(titles))
        is_operator = any(WHOLE_MARKET in page.viewpoints(user) for page in section.pages)
        (links if is_operator or section.name in business.section_names else unused).append(link)
    return Group("market", "Market", links, unused)


def work_groups(user: User) -> list[Group]:
    """Trading, settlement and market, without any that has nothing for this user."""
    groups = (_trading(user), _settlement(user), _market(user))
    return [group for group in groups if group.links or group.unused]


def account_group(user: User) -> Group:
    links = [_link("tokens", "API tokens"), _link("api-docs", "API reference")]
    if user.manages:
        links += [_link("team", "Users"), _link("webhooks", "Webhooks"), _link("desk-contact", "Desk contact")]
    links += [_link("account_change_password", "Password"), _link("mfa_index", "Second factor")]
    return Group("account", "Account", links)
