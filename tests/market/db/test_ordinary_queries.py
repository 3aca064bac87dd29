"""The check of ExactField expressions stays out of the way of queries that have none."""

from market.db import expressions
from market.models import Delivery


def test_an_ordinary_query_has_nothing_mended(db, monkeypatch):
    mended = []
    monkeypatch.setattr(expressions, "mend", mended.append)
    list(Delivery.objects.filter(state="pending", notification__sc__in=["A", "B"]).order_by("-id"))
    assert mended == []
