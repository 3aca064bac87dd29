"""Storing prices, and their corrections. The prices are made up."""

import csv
import gzip
import io
import subprocess
import zipfile
from datetime import datetime
from decimal import Decimal
import pytest
from openpyxl import Workbook
from market.import_export import input_file, price_table
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.import_export.price_reports import read_prices
from market.models import Price
from market.services.loading.kinds import load_file
from tests.support import HEADERS, INTERSC, MORNING, shared
from tests.market.price_files import START, END, OASIS, xml, zipped, XML
from tests.market.price_files import load_prices
import gzip
from decimal import Decimal
import pytest
from django.db import IntegrityError, connection
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.import_export.price_reports import read_prices
from market.models import Coordinator, Cost, ListedNode, Price, Resource
from tests.market.price_files import OASIS, zipped
from tests.support import DAY, HEADERS, converted_trade, load
from trades.import_export.reader import read_trades

ONLY_LMP = f"{HEADERS['prices']}\n{START},N 1,DAM,LMP,1031.5\n{END},N 1,DAM,LMP,\n"


def test_the_summary_counts_new_prices_empty_intervals_and_unknown_nodes(market):
    summary = load_prices("first", ONLY_LMP)

    assert "1 new prices" in summary
    assert "1 intervals have no LMP" in summary
    assert "1 of the nodes are not locations in the portal (N 1)" in summary


def test_overlaps_double_nothing_and_a_correction_is_a_version_with_its_source(market):
    load_prices("first", ONLY_LMP)

    fuller = load_prices("fuller", OASIS)
    again = load_prices("again", ONLY_LMP)
    correction = load_prices("correction", ONLY_LMP.replace("1031.5", "0"))

    assert "1 have new components" in fuller
    assert "0 new prices, 0 corrected, 1 already stored" in again
    assert "1 corrected" in correction
    assert list(Price.objects.order_by("id").values_list("source__name", "lmp", "energy")) == [
        ("first", Decimal("1031.5"), None),
        ("fuller", Decimal("1031.5"), 30),
        ("correction", 0, None),
    ]



def test_an_old_file_that_undoes_a_correction_says_so(market):
    original = load_lmps(node="NODE", lmp=10)
    correction = load_lmps(node="NODE", lmp=11)
    original_again = load_lmps(node="NODE", lmp=10)

    assert "go back" not in original.summary
    assert "go back" not in correction.summary
    assert "go back" in original_again.summary
