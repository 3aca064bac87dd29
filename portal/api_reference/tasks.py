"""The tasks by which the reference groups the API's operations, in the order in which a new user meets them."""

from typing import NamedTuple

from market.reports.pages import sections

API = "/api/v1/"
_BETWEEN_PARTIES = ("proposals/", "decline/", "declines/", "notes/", "contacts/")


class Task(NamedTuple):
    """One group of the reference. Each of `routes` is the start of some paths."""

    name: str
    description: str
    manual: str  # its place in the manual
    routes: tuple[str, ...] = ()


PLUGINS = Task("Use the plugins", "The pages and inputs that this market's plugins add.", "plugins/")
OTHER = Task("Other", "Operations that belong to no task above.", "api/#routes")
TASKS = (
    Task(
        "Get started",
        "See whom your token acts for, and look up the SCs, places and windows that a trade names.",
        "api/#a-first-call",
        ("me/", "coordinators/", "locations/", "resources/", "timeline/"),
    ),
    Task(
        "Submit trades",
        "Check and send your side of a trade, and read each hour's verdict.",
        "api/#submit",
        ("submissions/", "received/", "templates/"),
    ),
    Task(
        "Upload a file",
        "Preview a file of trades, and then send it.",
        "api/#upload-a-file",
        ("uploads/", "sheet-mappings/"),
    ),
    Task(
        "Watch your trades",
        "List your trades, and see what will fail at the close and why.",
        "portal/#dashboard",
        ("trades/", "attention/", "position/", "supply/", "views/"),
    ),
    Task(
        "Accept, amend or cancel",
        "Act on one trade, or on many at once.",
        "api/#accept",
        ("trades/{id}/accept/", "trades/{id}/cancel/", "trades/bulk-", "trades/{id}/contract-price/"),
    ),
    Task(
        "Trade for a term", "Enter a deal once for a month or a year, and change or end it.", "api/#deals", ("deals/",)
    ),
    Task(
        "Agree with the other SC",
        "Propose new MW, decline, write notes, and find whom to call.",
        "api/#propose-decline-and-write-notes",
        (
            "proposals/",
            "desk-contacts/",
            *(f"{kind}/{{id}}/{act}" for kind in ("trades", "deals") for act in _BETWEEN_PARTIES),
        ),
    ),
    Task(
        "Follow changes",
        "Keep your own system up to date, by polling or by webhook.",
        "api/#follow-changes",
        ("changes/", "notifications/", "webhooks/", "deliveries/", "email-choices/"),
    ),
    Task(
        "Check your settlement",
        "Read statements, lines, totals and prices, and reconcile them with your own figures.",
        "settlement/",
        (
            *("statements/", "lines/", "totals/", "obligations/", "financial-position/"),
            *("deals/{id}/amounts/", "prices/", "reconciliations/"),
        ),
    ),
    Task(
        "Read invoices and dispute lines",
        "Read the month's bill, and claim that a line is wrong or missing.",
        "invoices/#by-api",
        ("invoices/", "disputes/"),
    ),
    Task(
        "Schedule with neighbouring areas",
        "Send IBAA schedules, and read their prices and flows.",
        "ibaa/",
        ("sheets/ibaa_schedules/", "ibaa/"),
    ),
    PLUGINS,
    Task("Manage users and tokens", "For an SC's admin.", "portal/#roles", ("members/", "tokens/")),
    Task(
        "Run the market",
        "For the ISO's staff: load feeds, follow the closes, and run network studies.",
        "operations/",
        ("feeds/", "queued-files/", "operations/", "resources-to-complete/", "ibaa/studies/", "ibaa/queued-studies/"),
    ),
    OTHER,
)


def task_of(path: str) -> Task:
    """The task with the longest route that fits, so that `trades/{id}/accept/` outranks `trades/`."""
    route = path.removeprefix(API)
    fitting = [(len(start), task) for task in TASKS for start in task.routes if route.startswith(start)]
    if fitting:
        return max(fitting)[1]
    is_declared = route.startswith(("sheets/", *(f"{section.name}/" for section in sections)))
    return PLUGINS if is_declared else OTHER
