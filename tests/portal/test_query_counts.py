"""Pages take as many queries with much stored as with little."""

from django.db import transaction

from market.services.stages import run_due_work
from settlement.models import Statement
from tests.busy_market import fill_market
from tests.portal.support import queries_of
from tests.support import DAY, SETTLED
from trades.models import Trade


def queries_by_page(client, *, trades):
    """How many queries each main page takes in a market of that size, which is then taken away again."""
    with transaction.atomic():
        fill_market(trades)
        resold = Trade.objects.get(name="ONWARD", trade_date=DAY)
        counts = {
            "dashboard": queries_of(client, "/"),
            "trades": queries_of(client, "/trades/"),
            "trade": queries_of(client, resold.get_absolute_url()),
        }
        run_due_work(SETTLED)
        counts["statement"] = queries_of(client, Statement.objects.get(sc="A", trade_date=DAY).get_absolute_url())
        transaction.set_rollback(True)
    return counts


def test_the_main_pages_take_a_fixed_number_of_queries(signed_in):
    client = signed_in("A")

    with_few = queries_by_page(client, trades=30)
    with_many = queries_by_page(client, trades=600)

    for page, count in with_many.items():
        assert count <= with_few[page], page
