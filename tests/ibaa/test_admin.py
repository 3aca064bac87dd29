"""The IBAA's model in the admin."""

import pytest

from ibaa.models import Area
from tests.ibaa.support import (
    load_prices,
    part,
    send_parts,
    settled_lines,
)
from tests.support import SETTLED

pytestmark = pytest.mark.usefixtures("ibaa")


def test_the_admin_refuses_factors_that_do_not_sum(operator):
    form = {"code": "SH", "effective_from": "2026-08-01", "factors-TOTAL_FORMS": 1, "factors-INITIAL_FORMS": 0}
    form |= {"factors-0-system_resource": "S3", "factors-0-import_factor": "0.9"}
    assert "The import factors sum to 0.9, not 1." in operator.post("/admin/ibaa/factorset/add/", form).text
    assert operator.post("/admin/ibaa/factorset/add/", form | {"factors-0-import_factor": "1"}).status_code == 302


def test_the_admin_wants_a_reason_to_change_closed_hours(operator, set_clock):
    send_parts(part("IMP", "IMPORT", 100))
    load_prices()
    assert settled_lines()[0].price == 30
    set_clock(SETTLED)
    path = f"/admin/ibaa/area/{Area.objects.get(code='X').pk}/change/"
    form = {"code": "X", "effective_from": "2000-01-01", "modeling_option": 1, "pricing_option": 1}
    assert "would change hours that have closed" in operator.post(path, form).text
    operator.post(path, form | {"correction": "Entered wrongly"})
    assert settled_lines()[0].price == 40
