import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from market.services.stages import run_due_work
from tests.support import SETTLED, as_sent, get, load_lmps, post, row, send
from tests.trades.deal_support import agree_deal, deal_row, enter, own_mw
from trades.models import Deal, Side

BODY = {name: value for name, value in deal_row()._asdict().items() if value and name != "line"}
MONTH = as_sent(row(name="JULY", end_date="2026-07-31"))


def test_a_deal_sends_the_open_week_at_once(signed_in):
    answer = post(signed_in("A"), "deals", **BODY).json()

    assert answer["hours_now"] == 7
    assert answer["hours_later"] == 10
    assert answer["agreement"] == "unanswered"


def test_a_dry_run_names_the_other_seller_and_stores_nothing(signed_in):
    enter("B", from_sc="C")

    answer = post(signed_in("B"), "deals/dry-run", **BODY).json()

    assert answer["consequences"][0]["kind"] == "OTHER_SELLER"
    assert Deal.objects.count() == 1


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"end_date": "2026-07-01"}, "end_date"),
        ({"end_date": "2036-07-16"}, "end_date"),
        ({"hours": "peak", "days": "Sun"}, "hours"),
    ],
)
def test_a_bad_deal_is_refused_at_its_field(signed_in, change, field):
    reply = post(signed_in("A"), "deals", **BODY | change)

    assert reply.status_code == 400
    assert reply.json()["problems"][0]["field"] == field
    assert not Deal.objects.exists()


def test_a_deal_that_is_sent_twice_under_one_key_is_made_once(signed_in):
    client = signed_in("A")

    for _ in range(2):
        post(client, "deals", headers={"Idempotency-Key": "k"}, **BODY)

    assert Deal.objects.count() == 1


def test_accepting_answers_with_the_buyers_own_deal(signed_in):
    theirs = enter("A").deal

    answer = post(signed_in("B"), f"deals/{theirs.pk}/accept", version=theirs.version).json()

    assert answer["sc_id"] == "B"
    assert answer["agreement"] == "agreed"


def test_a_deal_that_changed_since_it_was_seen_is_not_accepted(signed_in):
    theirs = enter("A").deal
    post(signed_in("A"), f"deals/{theirs.pk}/change", start_date="2026-07-20", mw="11")

    reply = post(signed_in("B"), f"deals/{theirs.pk}/accept", version=theirs.version)

    assert reply.json()["code"] == "changed"


@pytest.mark.parametrize(
    ("act", "body", "last_date"),
    [
        ("extend", {"end_date": "2026-08-05"}, "2026-08-05"),
        ("end", {"start_date": "2026-07-20"}, "2026-07-19"),
        ("copy", {}, "2026-08-31"),
    ],
)
def test_an_act_gives_the_last_date_asked_for(signed_in, act, body, last_date):
    deal = enter("A").deal

    assert post(signed_in("A"), f"deals/{deal.pk}/{act}", **body).json()["end_date"] == last_date


def test_the_counterparty_cannot_end_a_deal(signed_in):
    deal = enter("A").deal

    assert post(signed_in("B"), f"deals/{deal.pk}/end", start_date="2026-07-20").status_code == 403


@pytest.mark.parametrize("path", ["/api/v1/deals/", "/api/v1/changes/", "/api/v1/attention/", "/", "/deals/", "{}"])
def test_the_counterparty_sees_no_private_value(signed_in, path):
    deal = enter("A", reference="SECRET", contract_price="43.21").deal
    enter("B", name="JULIE")

    text = signed_in("B").get(path.format(deal.get_absolute_url())).text

    assert "SECRET" not in text
    assert "43.21" not in text


@pytest.mark.parametrize(
    ("query", "names"),
    [
        ({"status": "awaiting_me"}, ["THEIRS"]),
        ({"status": "U"}, ["JULY"]),
        ({"status": "troubled"}, ["JULY", "THEIRS"]),
        ({"counterparty": "c"}, ["THEIRS"]),
        ({"trade_date": "2026-07-20"}, ["JULY"]),
        ({"days": "tomorrow"}, ["JULY"]),
        ({"side": "TO"}, ["THEIRS"]),
        ({"search": "secret"}, []),
        ({"reference": "mine"}, ["JULY"]),
    ],
)
def test_the_list_has_the_blotters_filters(signed_in, query, names):
    enter("A", reference="mine")
    enter("C", from_sc="C", to_sc="A", name="THEIRS", reference="SECRET", start_date="2026-07-25")

    assert sorted(each["name"] for each in get(signed_in("A"), "deals", **query)["results"]) == names


def test_trades_are_filtered_by_counterparty_and_never_by_ones_own_sc(signed_in):
    send("A", name="WITH-B")
    send("A", name="WITH-C", to_sc="C")
    client = signed_in("A")

    assert [each["name"] for each in get(client, "trades", counterparty="C")["results"]] == ["WITH-C"]
    assert get(client, "trades", counterparty="A")["results"] == []


def test_a_trade_names_only_the_viewers_own_deal(signed_in):
    _, buyers = agree_deal()

    assert get(signed_in("B"), "trades")["results"][0]["deal_ids"] == [buyers.pk]


def test_the_changes_feed_gives_the_deals_that_it_names(signed_in):
    deal = enter("A").deal

    assert [each["id"] for each in get(signed_in("B"), "changes")["deals"]] == [deal.pk]


def test_a_deals_mwh_and_dollars_are_those_of_its_settled_hour(signed_in):
    sellers, buyers = agree_deal()
    load_lmps(lmp=12)
    run_due_work(SETTLED)

    mwh = get(signed_in("A"), f"deals/{sellers.pk}")["mwh"]

    assert mwh["matched"] == "90.000"  # the 15th to the 23rd
    assert mwh["kept"] == "20.000"  # the 15th and the 16th
    assert get(signed_in("A"), f"deals/{sellers.pk}/amounts")[0]["amount"] == "120.00"
    assert get(signed_in("B"), f"deals/{buyers.pk}/amounts")[0]["amount"] == "-120.00"


def test_a_submission_makes_no_deal_unless_asked(signed_in):
    answer = post(signed_in("A"), "submissions", rows=[MONTH]).json()

    assert answer["verdicts"][-1]["code"] == "WINDOW_NOT_OPEN"
    assert not Deal.objects.exists()


def test_a_submission_makes_a_deal_when_asked(signed_in):
    answer = post(signed_in("A"), "submissions", rows=[MONTH], as_deals=True).json()

    assert answer["rejected_hours"] == 0
    assert answer["deals"][0]["deal_id"] == Deal.objects.get().pk
    assert own_mw("A", 21) == {1: 10}


def test_all_or_nothing_leaves_no_deal_beside_a_bad_row(signed_in):
    rows = [MONTH, as_sent(row(mw="-1"))]

    answer = post(signed_in("A"), "submissions", rows=rows, as_deals=True, all_or_nothing=True).json()

    assert answer["deals"][0]["code"] == "ALL_OR_NOTHING"
    assert not Deal.objects.exists()
    assert not Side.objects.exists()


def test_an_upload_offers_a_deal_and_makes_it_when_asked(signed_in):
    client = signed_in("A")
    file = SimpleUploadedFile("f.csv", f"{','.join(MONTH)}\n{','.join(MONTH.values())}".encode())
    previewed = client.post("/api/v1/uploads/file/", {"file": file}).json()

    sent = post(client, f"uploads/{previewed['id']}/send", as_deals=True).json()

    assert previewed["deals"][0]["deal_id"] is None
    assert sent["deals"][0]["deal_id"] == Deal.objects.get().pk
