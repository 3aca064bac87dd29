import pytest
from django.db import DatabaseError, transaction

from market.models import Price
from settlement.models import Line, Run, Statement
from tests.support import converted_trade


def add_a_line():
    line = Line.objects.first()
    line.pk = None
    line.save()


def test_the_database_refuses_every_change_to_what_is_published(market):
    converted_trade()
    attempts = [
        add_a_line,
        lambda: Line.objects.update(amount=0),
        lambda: Statement.objects.update(net_amount=0),
        lambda: Run.objects.update(last_price_id=0),
        lambda: Price.objects.update(lmp=0),
        lambda: Line.objects.all().delete(),
        lambda: Statement.objects.all().delete(),
    ]

    for attempt in attempts:
        with pytest.raises(DatabaseError, match="never changed"), transaction.atomic():
            attempt()
