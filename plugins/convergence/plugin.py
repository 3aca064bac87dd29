"""What the convergence plugin adds to the portal."""

from datetime import date, time, timedelta
from functools import partial
from typing import Any

from intersc.interface import Demo, Page, Plugin, ScRole, made_up, pacific_instant
from plugins.convergence import reports, settings
from plugins.convergence.models import VirtualPosition
from plugins.convergence.services import reversal
from plugins.convergence.services.impact import record_impact
from plugins.convergence.sheets import VIRTUALS

_PERMISSION = "convergence.view_virtualposition"
_page = partial(Page, permission=_PERMISSION, rests_on=[VirtualPosition])


def _made_up_positions(day: date) -> list[Any]:
    rows = [
        (day, "17-20", "ALDER", 100, 0, 0, 50, 20, 0),
        (day, "7-22", "ELM", 900, 0, 0, 750, 0, 0),
        (day, "1-6", "ELM", 0, 300, 400, 0, 0, 0),
        (day, "12", "BIRCH", 60, 0, 40, 0, 0, 0),
    ]
    make = partial(made_up, f"virtuals {day}", ",".join(VIRTUALS.header), rows)
    return [(pacific_instant(day - timedelta(days=1), time(13)), VIRTUALS.name, make)]


PLUGIN = Plugin(
    charges=[reversal.charge],
    accounts={reversal.ACCOUNT: "The real-time imbalance energy offset"},
    after_settling=[record_impact],
    prices_needed=reversal.prices_needed,
    sheets=[VIRTUALS],
    pages=[
        _page(
            "positions",
            "Positions",
            reports.positions,
            ScRole.SETTLEMENT_ANALYST,
            answer=reports.positions_answer,
            opens_on=reports.positions_opening,
            sheets=[VIRTUALS],
        ),
        _page(
            "impact",
            "Impact",
            reports.impact,
            None,
            answer=reports.impact_answer,
            opens_on=reports.impact_opening,
            template="convergence/impact.html",
        ),
    ],
    settings=[
        settings.REFERENCE_NODE,
        settings.FIRST_DATE,
        settings.LAST_DATE,
        settings.COUNTED_FROM,
        settings.THRESHOLD,
    ],
    demo=Demo(script=_made_up_positions),
    business=[VirtualPosition],
)
