"""One made-up trade date, told through the API. Each request in it becomes an example in the reference.

To add an example, add a call here, and record them all again as test_reference.py says.
"""

from datetime import date

from market.models import User
from market.services.loading.kinds import load_file
from market.services.stages import run_due_work
from portal.sandbox.cast import MESA, NP15
from portal.sandbox.made_up_files import master_data
from settlement.services.invoicing import issue_due, name_first_month
from tests.support import DA_CONFIRMATION, DAY, MORNING, ROOT, SETTLED, at, load, load_lmps, load_schedules, member

SALE = {"product": "APN", "market": "DA", "from_sc": "ALDER", "to_sc": "BIRCH", "location": NP15}
ROW = SALE | {"trade_date": DAY, "name": "MORNING", "hour": "7-8", "mw": "25"}
ON_THE_DAY = {"trade_date": DAY}
INVOICED = at("08-06 00:00")


def set_the_scene():
    """The demo's SCs and generators. Gives ALDER's, BIRCH's and the ISO's users."""
    for kind, file in master_data().items():
        load_file(kind=kind, file=file, now=MORNING)
    name_first_month(date(2026, 7, 1), None, MORNING)
    alder = member("ALDER", roles=["trader", "settlement_analyst", "sc_admin"], name="alder")
    return alder, member("BIRCH", name="birch"), User.objects.create_superuser("operator")


def tell(alder, birch, iso, set_clock):
    """Each of the first three makes a request as that user: its operation, what it is for, and what it sends."""
    get_started(alder)
    trade_id = trade_at_a_hub(alder, birch)
    agree_new_mw(alder, birch, trade_id)
    sell_from_a_generator(alder, birch, iso)
    upload_amend_and_cancel(alder)
    deal_for_a_month(alder, birch)

    load_schedules({"hour": 7}, resource_id=MESA.resource_id, mw=80)
    for node in (NP15, MESA.node):
        load_lmps({"start": f"{DAY}T13:00Z"}, {"start": f"{DAY}T14:00Z"}, node=node, lmp=40)
    run_due_work(DA_CONFIRMATION)
    run_due_work(SETTLED)
    set_clock(SETTLED)
    line_id = check_the_settlement(alder)
    issue_due(INVOICED)
    set_clock(INVOICED)
    dispute_a_line(alder, line_id)
    import_from_a_neighbour(alder)
    follow_changes(alder)
    manage_users(alder)


def get_started(alder):
    alder("me_retrieve", "ALDER checks that its token works.")
    alder("coordinators_list", "ALDER looks up whom it can trade with.")
    alder("locations_list", "ALDER lists the trading hubs.", query={"kind": "HUB"})
    alder("resources_list", "ALDER lists the resources.")
    alder("timeline_list", "ALDER asks when July 15 opens and closes.", query=ON_THE_DAY)


def trade_at_a_hub(alder, birch):
    rows = [ROW | {"reference": "deal-1001"}]
    sent = alder("submissions_create", "ALDER sells BIRCH 25 MW in two hours. BIRCH has no side yet.", {"rows": rows})
    birch("submissions_dry_run_create", "BIRCH checks that its side would match.", {"rows": [ROW]})
    alder("submissions_list", "ALDER lists what it has sent.")
    alder("submissions_retrieve", "ALDER reads how those hours stand now.", id=sent["id"])

    found = birch("trades_list", "BIRCH finds the trades that await its side.", query={"status": "awaiting_me"})
    [trade] = found["results"]
    birch("attention_retrieve", "BIRCH reads what will fail at the close.")
    stale, seen = {"version": "an-earlier-one"}, {"version": trade["version"]}
    birch("trades_accept_create", "It is refused if the trade has another version.", stale, status=409, id=trade["id"])
    birch("trades_accept_create", "BIRCH accepts the version that it saw.", seen, id=trade["id"])
    alder("trades_retrieve", "ALDER sees that both hours are matched.", id=trade["id"])
    alder("trades_history_list", "ALDER reads how the trade came to be matched.", id=trade["id"])
    alder("trades_contract_price_update", "ALDER records its private price.", {"price": "42.50"}, id=trade["id"])
    alder("position_list", "ALDER reads its net MW in each hour.", query=ON_THE_DAY)
    return trade["id"]


def agree_new_mw(alder, birch, trade_id):
    asked = {"mw": "20", "hours": "8", "message": "Our load is lower."}
    proposal = birch("trades_proposals_create", "BIRCH proposes 20 MW for hour 8.", asked, id=trade_id)
    alder("proposals_list", "ALDER finds the proposals that wait for it.", query={"awaiting_me": True})
    alder("proposals_accept_create", "ALDER accepts, and both sides change.", {}, id=proposal["id"])
    alder("trades_notes_create", "ALDER writes to BIRCH.", {"text": "Agreed by phone."}, id=trade_id)


def sell_from_a_generator(alder, birch, iso):
    bids = f"market,trade_date,hour,resource_id,mw\nDA,{DAY},7,{MESA.resource_id},80"
    iso("feeds_create", "The ISO loads a bid of 80 MW.", {"kind": "bids"}, file=bids)
    iso("operations_list", "The ISO reads the stages and feeds of July 15.", query=ON_THE_DAY)
    hours = ON_THE_DAY | {"market": "DA", "feed": "bids", "reason": "No more bids will come."}
    iso("operations_complete_create", "The ISO marks the day-ahead bids complete.", hours)

    row = ROW | {"product": "PHY", "location": MESA.resource_id, "name": "MESA", "hour": "7", "mw": "100"}
    [verdict] = alder("submissions_create", None, {"rows": [row]})["verdicts"]
    trade = birch("trades_retrieve", None, id=verdict["trade_id"])
    seen = {"trades": [{"trade_id": trade["id"], "version": trade["version"]}]}
    birch("trades_bulk_accept_create", "BIRCH accepts a physical trade of 100 MW, which the bid cuts to 80.", seen)
    alder("trades_headroom_list", "ALDER has sold 100 MW on a bid of 80, and asks what would mend it.", id=trade["id"])
    alder("trades_chain_list", "ALDER reads its own links of that chain.", id=trade["id"])
    alder("supply_list", "ALDER reads its generators' bids and schedules.", query=ON_THE_DAY)


def upload_amend_and_cancel(alder):
    heading = "product,market,trade_date,from_sc,to_sc,location,name,HE1,HE2"
    file = f"{heading}\nAPN,DA,{DAY},ALDER,CEDAR,{NP15},NIGHT,10,12"
    upload = alder("uploads_file_create", "ALDER previews a file. Nothing is sent yet.", file=file)
    sent = alder("uploads_send_create", "ALDER sends the file.", {"all_or_nothing": True}, id=upload["id"])
    trade_id = sent["verdicts"][0]["trade_id"]
    alder("trades_bulk_amend_create", "ALDER changes its side to 15 MW.", {"trade_ids": [trade_id], "mw": "15"})
    alder("trades_cancel_create", "ALDER cancels its side in hour 1.", {"hours": [1]}, id=trade_id)
    alder("trades_bulk_cancel_create", "ALDER cancels every hour that is left.", {"trade_ids": [trade_id]})


def deal_for_a_month(alder, birch):
    terms = SALE | {"name": "TERM", "start_date": "2026-10-01", "end_date": "2026-10-31", "hours": "peak", "mw": "25"}
    deal = alder("deals_create", "ALDER sells BIRCH 25 MW on peak for October.", terms)
    alder("deals_dry_run_create", "ALDER asks what 30 MW would replace.", terms | {"mw": "30"})
    [offered] = birch("deals_list", "BIRCH finds the deals that await it.", query={"status": "awaiting_me"})["results"]
    birch(
        "deals_accept_create", "BIRCH accepts, and gets its own deal.", {"version": offered["version"]}, id=deal["id"]
    )
    alder("deals_retrieve", "ALDER sees that the deal is agreed.", id=deal["id"])
    change = {"start_date": "2026-10-16", "mw": "30"}
    alder("deals_change_create", "ALDER raises its side to 30 MW from October 16.", change, id=deal["id"])
    alder("deals_extend_create", "ALDER carries it through November.", {"end_date": "2026-11-30"}, id=deal["id"])
    alder("deals_end_create", "ALDER ends it from November 15.", {"start_date": "2026-11-15"}, id=deal["id"])


def follow_changes(alder):
    alder("changes_retrieve", "ALDER reads its changes from the start.", query={"since": "0"})
    alder("notifications_list", "ALDER lists its notifications, newest first.")
    alder("webhooks_create", "ALDER adds a webhook, and is given its secret.", {"url": "https://hooks.example/intersc"})


def manage_users(alder):
    colleague = {"username": "night-desk", "email": "night-desk@example.com", "roles": ["trader"]}
    alder("members_create", "ALDER's admin adds a trader.", colleague)
    alder("members_list", "ALDER's admin lists its users.")


def check_the_settlement(alder):
    [listed] = alder("statements_list", "ALDER finds its statement for July 15.", query=ON_THE_DAY)["results"]
    statement = alder("statements_retrieve", "ALDER is charged for 25, 20 and 80 MWh at $40.", id=listed["id"])
    line_id = statement["lines"][0]["id"]
    alder("statements_lines_retrieve", "ALDER reads one line's arithmetic.", id=listed["id"], line_id=line_id)
    alder("lines_retrieve", "ALDER lists its lines with BIRCH.", query=ON_THE_DAY | {"counterparty": "BIRCH"})
    alder("totals_list", "ALDER adds up July by counterparty.", query={"month": "2026-07", "by": "counterparty"})
    alder("financial_position_retrieve", "ALDER reads its whole day in money.", query=ON_THE_DAY)
    alder("prices_list", "ALDER reads the hub's prices.", query=ON_THE_DAY | {"location": NP15})
    own_figures = "name,mwh,amount\nMORNING,45,1825\nMESA,80,3200"
    alder("reconciliations_create", "ALDER compares its own figures.", ON_THE_DAY, file=own_figures)
    return line_id


def dispute_a_line(alder, line_id):
    [invoice] = alder("invoices_list", "ALDER finds its invoice for July.", query={"month": "2026-07"})["results"]
    alder("invoices_retrieve", "ALDER reads that invoice.", id=invoice["id"])
    claim = {"line_ids": [line_id], "amount_claimed": "25.00", "reason": "The published price is lower."}
    alder("disputes_create", "ALDER claims $25 on one line.", claim)
    alder("disputes_list", "ALDER lists its open disputes.", query={"state": "open"})


def import_from_a_neighbour(alder):
    tables = ("areas", "subsystems", "interties", "points", "system_resources", "aggregations", "factors", "mappings")
    for kind in ("locations", *(f"ibaa_{table}" for table in tables)):
        load(kind, (ROOT / f"examples/ibaa/{kind}.csv").read_text(), now=INVOICED, header=False)
    day = {"trade_date": "2026-08-08"}
    row = day | {"market": "DA", "hour": "7", "resource_id": "ALDER_IN", "component": "IMPORT", "mw": "100"}
    alder("send-ibaa_schedules", "ALDER imports 100 MW from a neighbouring area.", {"rows": [row]})
