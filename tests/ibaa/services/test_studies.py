"""A network case is published only if it fits the model."""

import pytest

from ibaa.models import Study
from tests.ibaa.support import (
    load_table,
    publish,
    three_buses,
)

pytestmark = pytest.mark.usefixtures("ibaa")


def test_a_case_is_not_published_while_a_point_lies_outside_its_areas(operator):
    reply = publish(operator, three_buses(), areas="")
    assert "P1 is at bus 2, which is outside the areas" in reply.json()["message"]
    assert not Study.objects.exists()


def test_a_case_is_not_published_while_an_ibaa_has_no_bus(operator):
    load_table("areas", ibaa="Z")
    assert "no resource of the IBAA Z has a bus" in publish(operator, three_buses()).json()["message"]
