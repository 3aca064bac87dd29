import pytest

from market.models import Notification
from tests.support import DA_CONFIRMATION


@pytest.mark.parametrize("sc", ["A", "B"])
def test_each_party_is_notified_once(without_bids, live_until, sc):
    live_until(DA_CONFIRMATION)

    assert Notification.objects.filter(sc=sc, title="1 hour waiting for the DA bids").count() == 1


def test_a_third_party_is_not_notified(without_bids):
    assert not Notification.objects.filter(sc="C").exists()
