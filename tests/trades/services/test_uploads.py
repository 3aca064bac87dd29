import io
import zipfile
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import Workbook, load_workbook

from market.models import Membership
from market.services.stages import run_due_work
from tests.support import DA_CLOSE, DAY, MORNING, agree, at, post, send, sides
from trades.models import Side, Submission, Trade, TradeHour, Upload

TERMS = ["product", "market", "trade_date", "from_sc", "to_sc", "location", "name"]
WIDE = f"{','.join(TERMS)},HE1,HE2,HE3,HE25\n"


def upload(client, content, name="desk.csv", **more):
    file = SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
    return client.post("/api/v1/uploads/file/", {"file": file, **more}).json()


def workbook(**sheets):
    book, saved = Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for cells in rows:
            sheet.append(cells)
    book.save(saved)
    return saved.getvalue()


def fates(reply):
    return [(each["line"], each["hour"], each["code"] or each["status"]) for each in reply["verdicts"]]


def test_a_workbook_with_a_title_dates_and_float_noise(signed_in):
    table = [
        ["Our trades"],
        [],
        [*TERMS, "HE 01", 2, "he3"],
        ["apn", "DA", date(2026, 7, 15), "A", "B", "NP15", 7, 0.1 + 0.2, None, 1.234],
    ]
    preview = upload(seller := signed_in("A"), workbook(Notes=[["nothing"]], July=table), "desk.xlsx")
    assert fates(preview) == [(4, 1, "U"), (4, 3, "U")]
    assert not Submission.objects.exists()
    post(seller, f"uploads/{preview['id']}/send")
    assert sides("7") == {1: Decimal("0.3"), 3: Decimal("1.234")}
    assert post(seller, f"uploads/{preview['id']}/send").json()["code"] == "already_sent"


GOOD = [[*TERMS, "HE1"], ["APN", "DA", DAY, "A", "B", "NP15", "N", 5]]


def cut_short(content):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as whole, zipfile.ZipFile(saved, "w") as damaged:
        for name in whole.namelist():
            damaged.writestr(name, whole.read(name)[:400] if "worksheets" in name else whole.read(name))
    return saved.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (workbook(One=GOOD, Two=GOOD), "the sheets One and Two each hold such a table"),
        (workbook(One=[GOOD[0], [*GOOD[1][:-1], "=2+3"]]), "the formula in H2 of sheet2 has no result"),
        (cut_short(workbook(One=GOOD)), "is not a workbook that can be read"),
        (workbook(One=[TERMS]), "line 1: the header lacks hour, mw"),
        (WIDE.encode(), "has no rows to send"),
    ],
    ids=range(5),
)
def test_a_file_that_cannot_be_used_says_why(signed_in, content, cause):
    assert cause in upload(signed_in("A"), content)["message"]


def test_hours_as_columns_on_ordinary_and_long_days(signed_in, set_clock):
    set_clock(at("10-30 09:00"))
    days = [("10-31", "0"), ("10-31", "4"), ("11-01", "4"), ("11-01", "")]
    text = WIDE + "".join(f"APN,DA,2026-{day},A,B,NP15,N{n},,2,3,{last}\n" for n, (day, last) in enumerate(days))
    assert fates(upload(signed_in("A"), text)) == [
        *((2, 2, "U"), (2, 3, "U")),
        *((3, 2, "U"), (3, 25, "NO_SUCH_HOUR"), (3, 3, "U")),
        *((4, 2, "U"), (4, 25, "U"), (4, 3, "U")),
        *((5, 2, "HOUR_25_LEFT_OUT"), (5, 3, "U")),
    ]


def test_columns_that_count_from_hour_0_are_refused_not_shifted(signed_in):
    text = f"{','.join(TERMS)},0,1\nAPN,DA,{DAY},A,B,NP15,N,5,6"
    assert fates(upload(signed_in("A"), text)) == [(2, None, "BAD_HOURS")]


def test_all_or_nothing_covers_every_sc_in_the_file_and_what_fails_after_the_preview(signed_in, set_clock):
    text = WIDE + f"APN,DA,2026-07-16,A,B,NP15,N,5,,,\nAPN,DA,{DAY},C,B,NP15,M,5,,,\n"
    preview = upload(desk := signed_in("A", "C"), text)
    assert preview["rejected_hours"] == 0
    set_clock(DA_CLOSE)
    sent = post(desk, f"uploads/{preview['id']}/send", all_or_nothing=True).json()
    assert fates(sent) == [(2, 1, "ALL_OR_NOTHING"), (3, 1, "WINDOW_CLOSED")]
    assert (Trade.objects.count(), sorted(Submission.objects.values_list("sc", flat=True))) == (0, ["A", "C"])


def test_a_row_for_an_sc_that_is_not_mine_or_for_two_that_are_falls_alone(signed_in):
    lines = [
        f"{sc},APN,DA,{DAY},A,{buyer},NP15,N,5,,,\n" for sc, buyer in (("B", "B"), ("", "C"), ("a", "C"), ("c", "C"))
    ]
    preview = upload(signed_in("A", "C"), f"submitter,{WIDE}{''.join(lines)}")
    assert fates(preview) == [(2, None, "BAD_ROW"), (3, None, "BAD_ROW"), (4, 1, "MT"), (5, 1, "MT")]


def test_an_upload_goes_with_the_role_and_after_a_week(signed_in):
    path = f"/uploads/{upload(seller := signed_in('A'), workbook(One=GOOD))['id']}/"
    assert [each.get(path).status_code for each in (seller, signed_in("A", name="colleague"))] == [200, 404]
    Membership.objects.update(is_trader=False)
    assert seller.get(path).status_code == 404
    run_due_work(MORNING + timedelta(days=8))
    assert not Upload.objects.exists()


@pytest.mark.parametrize("layout", ["long", "wide"])
@pytest.mark.parametrize("file_type", ["csv", "xlsx"])
def test_an_export_uploads_again_unchanged(signed_in, set_clock, file_type, layout):
    set_clock(now := at("10-31 09:00"))
    day = {"trade_date": "2026-11-01", "now": now}
    for name in ("=SUM(A1)", "007", "7-22", "'@x", 'caf\xe9, "\u6771"', ""):
        agree(name=name, hour="all", mw="1000.125", **day)
    send("A", name="007", hour="25", mw="0", reference="-1+1", **day)
    send("A", product="PHY", location="H", name="P", hour="2-3", depends_on="+Q", mw="1.234", **day)
    send("A", product="SPT", market="RT", location="", **day)
    send("B", name="ONLY THEIRS", reference="THEIR-SECRET", **day)

    def everything():
        references = Side.objects.filter(ended_as="").values_list("trade", "hour", "role", "reference")
        return (
            list(TradeHour.objects.order_by("pk").values()),
            sorted(references),
            list(Trade.objects.order_by("pk").values()),
        )

    before, seller = everything(), signed_in("A")
    content = seller.get("/api/v1/trades/export/", {"file_type": file_type, "layout": layout}).content
    sent = post(seller, f"uploads/{upload(seller, content)['id']}/send").json()
    assert (sent["accepted_hours"], sent["rejected_hours"]) == (6 * 25 + 3 + 1, 0)
    assert everything() == before
    if file_type == "xlsx":
        assert {cell.data_type for cells in load_workbook(io.BytesIO(content)).active for cell in cells} <= set("snd")
    else:
        assert b",=SUM" not in content
        assert b"THEIR-SECRET" not in content


def test_failed_rows_hold_only_the_hours_that_failed(signed_in):
    text = WIDE + f"APN,DA,{DAY},A,B,NP15,N,5,-1,-1,\nAPN,DA,someday,A,B,NP15,M,5,6,,\n"
    preview = upload(seller := signed_in("A"), text)
    failed = seller.get(f"/api/v1/uploads/{preview['id']}/rejected/").content.decode()
    assert "MW cannot be negative" in failed
    mended = upload(seller, failed.replace(",-1,", ",1,").replace(",someday,", f",{DAY},"))
    assert fates(mended) == [(2, 2, "U"), (2, 3, "U"), (3, 1, "U"), (3, 2, "U")]


def test_a_failed_row_that_was_misread_cannot_pass_unmended(signed_in):
    header = f"submitter;{';'.join(TERMS)};hour;mw\n"
    rows = [
        f"{sc};APN;DA;{DAY};A;B;NP15;N{n};1;{mw}\n"
        for n, (sc, mw) in enumerate((("B", "5"), ("", "1;200"), ("", "1.200")))
    ]
    preview = upload(seller := signed_in("A"), header + "".join(rows))
    assert [code for *_, code in fates(preview)] == ["BAD_ROW", "BAD_ROW", "BAD_MW"]
    failed = seller.get(f"/api/v1/uploads/{preview['id']}/rejected/").content
    assert b"1 | 200" in failed
    assert upload(seller, failed)["accepted_hours"] == 0
