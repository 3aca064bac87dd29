import pytest
from django.db import DatabaseError, transaction

from market.services.stages import run_due_work
from tests.support import DA_CLOSE, agree
from trades.models import Event


def test_history_is_append_only(market):
    agree()
    run_due_work(DA_CLOSE)

    with pytest.raises(DatabaseError, match="never changed"), transaction.atomic():
        Event.objects.update(status="I")
    with pytest.raises(DatabaseError, match="never changed"), transaction.atomic():
        Event.objects.all().delete()

    assert list(Event.objects.order_by("id").values_list("status", flat=True)) == ["U", "MT", "V"]
