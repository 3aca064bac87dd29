"""Tables whose rows are never changed."""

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



@pytest.mark.skipif(connection.vendor != "sqlite", reason="is for SQLite alone: unset DATABASE_URL")
@pytest.mark.parametrize("key", ["id", "NULL"])
def test_replace_cannot_rewrite_a_statement(market, key):
    converted_trade()
    columns = "run_id, sc_id, trade_date, version, line_count, held_count"
    rewritten = f"(id, {columns}, net_amount) SELECT {key}, {columns}, 1 FROM settlement_statement"
    with pytest.raises(IntegrityError), connection.cursor() as cursor:
        cursor.execute(f"INSERT OR REPLACE INTO settlement_statement {rewritten}")
