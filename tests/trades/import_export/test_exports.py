import io

import pytest
from openpyxl import load_workbook

from tests.support import DAY, agree, at, send
from tests.trades.support import TERMS, WIDE_HEADER, fates, send_upload, upload
from trades.models import Side, Trade, TradeHour

each_layout = pytest.mark.parametrize("layout", ["long", "wide"])


@pytest.fixture
def awkward_trades(market, set_clock):
    """A's trades on the 25-hour day, with text that a spreadsheet would take for formulas, numbers and dates."""
    now = at("10-31 09:00")
    set_clock(now)
    day = {"trade_date": "2026-11-01", "now": now}
    for name in ("=SUM(A1)", "007", "7-22", "'@x", 'caf\xe9, "\u6771"', ""):
        agree(name=name, hour="all", mw="1000.125", **day)
    send("A", name="007", hour="25", mw="0", reference="-1+1", **day)
    send("A", product="PHY", location="H", name="P", hour="2-3", depends_on="+Q", mw="1.234", **day)
    send("A", product="SPT", market="RT", location="", **day)
    send("B", name="ONLY THEIRS", reference="THEIR-SECRET", **day)


def export(client, **query):
    return client.get("/api/v1/trades/export/", query).content


def everything_stored():
    return {
        "trades": list(Trade.objects.order_by("pk").values()),
        "hours": list(TradeHour.objects.order_by("pk").values()),
        "references": sorted(Side.objects.filter(ended_as="").values_list("trade", "hour", "role", "reference")),
    }


@each_layout
@pytest.mark.parametrize("file_type", ["csv", "xlsx"])
def test_an_export_uploads_again_unchanged(awkward_trades, signed_in, file_type, layout):
    seller = signed_in("A")
    before = everything_stored()

    content = export(seller, file_type=file_type, layout=layout)
    sent = send_upload(seller, upload(seller, content))

    assert sent["accepted_hours"] == 6 * 25 + 3 + 1
    assert sent["rejected_hours"] == 0
    assert everything_stored() == before


@each_layout
def test_an_exported_workbook_holds_no_formula(awkward_trades, signed_in, layout):
    sheet = load_workbook(io.BytesIO(export(signed_in("A"), file_type="xlsx", layout=layout))).active

    text_number_or_date = {"s", "n", "d"}
    assert {cell.data_type for cells in sheet for cell in cells} <= text_number_or_date


@each_layout
def test_an_exported_csv_holds_no_formula_and_no_reference_of_the_other_sc(awkward_trades, signed_in, layout):
    content = export(signed_in("A"), file_type="csv", layout=layout)

    assert b",=SUM" not in content
    assert b"THEIR-SECRET" not in content


def failed_rows(client, preview):
    return client.get(f"/api/v1/uploads/{preview['id']}/rejected/").content.decode()


def test_failed_rows_hold_only_the_hours_that_failed(signed_in):
    seller = signed_in("A")
    preview = upload(seller, WIDE_HEADER + f"APN,DA,{DAY},A,B,NP15,N,5,-1,-1,\nAPN,DA,someday,A,B,NP15,M,5,6,,\n")

    failed = failed_rows(seller, preview)
    mended = upload(seller, failed.replace(",-1,", ",1,").replace(",someday,", f",{DAY},"))

    assert "MW cannot be negative" in failed
    assert fates(mended) == [(2, 2, "U"), (2, 3, "U"), (3, 1, "U"), (3, 2, "U")]


def test_a_failed_row_that_was_misread_cannot_pass_unmended(signed_in):
    text = (
        f"submitter;{';'.join(TERMS)};hour;mw\n"
        f"B;APN;DA;{DAY};A;B;NP15;NOT-MY-SC;1;5\n"
        f";APN;DA;{DAY};A;B;NP15;EXTRA-CELL;1;1;200\n"
        f";APN;DA;{DAY};A;B;NP15;UNCLEAR-MW;1;1.200\n"
    )
    seller = signed_in("A")

    preview = upload(seller, text)
    failed = failed_rows(seller, preview)

    assert [each["code"] for each in preview["verdicts"]] == ["BAD_ROW", "BAD_ROW", "BAD_MW"]
    assert "1 | 200" in failed
    assert upload(seller, failed)["accepted_hours"] == 0
