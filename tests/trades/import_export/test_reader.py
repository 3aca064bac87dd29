import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest

from tests.support import DAY, at, sides
from tests.trades.support import GOOD_TABLE, TERMS, WIDE_HEADER, fates, send_upload, upload, workbook


def test_a_workbook_with_a_title_dates_and_float_noise(signed_in):
    table = [
        ["Our trades"],
        [],
        [*TERMS, "HE 01", 2, "he3"],
        ["apn", "DA", date(2026, 7, 15), "A", "B", "NP15", 7, 0.1 + 0.2, None, 1.234],
    ]
    seller = signed_in("A")

    preview = upload(seller, workbook(Notes=[["nothing"]], July=table), "desk.xlsx")
    send_upload(seller, preview)

    assert fates(preview) == [(4, 1, "U"), (4, 3, "U")]
    assert sides("7") == {1: Decimal("0.3"), 3: Decimal("1.234")}


def with_sheets_cut_short(content):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as whole, zipfile.ZipFile(saved, "w") as damaged:
        for name in whole.namelist():
            part = whole.read(name)
            damaged.writestr(name, part[:400] if "worksheets" in name else part)
    return saved.getvalue()


WITH_A_FORMULA = [[*TERMS, "HE1"], ["APN", "DA", DAY, "A", "B", "NP15", "N", "=2+3"]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (workbook(One=GOOD_TABLE, Two=GOOD_TABLE), "the sheets One and Two each hold such a table"),
        (workbook(One=WITH_A_FORMULA), "the formula in H2 of sheet2 has no result"),
        (with_sheets_cut_short(workbook(One=GOOD_TABLE)), "is not a workbook that can be read"),
        (workbook(One=[TERMS]), "line 1: the header lacks hour, mw"),
        (WIDE_HEADER.encode(), "has no rows to send"),
    ],
    ids=["two tables", "formula", "damaged", "no hours", "no rows"],
)
def test_a_file_that_cannot_be_used_says_why(signed_in, content, cause):
    assert cause in upload(signed_in("A"), content)["message"]


def test_hours_as_columns_on_ordinary_and_long_days(signed_in, set_clock):
    set_clock(at("10-30 09:00"))
    text = WIDE_HEADER + (
        "APN,DA,2026-10-31,A,B,NP15,ORDINARY-WITH-ZERO,,2,3,0\n"
        "APN,DA,2026-10-31,A,B,NP15,ORDINARY-WITH-MW,,2,3,4\n"
        "APN,DA,2026-11-01,A,B,NP15,LONG-WITH-MW,,2,3,4\n"
        "APN,DA,2026-11-01,A,B,NP15,LONG-WITH-BLANK,,2,3,\n"
    )

    preview = upload(signed_in("A"), text)

    assert fates(preview) == [
        *((2, 2, "U"), (2, 3, "U")),
        *((3, 2, "U"), (3, 25, "NO_SUCH_HOUR"), (3, 3, "U")),
        *((4, 2, "U"), (4, 25, "U"), (4, 3, "U")),
        *((5, 2, "HOUR_25_LEFT_OUT"), (5, 3, "U")),
    ]


def test_columns_that_count_from_hour_0_are_refused_not_shifted(signed_in):
    text = f"{','.join(TERMS)},0,1\nAPN,DA,{DAY},A,B,NP15,N,5,6"

    assert fates(upload(signed_in("A"), text)) == [(2, None, "BAD_HOURS")]
