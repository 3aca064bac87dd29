"""Every route of the portal, with who may use each method and a good request.

To add a route, add a row to `route_table`. If its path has an id, say in `about` what it is the id of, and make one of
A's in the fixture `things` of test_every_route.py. A declared page needs no row, and a declared sheet needs only an
entry in `SHEET_ROWS`. Whatever is A's has SECRET in its name, so that a leak shows.
"""

from typing import NamedTuple

from market.reports.pages import sections
from settlement.domain.disputes import Difference
from tests.ibaa.support import three_buses
from tests.support import DAY, HEADERS

# Who is tried. The first four are users of A. The outsider has every role at D, and the stranger is not signed in.
ROLES = {"viewer": [], "trader": ["trader"], "analyst": ["settlement_analyst"], "sc_admin": ["sc_admin"]}
NOBODY = frozenset()
TRADER = frozenset({"trader"})
ANALYST = frozenset({"analyst"})
SC_ADMIN = frozenset({"sc_admin"})
OPERATOR = frozenset({"operator"})
OUTSIDER = frozenset({"outsider"})
MEMBERS = frozenset(ROLES)
SIGNED_IN = MEMBERS | OUTSIDER | OPERATOR
ANYONE = SIGNED_IN | {"stranger"}
# The outsider may use these routes, but never on A's things.
ANY_TRADER = TRADER | OUTSIDER
ANY_ANALYST = ANALYST | OUTSIDER
ANY_SC_ADMIN = SC_ADMIN | OUTSIDER

# Routes that begin so have tests of their own: the admin, sign-in and monitoring.
TESTED_ELSEWHERE = ("admin:", "account_", "mfa_", "socialaccount_", "openid_connect_", "readyz", "metrics")

OPEN_DAY = "2026-07-20"
DAY_ONLY = {"trade_date": DAY}
USUAL_QUERY = DAY_ONLY | {"sc_id": "A", "location": "NP15", "date_from": DAY, "date_to": DAY}
WHEN = {"trade_date": OPEN_DAY, "hour": "1"}
ROW = WHEN | {"product": "APN", "market": "DA", "from_sc": "A", "to_sc": "B", "location": "NP15", "mw": "1"}
VIRTUAL_MW = [
    "internal_demand_mw",
    "internal_supply_mw",
    "intertie_demand_mw",
    "intertie_supply_mw",
    "import_cut_mw",
    "export_cut_mw",
]
# A good row of each declared sheet.
SHEET_ROWS = {
    "virtuals": WHEN | {"sc_id": "A"} | dict.fromkeys(VIRTUAL_MW, "1"),
    "self_schedules": WHEN | {"market": "DA", "resource_id": "SECRET-OUT", "type": "LPT", "mw": "1"},
    "outages": WHEN | {"resource_id": "G", "outage_mw": "1"},
    "grdt": {"res_id": "G", "exp_support": "Y"},
    "irdt": {"res_id": "SECRET-OUT", "pt_wheel_sched": "N"},
    "allocation_overrides": WHEN | {"limit": "T", "resource_id": "H", "reason": "r"},
    "ibaa_schedules": WHEN | {"market": "DA", "resource_id": "SECRET", "component": "IMPORT", "mw": "1"},
}


def as_csv(cells):
    return f"{','.join(cells)}\n{','.join(cells.values())}".encode()


SHEET = as_csv(ROW | {"name": "SECRET"})
BIDS = f"{HEADERS['bids']}\nDA,{DAY},2,G,1".encode()


class Route(NamedTuple):
    """A route by its name, and who may use each method. A method that is left out must refuse everyone."""

    name: str
    about: str = ""  # what the id in its path is the id of: a key of `things`
    get: frozenset = NOBODY
    post: frozenset = NOBODY
    put: frozenset = NOBODY
    delete: frozenset = NOBODY
    query: dict = USUAL_QUERY  # sent with GET
    body: dict = {}  # sent with the other methods that someone may use. A value in bytes goes as a file


def route_table(*, trade=0, version=0, notification=0, statement=0, offered=""):
    """The keywords are A's open trade, that trade's version, and one each of A's notifications and statements.

    `offered` is the version of the deal that B offers A.
    """
    as_a = {"submitter": "A"}
    ids = as_a | {"trade_ids": [trade]}
    hours = {"market": "DA", "trade_date": OPEN_DAY, "reason": "r"}
    hook = {"sc_id": "A", "url": "https://hooks.test/"}
    template = {"sc_id": "A", "title": "t", "terms": {}, "hourly_mw": {}}
    through = {"through": notification}
    deal = {name: ROW[name] for name in ROW.keys() - WHEN.keys()} | as_a
    deal |= {"start_date": OPEN_DAY, "end_date": "2026-08-31", "hours": "2"}
    words = {"sc_id": "A", "text": "t", "reason": "r"}
    since = {"start_date": "2026-07-25"}
    own_figures = {"sc_id": "A", "month": "2026-07", "file": b"amount\n1"}
    missing = {"sc_id": "A", "missing": [{"trade_date": DAY, "charge": "UCT"}]}
    ticked = {"sc_id": "A", "difference": Difference([], {"trade_date": DAY, "charge": "UCT"}).as_text()}
    ticked |= {"direction": "receive", "amount": "1", "reason": "r", "raise": ""}
    return [
        # Pages
        Route("dashboard", get=SIGNED_IN),
        Route("search", get=SIGNED_IN, query={"q": "ECRE"}),
        Route("statements-seen", post=ANALYST, body={"through": statement}),
        Route("trades", get=SIGNED_IN),
        Route("export", get=SIGNED_IN),
        Route("keep-view", post=SIGNED_IN, body={"title": "t"}),
        Route("delete-view", about="saved view", post=TRADER),
        Route("act", post=TRADER, body={"do": "accept", "pick": f"A:{trade}:{version}"}),
        Route("entry", get=ANY_TRADER, post=ANY_TRADER, body=ROW | as_a),
        Route("earlier-trades", get=ANY_TRADER),
        Route("delete-template", about="template", post=TRADER),
        Route("trade", about="trade", get=MEMBERS),
        Route("cancel", about="trade", post=TRADER, body={"sc_id": "A", "hours": [1]}),
        Route("trade-contract-price", about="trade", post=TRADER | ANALYST, body={"sc_id": "A", "price": "15"}),
        Route("trade-lines", about="trade", get=ANALYST),
        Route("deals", get=SIGNED_IN),
        Route("deal", about="deal", get=MEMBERS),
        Route("accept-deal", about="offered deal", get=TRADER, post=TRADER, body={"version": offered}),
        *(Route(f"{act}-deal", about="deal", get=TRADER, post=TRADER) for act in ("change", "extend", "end", "copy")),
        Route("trade-note", about="trade", post=TRADER, body=words),
        Route("trade-decline", about="trade", post=TRADER, body=words),
        Route("trade-propose", about="matched trade", post=TRADER, body=words | {"mw": "2"}),
        Route("deal-note", about="deal", post=TRADER, body=words),
        Route("deal-decline", about="offered deal", post=TRADER, body=words),
        Route("deal-propose", about="matched deal", post=TRADER, body=words | {"mw": "2"}),
        Route("accept-proposal", about="proposal to A", post=TRADER),
        Route("decline-proposal", about="proposal to A", post=TRADER),
        Route("withdraw-proposal", about="proposal by A", post=TRADER),
        Route("desk-contact", get=ANY_SC_ADMIN, post=SC_ADMIN, body={"sc_id": "A", "name": "n"}),
        Route("new-upload", get=ANY_TRADER, post=ANY_TRADER, body={"file": SHEET.replace(b"SECRET", b"N")}),
        Route("upload-template", get=SIGNED_IN),
        Route("upload", about="upload", get=TRADER, post=TRADER),
        Route("upload-mapping", about="upload", get=TRADER, post=TRADER),
        Route("upload-names", about="upload", post=TRADER),
        Route("sheet-mappings", get=ANY_TRADER),
        Route("forget-sheet-mapping", about="sheet mapping", post=TRADER),
        Route("upload-rejected", about="upload", get=TRADER),
        Route("submissions", get=SIGNED_IN),
        Route("received", about="received", get=MEMBERS),
        Route("submission", about="submission", get=MEMBERS),
        Route("submission-rejected", about="submission", get=MEMBERS),
        Route("statements", get=ANY_ANALYST),
        Route("statement", about="statement", get=ANALYST),
        Route("statement-csv", about="statement", get=ANALYST),
        Route("statement-xlsx", about="statement", get=ANALYST),
        Route("statement-print", about="statement", get=ANALYST),
        Route("statement-changes", about="statement", get=ANALYST),
        Route("statement-reconcile", about="statement", get=ANALYST, post=ANALYST, body={"file": b"amount\n1"}),
        Route("statement-line", about="statement", get=ANALYST),
        Route("lines", get=ANY_ANALYST),
        Route("reconciliations", get=ANY_ANALYST, post=ANY_ANALYST, body=own_figures),
        Route("reconciliation", about="reconciliation", get=ANALYST),
        Route("reconciliation-compare", about="reconciliation", post=ANALYST),
        Route("reconciliation-delete", about="reconciliation", post=ANALYST),
        Route("invoices", get=ANY_ANALYST),
        Route("invoice-so-far", get=ANALYST),
        Route("invoice", about="invoice", get=ANALYST),
        Route("invoice-csv", about="invoice", get=ANALYST),
        Route("invoice-xlsx", about="invoice", get=ANALYST),
        Route("invoice-print", about="invoice", get=ANALYST),
        Route("disputes", get=ANY_ANALYST),
        Route("dispute-new", get=ANALYST, post=ANALYST, body=ticked),
        Route("dispute-missing", get=ANY_ANALYST),
        Route("dispute", about="dispute", get=ANALYST, post=ANALYST, body={"text": "t"}),
        Route("totals", get=ANY_ANALYST),
        Route("position", get=ANY_ANALYST),
        Route("obligations", get=ANY_ANALYST),
        Route("resources", get=SIGNED_IN),
        Route("notifications", get=SIGNED_IN, post=MEMBERS, body=through),
        Route("email-choice", post=MEMBERS, body={"sc_id": "A", "emails": "all"}),
        Route("team", get=ANY_SC_ADMIN, post=ANY_SC_ADMIN, body={"sc_id": "A", "username": "new"}),
        Route("change-member", about="member", post=SC_ADMIN),
        Route("tokens", get=SIGNED_IN, post=SIGNED_IN, body={"sc_id": "A"}),
        Route("revoke-token", about="token", post=TRADER | SC_ADMIN),
        Route("webhooks", get=ANY_SC_ADMIN, post=ANY_SC_ADMIN, body=hook),
        Route("change-webhook", about="webhook", post=SC_ADMIN),
        Route("retry-delivery", about="delivery", post=SC_ADMIN),
        Route("queued-study", about="queued study", get=OPERATOR),
        Route("pulse", get=SIGNED_IN),
        Route("events", get=SIGNED_IN),
        Route("jump", post=NOBODY),
        Route("switch-user", post=NOBODY),
        Route("invitation", get=ANYONE, post=ANYONE, put=ANYONE, delete=ANYONE),
        Route("schema", get=ANYONE),
        Route("healthz", get=ANYONE),
        # The API
        Route("api-me", get=SIGNED_IN),
        Route("api-attention", get=SIGNED_IN),
        Route("api-position", get=MEMBERS),
        Route("api-lines", get=ANALYST),
        Route("api-lines-export", get=ANALYST),
        Route("api-obligations-export", get=ANALYST),
        Route("api-financial-position-entries", get=ANALYST),
        Route("api-financial-position-export", get=ANALYST),
        Route("api-reconciliation-list", get=ANY_ANALYST, post=ANALYST, body=own_figures),
        Route("api-reconciliation-detail", about="reconciliation", get=ANALYST, delete=ANALYST),
        Route("api-reconciliation-compare", about="reconciliation", post=ANALYST),
        Route("api-reconciliation-differences", about="reconciliation", get=ANALYST),
        Route("api-reconciliation-export", about="reconciliation", get=ANALYST),
        Route("api-totals", get=ANALYST),
        Route("api-obligations", get=ANALYST),
        Route("api-financial-position", get=ANALYST),
        Route("api-changes", get=SIGNED_IN),
        Route("api-submission-list", get=SIGNED_IN, post=TRADER, body=as_a | {"rows": [ROW]}),
        Route("api-received-list", get=SIGNED_IN),
        Route("api-received-detail", about="received", get=MEMBERS, query={}),
        Route("api-submission-dry-run", post=TRADER, body=as_a | {"rows": [ROW]}),
        Route("api-submission-detail", about="submission", get=MEMBERS, query={}),
        Route("api-trade-list", get=SIGNED_IN),
        Route("api-trade-bulk-accept", post=TRADER, body=as_a | {"trades": [{"trade_id": trade, "version": version}]}),
        Route("api-trade-bulk-amend", post=TRADER, body=ids | {"mw": "1"}),
        Route("api-trade-bulk-cancel", post=TRADER, body=ids),
        Route("api-trade-export", get=SIGNED_IN),
        Route("api-trade-detail", about="trade", get=MEMBERS, query={}),
        Route("api-trade-accept", about="trade", post=TRADER, body={"version": version}),
        Route("api-trade-cancel", about="trade", post=TRADER),
        Route("api-trade-chain", about="trade", get=MEMBERS),
        Route("api-trade-contract-price", about="trade", put=TRADER | ANALYST, body={"price": "15"}),
        Route("api-trade-headroom", about="trade", get=MEMBERS),
        Route("api-trade-history", about="trade", get=MEMBERS),
        Route("api-trade-near-misses", about="trade", get=MEMBERS),
        Route("api-deal-list", get=SIGNED_IN, post=TRADER, body=deal),
        Route("api-deal-dry-run", post=TRADER, body=deal),
        Route("api-deal-detail", about="deal", get=MEMBERS, query={}),
        Route("api-deal-history", about="deal", get=MEMBERS),
        Route("api-deal-calendar", about="deal", get=MEMBERS),
        Route("api-deal-amounts", about="deal", get=ANALYST),
        Route("api-deal-accept", about="offered deal", post=TRADER, body={"version": offered}),
        Route("api-deal-change", about="deal", post=TRADER, body=since | {"mw": "2"}),
        Route("api-deal-extend", about="deal", post=TRADER, body={"end_date": "2026-08-31"}),
        Route("api-deal-end", about="deal", post=TRADER, body=since),
        Route("api-deal-copy", about="deal", post=TRADER),
        Route("api-trade-parties-contacts", about="trade", get=MEMBERS),
        Route("api-trade-parties-declines", about="trade", get=MEMBERS),
        Route("api-trade-parties-decline", about="trade", post=TRADER, body={"reason": "r"}),
        Route("api-trade-parties-notes", about="trade", get=MEMBERS, post=TRADER, body={"text": "t"}),
        Route("api-trade-parties-proposals", about="matched trade", get=MEMBERS, post=TRADER, body={"mw": "2"}),
        Route("api-deal-parties-contacts", about="deal", get=MEMBERS),
        Route("api-deal-parties-declines", about="offered deal", get=MEMBERS),
        Route("api-deal-parties-decline", about="offered deal", post=TRADER, body={"reason": "r"}),
        Route("api-deal-parties-notes", about="deal", get=MEMBERS, post=TRADER, body={"text": "t"}),
        Route("api-deal-parties-proposals", about="matched deal", get=MEMBERS, post=TRADER, body={"mw": "2"}),
        Route("api-proposal-list", get=SIGNED_IN),
        Route("api-proposal-detail", about="proposal by A", get=MEMBERS),
        Route("api-proposal-accept", about="proposal to A", post=TRADER),
        Route("api-proposal-decline", about="proposal to A", post=TRADER),
        Route("api-proposal-withdraw", about="proposal by A", post=TRADER),
        Route("api-desk-contact-list", get=SIGNED_IN, post=SC_ADMIN, body={"sc_id": "A", "name": "n"}),
        Route("api-upload-copy", post=TRADER, body=ids | DAY_ONLY),
        Route("api-upload-file", post=TRADER, body=as_a | {"file": SHEET}),
        Route("api-upload-template", get=SIGNED_IN),
        Route("api-upload-detail", about="upload", get=TRADER, query={}),
        Route("api-upload-rejected", about="upload", get=TRADER),
        Route("api-upload-send", about="upload", post=TRADER),
        Route("api-sheet-mapping-list", get=SIGNED_IN),
        Route("api-sheet-mapping-detail", about="sheet mapping", delete=TRADER),
        Route("api-template-list", get=SIGNED_IN, post=TRADER, body=template),
        Route("api-template-detail", about="template", delete=TRADER),
        Route("api-view-list", get=SIGNED_IN, post=SIGNED_IN, body={"title": "t", "query": ""}),
        Route("api-view-detail", about="saved view", delete=TRADER),
        Route("api-statement-list", get=ANY_ANALYST),
        Route("api-statement-detail", about="statement", get=ANALYST, query={}),
        Route("api-statement-changes", about="statement", get=ANALYST),
        Route("api-statement-conversions", about="statement", get=ANALYST),
        Route("api-statement-export", about="statement", get=ANALYST),
        Route("api-statement-line", about="statement", get=ANALYST),
        Route("api-statement-reconcile", about="statement", post=ANALYST, body={"file": b"amount\n1"}),
        Route("api-invoice-list", get=ANY_ANALYST),
        Route("api-invoice-so-far", get=ANALYST),
        Route("api-invoice-detail", about="invoice", get=ANALYST, query={}),
        Route("api-invoice-export", about="invoice", get=ANALYST),
        Route("api-dispute-list", get=ANY_ANALYST, post=ANALYST, body=missing | {"amount_claimed": "1", "reason": "r"}),
        Route("api-dispute-dry-run", post=ANALYST, body=missing),
        Route("api-dispute-detail", about="dispute", get=ANALYST, query={}),
        Route("api-dispute-notes", about="dispute", post=ANALYST, body={"text": "t"}),
        Route("api-notification-list", get=SIGNED_IN),
        Route("api-notification-read", post=MEMBERS, body=through),
        Route("api-email-choice-list", get=SIGNED_IN, post=MEMBERS, body={"sc_id": "A", "emails": "all"}),
        Route("api-webhook-list", get=ANY_SC_ADMIN, post=SC_ADMIN, body=hook),
        Route("api-webhook-detail", about="webhook", get=SC_ADMIN, delete=SC_ADMIN, query={}),
        Route("api-webhook-test", about="webhook", post=SC_ADMIN),
        Route("api-delivery-list", get=ANY_SC_ADMIN),
        Route("api-delivery-detail", about="delivery", get=SC_ADMIN, query={}),
        Route("api-delivery-retry", about="delivery", post=SC_ADMIN),
        Route("api-member-list", get=ANY_SC_ADMIN, post=SC_ADMIN, body={"sc_id": "A", "username": "new", "roles": []}),
        Route("api-member-detail", about="member", put=SC_ADMIN, delete=SC_ADMIN, body={"roles": []}),
        Route("api-token-list", get=SIGNED_IN),
        Route("api-token-detail", about="token", delete=TRADER | SC_ADMIN),
        Route("api-coordinator-list", get=SIGNED_IN),
        Route("api-location-list", get=SIGNED_IN),
        Route("api-resource-list", get=SIGNED_IN),
        Route("api-supply-list", get=SIGNED_IN),
        Route("api-timeline-list", get=SIGNED_IN),
        Route("api-price-list", get=SIGNED_IN),
        Route("api-feed-list", get=OPERATOR, post=OPERATOR, body={"kind": "bids", "file": BIDS}),
        Route("api-queued-file-list", get=OPERATOR),
        Route("api-queued-file-detail", about="queued file", get=OPERATOR, query={}),
        Route("api-resource-to-complete-list", get=OPERATOR),
        Route("api-study-list", get=OPERATOR, post=OPERATOR, body={"case": three_buses().encode()}),
        Route("api-queued-study-detail", about="queued study", get=OPERATOR, query={}),
        Route("api-operation-list", get=OPERATOR),
        Route("api-operation-complete", post=OPERATOR, body=hours | {"feed": "bids"}),
        Route("api-operation-extend", post=OPERATOR, body=hours | {"minutes": 5}),
        Route("api-operation-rerun", post=OPERATOR, body=hours | DAY_ONLY | {"stage": "close"}),
        Route("api-operation-workers", get=OPERATOR),
        Route("api-root", get=SIGNED_IN),
        Route("api-no-such-route", get=NOBODY),
        Route("manual", get=ANYONE),
        Route("manual-page", about="page of the manual", get=ANYONE),
        Route("help-texts", get=ANYONE),
        Route("api-docs", get=ANYONE),
        *declared_routes(),
    ]


def declared_routes():
    """The routes of the pages and sheets that the core and the plugins declare."""
    for section in sections:
        for page in section.pages:
            yield from routes_of_page(section.route_of(page), page.role)
            for sheet in page.sheets:
                yield from routes_of_sheet(sheet)


def routes_of_page(name, role):
    if role is None:
        return [Route(name, get=OPERATOR, query=DAY_ONLY), Route(f"api-{name}")]
    members = MEMBERS if role == "viewer" else ANALYST
    # With no SC named, the outsider gets its own and the operator the whole market.
    return [Route(name, get=members | OUTSIDER | OPERATOR, query=DAY_ONLY), Route(f"api-{name}", get=members)]


def routes_of_sheet(sheet):
    assert sheet.name in SHEET_ROWS, (
        f"Add a good row of the sheet {sheet.name} to SHEET_ROWS in tests/portal/routes.py."
    )
    cells = SHEET_ROWS[sheet.name]
    senders = TRADER if sheet.role else OPERATOR
    whose = {"sc_id": "A" if sheet.role else "*", "attested": True}
    return [
        Route(f"api-sheet-{sheet.name}", post=senders, body=whose | {"rows": [cells]}),
        Route(f"api-sheet-{sheet.name}-file", post=senders, body=whose | {"file": as_csv(cells)}),
    ]
