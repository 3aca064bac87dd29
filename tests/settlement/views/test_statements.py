import csv
import io
import re

import pytest
from openpyxl import load_workbook

from market.services.stages import run_due_work
from tests.settlement.support import statement_path
from tests.support import SETTLED, agree, converted_trade, html_of, load_lmps
from trades.models import Trade

HOSTILE_NAME = "=HYPERLINK(1)<i>"


@pytest.fixture
def download(signed_in):
    """Gets a form of B's statement, whose one line is for a trade with the hostile name."""
    agree(name=HOSTILE_NAME)
    load_lmps(lmp="1.005")
    run_due_work(SETTLED)
    return lambda ending: signed_in("B").get(f"/{statement_path('B')}{ending}")


def test_in_a_csv_a_name_is_no_formula_and_an_amount_is_a_number(download):
    [line] = csv.DictReader(download(".csv").text.splitlines())

    assert line["name"] == f"'{HOSTILE_NAME}"
    assert line["amount"] == "-10.05"


def test_in_a_workbook_a_name_is_text_and_an_amount_is_a_number(download):
    sheet = load_workbook(io.BytesIO(download(".xlsx").content)).active

    name, amount = sheet["I2"], sheet["M2"]
    assert name.value == HOSTILE_NAME
    assert name.data_type == "s"
    assert amount.value == -10.05
    assert amount.data_type == "n"


def test_in_print_a_name_is_no_markup(download):
    assert "=HYPERLINK(1)&lt;i&gt;" in download("/print/").text


def test_a_statement_draws_the_gap_between_the_nodes_price_and_the_hubs(signed_in):
    converted_trade()

    assert 'class="gap"' in signed_in("A").get(f"/{statement_path('A')}/").text


def test_a_trades_page_leads_to_its_own_lines(signed_in):
    agree(name="OTHER")
    converted_trade()
    buyer = signed_in("B")
    trade_page = buyer.get(Trade.objects.get(name="AB").get_absolute_url())

    link = re.search(r'href="([^"]+)" ?> ?Statement lines', html_of(trade_page))[1]
    shown = buyer.get(link, follow=True).context["page"]

    assert [line.name for line in shown] == ["AB", "AB"]
    assert [line.amount for line in shown] == [-600, -480]
