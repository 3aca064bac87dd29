"""G is A's generator, with a PMax of 200 and no RA. OUT is B's export, and IN and THRU are the legs of its wheels."""

from decimal import Decimal

import pytest
from django.apps import apps

from tests.support import DAY, get, load_bids, load_rows, post

needs_plugin = pytest.mark.skipif(
    not apps.is_installed("plugins.priorities"), reason="needs its plugin: unset INTERSC_PLUGINS"
)
HE1 = {"trade_date": DAY, "hour": 1}


def pt(resource_id, mw, *, supporter="", wheel=""):
    """A price taker's row of a self-schedule."""
    return {"resource_id": resource_id, "type": "PT", "mw": mw, "supporting_resource": supporter, "wheel": wheel}


def lpt(resource_id, mw, **options):
    return pt(resource_id, mw, **options) | {"type": "LPT"}


def wheel(mw):
    """Both legs of B's wheel."""
    return pt("IN", mw, wheel="W"), pt("THRU", mw, wheel="W")


def schedule(market, *rows):
    load_rows("self_schedules", *rows, market=market, **HE1)


def readings(measure, **value_by_code):
    rows = ({"code": code, "value": value} for code, value in value_by_code.items())
    load_rows("priority_readings", *rows, measure=measure, **HE1)


def system_reading(measure, value):
    load_rows("priority_readings", measure=measure, value=value, **HE1)


def forecast(*mw_by_interval, market="DA"):
    """G's, for each 15 minutes."""
    rows = ({"interval": interval, "value": mw} for interval, mw in enumerate(mw_by_interval, start=1))
    load_rows("priority_readings", *rows, measure="FORECAST", code="G", market=market, **HE1)


def outage(**cells):
    load_rows("outages", resource_id="G", **HE1, **cells)


def bids(market="DA", **mw_by_resource):
    load_bids(*({"resource_id": code, "mw": mw} for code, mw in mw_by_resource.items()), market=market)


def page(client, name, **query):
    return get(client, f"priorities/{name}", trade_date=DAY, **query)


def priorities(client, market, resource_id="OUT"):
    """The resource's MW at each priority, as the client's page shows them."""
    found = {}
    for each in page(client, "schedules")["priorities"]:
        assert each["why"]
        if (each["market"], each["resource_id"]) == (market, resource_id):
            found[each["priority"]] = found.get(each["priority"], 0) + Decimal(each["mw"])
    return found


def figures(rows, *names):
    """Those columns of each row, with MW as numbers."""
    return [tuple(Decimal(row[name]) if "mw" in name and row[name] else row[name] for name in names) for row in rows]


def send(client, sheet, *rows, **more):
    return post(client, f"sheets/{sheet}", rows=list(rows), **more)
