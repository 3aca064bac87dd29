"""Every page at both widths, empty and busy. Set SCREENSHOTS to a folder to look at them."""

import os
from decimal import Decimal

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.core.files.uploadedfile import SimpleUploadedFile

from market.import_export.input_file import InputFile
from market.models import Delivery, User, Webhook
from market.reports.pages import sections
from market.services.loading.staging import stage_files
from market.services.members import invitation_path, invite
from market.services.stages import run_due_work
from market.services.tokens import make_token
from settlement.models import Statement
from settlement.queries.statements import lines_of
from settlement.services.disputing import raise_dispute
from settlement.services.invoicing import LONGEST_WAIT, issue_due
from tests.busy_market import fill_market
from tests.ibaa.support import queued_study
from tests.settlement.billing import JULY_DUE, invoice_of, start_invoicing
from tests.settlement.support import keep_figures
from tests.support import DAY, MORNING, agree, load_costs, load_lmps, load_obligations, member, send
from tests.trades.deal_support import agree_deal, enter
from tests.trades.receiving.support import received
from trades.models import ReceivedSubmission, Submission, Trade
from trades.services.upload_answers import answer, stage_sheet
from trades.services.uploads import stage_file

LISTS = {
    "dashboard": "/",
    "blotter": "/trades/",
    "entry": "/trades/new/",
    **{name: f"/{name}/" for name in ("deals", "uploads", "submissions", "statements", "resources", "notifications")},
    **{
        name: f"/{name}/"
        for name in ("team", "desk-contact", "tokens", "webhooks", "totals", "position", "obligations")
    },
    **{section.route_of(page): f"/{section.name}/{page.name}/" for section in sections for page in section.pages},
    "search": "/search/?q=a",
    "manual": "/manual/",
    "manual-page": "/manual/rules/",
    "invoices": "/invoices/",
    "disputes": "/disputes/",
    "dispute-missing": "/disputes/missing/",
    **{name: f"/{name}/" for name in ("lines", "reconciliations")},
    "password": "/accounts/password/set/",
    "second-factor": "/accounts/2fa/",
    "operations": f"/admin/market/markethour/operations/?trade_date={DAY}",
    "admin-home": "/admin/",
    "admin-servers": "/admin/servers/",
    "take-on": "/admin/market/coordinator/take-on/",
    "invitations": "/admin/market/coordinator/A/invitations/",
    "load-files": "/admin/market/sourcefile/load/",
    "admin-list": "/admin/market/coordinator/",
}
# To preload the admin's imported style sheets, axe would add inline styles, which the portal's policy forbids.
AXE_OPTIONS = {"resultTypes": ["violations"], "preload": False}
UPLOAD = f"""product,market,trade_date,from_sc,to_sc,location,name,HE1,HE2,HE3
APN,DA,{DAY},A,B,NP15,GOOD,5,5,7.5
APN,DA,{DAY},A,NOBODY,NP15,BAD,5,5,5
PHY,DA,{DAY},A,B,G,TOO-MUCH,100,900,x
APN,DA,2026-08-15,A,B,NP15,LATER,5,5,7.5
"""


def staged_files_page(user):
    files = [
        InputFile("places.csv", b"location,kind\nNP15,PNODE"),
        InputFile("fleet.csv", b"resource_id,sc_id,node,hub,pmax_mw\nR,NOBODY,NODE,NP15,5"),
        InputFile("prices.csv", b"location,market,start,minutes,lmp\n"),
    ]
    return f"/admin/market/sourcefile/load/{stage_files(files, batch=None, user=user, now=MORNING).pk}/"


def deal_pages():
    own, _ = agree_deal(hours="peak", reference="K-17", start_date="2026-07-20", end_date="2026-09-30")
    send("A", name="JULY", trade_date="2026-07-21", hour="7-8", mw="4")
    enter("A", name="NIGHTS", hours="offpeak", start_date="2026-07-20")
    offered = enter("B", name="NIGHT", hours="offpeak", start_date="2026-07-20").deal
    enter("C", to_sc="A", from_sc="C", name="AUGUST", start_date="2026-08-01", end_date="2026-08-31")
    return {
        "deal": own.get_absolute_url(),
        "deal-near-miss": offered.get_absolute_url(),
        "deal-accept": f"{offered.get_absolute_url()}accept/",
        **{f"deal-{act}": f"{own.get_absolute_url()}{act}/" for act in ("change", "extend", "end", "copy")},
        "deal-checked": "/trades/new/?to_sc=B&location=NP15&name=JULY&hour=peak&mw=25&end_date=2026-08-31",
    }


def billing_pages(line, user):
    """July's invoice goes out with its later dates not final, after it has waited for them."""
    start_invoicing()
    raised = raise_dispute(user=user, line_ids=[line.id], amount_claimed=Decimal(25), reason="Too high.", now=MORNING)
    issue_due(JULY_DUE)
    issue_due(JULY_DUE + LONGEST_WAIT)
    invoice = invoice_of()
    return {
        "invoice": f"{invoice.get_absolute_url()}?by=charge&group=ENERGY",
        "invoice-print": f"{invoice.get_absolute_url()}print/",
        "invoice-so-far": "/invoices/so-far/",
        "dispute": raised.get_absolute_url(),
        "dispute-new": f"/disputes/new/?line={line.id}",
        "dispute-queue": "/admin/settlement/dispute/",
        "dispute-admin": f"/admin/settlement/dispute/{raised.pk}/change/",
        "invoiced-month": f"/admin/settlement/invoicedmonth/{invoice.period.pk}/change/",
    }


def held_up_page():
    """A submission that has failed before is asked after only every few seconds, so its page stays to be looked at."""
    sent = received("A", name="LATER")
    ReceivedSubmission.objects.update(failures=1)
    return sent.get_absolute_url()


def sheet_pages(user):
    text = f"Deal,Flow Date,B/S,Cpty,Hub,Shape,MW\n1,{DAY},B,Acme,LAP,HLH,5\n2,{DAY},B,C,LAP,ATC,7"
    file = SimpleUploadedFile("book.csv", text.encode())
    upload = stage_sheet(user=user, file=file, submitter="", now=MORNING).upload
    answer(upload, user=user, answers={"market": "DA", "sc:Acme": "B"}, names={}, keep=True, now=MORNING)
    path = upload.get_absolute_url()
    return {"sheet-collisions": path, "sheet-mapping": f"{path}mapping/", "sheet-mappings": "/uploads/mappings/"}


def busy_pages(user):
    fill_market(5000)
    assert Trade.objects.visible_to(user).count() == 5000
    make_token(user, name="Scheduling robot", sc_id="A")
    hook = Webhook.objects.create(sc_id="A", url="https://hooks.example/in", created_at=MORNING, created_by=user)
    send("A", name="NOON-PEAK", hour="11-14")
    send("B", name="NOON PEAK", hour="11-15")
    Delivery.objects.filter(webhook=hook).update(state="failed", next_attempt_at=None)
    invited = invite(admin=user, sc_id="A", username="newcomer", email="new@example.com", roles=["trader"])
    upload = stage_file(user=user, file=SimpleUploadedFile("desk.csv", UPLOAD.encode()), submitter="", now=MORNING)
    load_lmps(start="2026-07-12T08:00-07:00", lmp="88.125")
    load_obligations({"hour": 1, "product": "SPT", "mw": 10}, {"hour": 2, "product": "UCT", "mw": 55}, sc_id="A")
    load_costs(product="SPT", cost=1000, quantity_mw=300)
    agree(product="SPT", market="RT", location="", mw="25")
    run_due_work(MORNING)
    statement = Statement.objects.latest_versions().get(sc="A")
    converted = next(line for line in lines_of(statement) if (line.charge, line.hour) == ("CPT", 9))
    return deal_pages() | {
        **billing_pages(converted, user),
        "statement-changes": f"{statement.get_absolute_url()}changes/",
        "statement-line": f"{statement.get_absolute_url()}lines/{converted.id}/",
        "reconciled": f"{statement.get_absolute_url()}reconcile/",
        "position": f"/position/?trade_date={DAY}",
        "obligations": f"/obligations/?trade_date={DAY}",
        "totals": "/totals/?by=counterparty",
        "position-of-a-month": "/position/?month=2026-07",
        "reconciliation": keep_figures("charge,mwh,amount\nCPT,700,28000\nUCT,5,1").get_absolute_url(),
        "near-miss": Trade.objects.get(name="NOON PEAK").get_absolute_url(),
        "cut": Trade.objects.get(name="ONWARD", trade_date=DAY).get_absolute_url(),
        "converted": Trade.objects.filter(name="BASE").earliest("trade_date").get_absolute_url(),
        **sheet_pages(user),
        "preview": upload.get_absolute_url(),
        "receipt": Submission.objects.filter(sc="A").earliest("pk").get_absolute_url(),
        "progress": held_up_page(),
        "queued-study": queued_study(User.objects.earliest("pk")).get_absolute_url(),
        "statement": statement.get_absolute_url(),
        "checked": "/trades/new/?product=PHY&to_sc=B&location=G&name=N&hour=7-9&mw=90&end_date=2026-07-16",
        "invitation": invitation_path(invited, user),
        "preview-files": staged_files_page(user),
    }


@pytest.mark.parametrize("state", ["empty", "busy"])
def test_every_page_fits_the_screen_and_axe_finds_nothing_serious(visit, state):
    user = member("A", roles=["trader", "settlement_analyst", "sc_admin"])
    User.objects.update(is_staff=True, is_superuser=True)
    others = busy_pages(user) if state == "busy" else {"not-found": "/trades/0/", "sign-in": "/accounts/login/"}
    page, faults = visit("/healthz", user=user), []
    for name, path in (LISTS | others).items():
        if name == "sign-in":  # it comes last, because it sends a signed-in user on to the dashboard
            page.context.clear_cookies()
        page.goto(path)
        if name == "sign-in":
            page.get_by_role("heading", name="Sign in").wait_for()
        if name == "checked":
            page.get_by_label(f"{DAY} HE10").fill("250")
            page.locator("#check").click()
            page.locator("#result").wait_for()
        if name == "deal-checked":
            page.locator("#check").click()
            page.locator("#plan").wait_for()
        if name == "reconciled":
            own = {"name": "own.csv", "mimeType": "text/csv", "buffer": b"charge,mwh,amount\nCPT,700,28000\nUCT,5,1"}
            page.get_by_label("Your figures").set_input_files(own)
            page.get_by_role("button", name="Compare").click()
            page.locator("#outcome").wait_for()
        for width in (1440, 390):
            page.set_viewport_size({"width": width, "height": 900})
            if folder := os.environ.get("SCREENSHOTS"):
                clip = {"x": 0, "y": 0, "width": width, "height": 1500}
                page.screenshot(path=f"{folder}/{state}-{name}-{width}.png", full_page=True, clip=clip, caret="initial")
            if page.evaluate("document.documentElement.scrollWidth") > width:
                faults.append((name, width, "wider than the screen"))
            # Later rows repeat the first, and would only slow axe down.
            context = {"exclude": [["tbody tr:nth-child(n+21)"]]}
            found = Axe().run(page, context=context, options=AXE_OPTIONS).response["violations"]
            serious = (each for each in found if each["impact"] in ("serious", "critical"))
            faults += [(name, width, each["id"], each["nodes"][0]["html"][:200]) for each in serious]
    assert not faults, "\n".join(map(str, faults))
