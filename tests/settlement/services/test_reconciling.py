import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from market.services.stages import run_due_work
from settlement.models import Statement
from tests.support import SETTLED, agree, converted_trade, load


@pytest.fixture
def compare(signed_in):
    """A sells B 10 MW in HE1-6. HE1-5 are at $31.416, for 314.16 each, and HE6 is held."""
    agree(hour="1-6", name="Deal")
    load("prices", *(f"2026-07-15T{hour:02}:00Z,NP15,DAM,LMP,31.416" for hour in range(7, 12)))
    run_due_work(SETTLED)
    seller, path = signed_in("A"), f"statements/{Statement.objects.get(sc='A').pk}"

    def compared(content, root="/api/v1/", **more):
        file = SimpleUploadedFile("mine.csv", content.encode() if isinstance(content, str) else content)
        return seller.post(f"{root}{path}/reconcile/", {"file": file, **more})

    compared.download = lambda file_type: seller.get(f"/{path}.{file_type}").content
    return compared


def differences(reply):
    return [
        (*each["key"].values(), each["cause"], each["change"], each["by_mw"], each["by_price"])
        for each in reply.json()["differing"]
    ]


def test_each_difference_is_by_mw_or_by_price(compare):
    rows = ["1,10,31.416,314.16", "2,12,31.416,376.99", "3,10,30,300", "4,20,30,600", "6,10,30,300", "7,1,5,5"]
    reply = compare("\n".join(["HE,MW,Price,Amount", *rows, "Total,,,1896.15"]))
    assert differences(reply) == [
        ("2", "mw", "62.83", "62.83", None),
        ("3", "price", "-14.16", None, "-14.16"),
        ("4", "mw_and_price", "285.84", "314.16", "-28.32"),
        ("5", "only_statement", "-314.16", None, None),
        ("6", "held", "300.00", None, None),
        ("7", "only_yours", "5.00", None, None),
    ]
    assert [reply.json()[name] for name in ("agreeing", "file_total", "statement_total")] == [1, "1896.15", "1570.80"]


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
def test_it_works_from_whichever_figures_the_file_has(compare, columns, values, cause):
    found = {hour: why for hour, why, *_ in differences(compare(f"hour,{columns}\n1,{values}"))}
    assert found.get("1") == cause


@pytest.mark.parametrize("file_type", ["csv", "xlsx"])
def test_the_statements_own_download_agrees_with_it(compare, file_type):
    found = compare(compare.download(file_type)).json()
    assert (found["agreeing"], found["differing"]) == (6, [])


def test_totals_with_the_other_sign_and_other_days_in_the_file(signed_in):
    converted_trade()
    text = "Trade Date;Counterparty;Product;MWh;Amount\n7/15/2026;b;PHY;100;-1.080,00\n7/16/2026;b;PHY;5;-1,5\n"
    sent = {"file": SimpleUploadedFile("m.csv", text.encode("utf-16")), "positive_is_payment": True}
    found = signed_in("A").post(f"/api/v1/statements/{Statement.objects.get(sc='A').pk}/reconcile/", sent).json()
    assert (found["agreeing"], found["differing"], found["other_rows"]) == (1, [], 1)


def test_the_page_names_a_bad_cell_and_offers_the_differences(compare):
    assert "mine.csv, line 2, amount: &#x27;lots&#x27; is not a number" in compare("hour,amount\n1,lots", "/").text
    assert "0 agree and 6 differ" in compare("hour,amount\n1,1", "/").text
    assert compare("hour,amount\n1,1", "/", download="").content.startswith(b"PK")


def against(client, text):
    path = f"/api/v1/statements/{Statement.objects.get(sc='A').pk}/reconcile/"
    return client.post(path, {"file": SimpleUploadedFile("m.csv", text.encode())})


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("hour,mwh,price\n1,100,999", [("1", "price", None, None, None)]),
        ("hour,MWh,Price ($/MWh)\n1,60,500\n1,40,700", [("1", "price", None, None, None)]),
        ("hour,mwh,price\n1,100,10.80", []),
        ("Date,HE,MW,Amount\n7/15/2026,1,100,1080\nTotal,,100,1080", []),
        ("Deal,MW,Amount\nAB,100,1080\nTotal,100,1080", []),
        ("charge,mwh,price,amount\nENERGY,61,10,9999\nCPT,40,12,480", [("ENERGY", "mw", "9399.00", "10.00", None)]),
    ],
)
def test_kept_and_converted_mw_taken_together(signed_in, text, found):
    converted_trade()
    assert differences(against(signed_in("A"), text)) == found


@pytest.mark.parametrize(
    ("rows", "found"),
    [("1,6,180", []), ("1,10,300\n1,4,-120", []), ("1,10,300\n1,-5,-150", [("1", "mw", "-30.00", "-30.00", None)])],
)
def test_a_sale_and_a_purchase_taken_together(signed_in, rows, found):
    agree()
    agree("B", "A", mw="4")
    load("prices", "2026-07-15T07:00Z,NP15,DAM,LMP,30")
    run_due_work(SETTLED)
    reply = against(signed_in("A"), f"hour,mwh,amount,memo\n{rows}")
    assert (differences(reply), reply.json()["unread_columns"]) == (found, ["memo"])


def test_what_was_not_read_is_named_on_the_page_and_in_the_api(compare):
    content = "hour,amount,memo\n1,1,x"
    assert "memo" in " ".join(compare(content).json()["notes"])
    assert "memo" in compare(content, "/").text
