"""Comparing a statement with the SC's own figures. The text of the SC's file is the point of these tests."""

from typing import NamedTuple

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from market.services.stages import run_due_work
from tests.settlement.support import statement_path
from tests.support import DAY, SETTLED, agree, converted_trade, load_lmps, text_of
from tests.trades.support import PASTED, PLAIN, WIDE, before_the_upgrade


class Difference(NamedTuple):
    key: str
    cause: str
    change: str | None = None
    by_mw: str | None = None
    by_price: str | None = None


def differences(found):
    listed = []
    for each in found["differing"]:
        [key] = each["key"].values()
        listed.append(Difference(key, each["cause"], each["change"], each["by_mw"], each["by_price"]))
    return listed


@pytest.fixture
def seller(signed_in):
    return signed_in("A")


def post_figures(client, root, content, **options):
    file = SimpleUploadedFile("mine.csv", content.encode() if isinstance(content, str) else content)
    return client.post(f"{root}{statement_path('A')}/reconcile/", {"file": file, **options})


def compare(client, content, **options):
    return post_figures(client, "/api/v1/", content, **options).json()


def compare_on_the_page(client, content, **options):
    return post_figures(client, "/", content, **options)


@pytest.fixture
def six_hours(market):
    """A sells B 10 MW in HE1-6. HE1-5 are at $31.416, for 314.16 each, and HE6 is held."""
    agree(hour="1-6", name="Deal")
    load_lmps(*({"start": f"{DAY}T{hour:02}:00Z"} for hour in range(7, 12)), lmp="31.416")
    run_due_work(SETTLED)


def test_each_difference_is_by_mw_or_by_price(six_hours, seller):
    lines = [
        "HE,MW,Price,Amount",
        "1,10,31.416,314.16",
        "2,12,31.416,376.99",
        "3,10,30,300",
        "4,20,30,600",
        "6,10,30,300",
        "7,1,5,5",
        "Total,,,1896.15",
    ]

    found = compare(seller, "\n".join(lines))

    assert differences(found) == [
        Difference("2", "mw", change="62.83", by_mw="62.83"),
        Difference("3", "price", change="-14.16", by_price="-14.16"),
        Difference("4", "mw_and_price", change="285.84", by_mw="314.16", by_price="-28.32"),
        Difference("5", "only_statement", change="-314.16"),
        Difference("6", "held", change="300.00"),
        Difference("7", "only_yours", change="5.00"),
    ]
    assert found["agreeing"] == 1
    assert found["file_total"] == "1896.15"
    assert found["statement_total"] == "1570.80"


@pytest.mark.parametrize(
    ("columns", "values", "cause"),
    [
        ("mwh,amount", "12,376.99", "mw"),
        ("mwh,amount", "10,300", "price"),
        ("mwh,price,amount", "10,31.42,314.16", None),
        ("mwh,price,amount", "10,31.42,314.20", "price"),
        ("mwh,price,amount", "10,31.416,314.17", "amount"),
        ("mwh,price", "10,31", "price"),
        ("mwh,amount", "10,(314.16)", "sign"),
        ("amount", "314", "amount"),
    ],
)
def test_it_works_from_whichever_figures_the_file_has(six_hours, seller, columns, values, cause):
    found = compare(seller, f"hour,{columns}\n1,{values}")

    cause_by_hour = {each.key: each.cause for each in differences(found)}
    assert cause_by_hour.get("1") == cause


@pytest.mark.parametrize("file_type", ["csv", "xlsx"])
def test_the_statements_own_download_agrees_with_it(six_hours, seller, file_type):
    download = seller.get(f"/{statement_path('A')}.{file_type}").content

    found = compare(seller, download)

    assert found["agreeing"] == 6
    assert found["differing"] == []


def test_totals_with_the_other_sign_and_other_days_in_the_file(seller):
    converted_trade()
    text = "Trade Date;Counterparty;Product;MWh;Amount\n7/15/2026;b;PHY;100;-1.080,00\n7/16/2026;b;PHY;5;-1,5\n"

    found = compare(seller, text.encode("utf-16"), positive_is_payment=True)

    assert found["agreeing"] == 1
    assert found["differing"] == []
    assert found["other_rows"] == 1


def test_the_page_names_a_bad_cell(six_hours, seller):
    page = compare_on_the_page(seller, "hour,amount\n1,lots")

    assert "mine.csv, line 2, amount: 'lots' is not a number" in text_of(page)
    assert "&#x27;lots&#x27;" in page.text


def test_the_page_counts_the_differences(six_hours, seller):
    assert "0 agree and 6 differ" in text_of(compare_on_the_page(seller, "hour,amount\n1,1"))


def test_the_differences_download_as_a_workbook(six_hours, seller):
    assert compare_on_the_page(seller, "hour,amount\n1,1", download="").content.startswith(b"PK")


def test_what_was_not_read_is_named_on_the_page_and_in_the_api(six_hours, seller):
    content = "hour,amount,memo\n1,1,x"

    assert "memo" in " ".join(compare(seller, content)["notes"])
    assert "memo" in text_of(compare_on_the_page(seller, content))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("hour,mwh,price\n1,100,999", [Difference("1", "price")]),
        ("hour,MWh,Price ($/MWh)\n1,60,500\n1,40,700", [Difference("1", "price")]),
        ("hour,mwh,price\n1,100,10.80", []),
        ("Date,HE,MW,Amount\n7/15/2026,1,100,1080\nTotal,,100,1080", []),
        ("Deal,MW,Amount\nAB,100,1080\nTotal,100,1080", []),
        (
            "charge,mwh,price,amount\nENERGY,61,10,9999\nCPT,40,12,480",
            [Difference("ENERGY", "mw", change="9399.00", by_mw="10.00")],
        ),
    ],
)
def test_kept_and_converted_mw_taken_together(seller, text, expected):
    converted_trade()

    assert differences(compare(seller, text)) == expected


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("1,6,180", []),
        ("1,10,300\n1,4,-120", []),
        ("1,10,300\n1,-5,-150", [Difference("1", "mw", change="-30.00", by_mw="-30.00")]),
    ],
)
def test_a_sale_and_a_purchase_taken_together(seller, rows, expected):
    agree("A", "B", mw="10")
    agree("B", "A", mw="4")
    load_lmps(lmp=30)
    run_due_work(SETTLED)

    found = compare(seller, f"hour,mwh,amount,memo\n{rows}")

    assert differences(found) == expected
    assert found["unread_columns"] == ["memo"]


def settle_at_30_dollars():
    load_lmps(lmp=30)
    run_due_work(SETTLED)


@pytest.mark.parametrize(
    ("traded", "in_my_file"), [(PLAIN, PASTED), (PASTED, PLAIN), (WIDE, "deal 1\u200b"), ("Q3-A", "Q3\u2011A")]
)
def test_a_name_that_looks_the_same_is_the_same_trade(seller, traded, in_my_file):
    agree(name=traded, mw="10")
    settle_at_30_dollars()

    found = compare(seller, f"name,amount\n{in_my_file},300")

    assert found["agreeing"] == 1
    assert found["differing"] == []


def test_a_name_that_looks_different_is_another_trade(seller):
    agree(name="Deal 1", mw="10")
    settle_at_30_dollars()

    found = compare(seller, "name,amount\nDeal-1,300")

    assert sorted(each.cause for each in differences(found)) == ["only_statement", "only_yours"]


def test_stored_trades_whose_names_look_the_same_are_compared_as_one(seller):
    with before_the_upgrade():
        agree(name=PLAIN, mw="10")
        agree(name=PASTED, mw="20")
    settle_at_30_dollars()

    found = compare(seller, f"name,amount\n{PLAIN},300\n{PASTED},600")

    assert found["agreeing"] == 1
    assert found["differing"] == []
