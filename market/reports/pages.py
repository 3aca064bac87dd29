"""A page is a function from a scope to a dataclass. Its HTML, downloads and API route follow from that."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, NamedTuple, TypeVar, get_type_hints

from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet

from market.domain.codes import Market, fold
from market.domain.hours import ONE_DAY, Hour, trade_date_at
from market.domain.roles import ScRole
from market.domain.rule_set import Rules
from market.models import User
from market.registry import Registry
from market.reports.visibility import without_other_scs
from market.sheets.columns import Column
from market.sheets.kinds import Sender, SheetKind

M = TypeVar("M", bound=Model)

WHOLE_MARKET = "*"


@dataclass(frozen=True)
class Scope:
    """Whose business a page may show. The user's right to it has been checked. With no `sc_id` it is the ISO's view."""

    sc_id: str | None
    trade_date: date
    now: datetime
    asked: Mapping[str, Any] = field(default_factory=dict)

    def sees(self, sc_id: str) -> bool:
        return self.sc_id in (None, sc_id) or fold(self.sc_id or "") == fold(sc_id or "")

    def own(self, rows: QuerySet[M], sc_field: str = "sc") -> QuerySet[M]:
        return rows if self.sc_id is None else rows.filter(**{sc_field: self.sc_id})


class Opening(NamedTuple):
    """Where a page has something to show. Without a `market` or an `hour`, the page keeps its usual one."""

    trade_date: date
    market: str | None = None
    hour: int | None = None


def _acting_for(user: User, role: ScRole | None, permission: str, sc_id: str) -> str | None:
    """The SC for which the user acts, or None for the ISO. Raises PermissionDenied if the user may do neither."""
    has_role = bool(role and user.scs_as(role))
    if user.is_operator(permission) and (sc_id == WHOLE_MARKET or not (sc_id or has_role)):
        return None
    if role is None:
        raise PermissionDenied("This is for the ISO's operators.")
    return user.acting_as(role, sc_id)


def sender_of(kind: SheetKind, user: User, sc_id: str, now: datetime) -> Sender:
    return Sender(_acting_for(user, kind.role, kind.permission, sc_id), user, now)


@dataclass(frozen=True)
class Page:
    """A page that a function fills.

    An SC's users need `role`, and see their SC. Staff who hold `permission` see the whole market.

    `read` is annotated with the dataclass that it returns, and its docstring introduces the page. `asks` are further
    query fields, all optional. `sheets` are sent from this page. A `template` extends `market/report.html`. A page that
    `looks_ahead` opens on the next trade date that still takes day-ahead bids, and any other on today. A replay
    passes over a page that `rests_on` some models if none of them has a row.

    The rest is for the HTML alone. `opens_on` gets the usual scope, and says where the viewer has data. `answer` gets
    the report and the scope, and gives the page's first sentence. `whole_market_asks` names those of `asks` that do
    nothing for one SC, and so are offered only for the whole market.
    """

    name: str
    title: str
    read: Callable[[Scope], Any]
    role: ScRole | None = ScRole.VIEWER
    permission: str = ""
    asks: Sequence[Column] = ()
    sheets: Sequence[SheetKind] = ()
    template: str = "market/report.html"
    looks_ahead: bool = False
    in_menu: bool = True
    rests_on: Sequence[type[Model]] = ()
    opens_on: Callable[[Scope], Opening | None] = lambda scope: None
    answer: Callable[[Any, Scope], str] = lambda report, scope: ""
    whole_market_asks: Sequence[str] = ()

    @property
    def shape(self) -> type:
        shape: type = get_type_hints(self.read)["return"]
        return shape

    def report(self, scope: Scope) -> Any:
        """A copy of what `read` gives, less any row whose `sc_id` is another SC's, however deep it lies."""
        return without_other_scs(self.read(scope), scope.sc_id)

    def usual_date(self, now: datetime) -> date:
        day = trade_date_at(now)
        while self.looks_ahead and Rules().bids_close_at(Market.DA, Hour(day, 1)) <= now:
            day += ONE_DAY
        return day

    def viewpoints(self, user: User) -> list[str]:
        """The SCs as which the user may see this page, and for an operator the whole market."""
        viewpoints = user.scs_as(self.role) if self.role else []
        if user.is_operator(self.permission):
            viewpoints.append(WHOLE_MARKET)
        return viewpoints

    def viewer(self, user: User, sc_id: str) -> str | None:
        return _acting_for(user, self.role, self.permission, sc_id)


@dataclass(frozen=True)
class Section:
    """An entry in the main menu. Its pages are at `/<name>/<page>/` and `/api/v1/<name>/<page>/`.

    With `business`, the menu puts it first only for an SC that has a row in one of those models, or has sent one of
    its sheets.
    """

    name: str
    title: str
    pages: Sequence[Page]
    business: Sequence[type[Model]] = ()

    def route_of(self, page: Page) -> str:
        return f"{self.name}-{page.name}"

    def menu_for(self, user: User) -> list[tuple[str, str]]:
        return [(self.route_of(page), page.title) for page in self.pages if page.in_menu and page.viewpoints(user)]


sections: Registry[Section] = Registry("section")
