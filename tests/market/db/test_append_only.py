"""Tables whose rows are never changed."""

import pytest
from django.db import IntegrityError, connection

from tests.support import converted_trade


@pytest.mark.skipif(connection.vendor != "sqlite", reason="is for SQLite alone: unset DATABASE_URL")
@pytest.mark.parametrize("key", ["id", "NULL"])
def test_replace_cannot_rewrite_a_statement(market, key):
    converted_trade()
    columns = "run_id, sc_id, trade_date, version, line_count, held_count"
    rewritten = f"(id, {columns}, net_amount) SELECT {key}, {columns}, 1 FROM settlement_statement"

    with pytest.raises(IntegrityError), connection.cursor() as cursor:
        cursor.execute(f"INSERT OR REPLACE INTO settlement_statement {rewritten}")
