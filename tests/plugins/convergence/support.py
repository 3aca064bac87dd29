"""Virtual positions in HE1, and the prices that settle them."""

import pytest
from django.apps import apps

from market.services.stages import run_due_work
from settlement.models import Statement
from settlement.queries.statements import lines_of
from tests.support import DAY, SETTLED, load_lmps, load_rows

needs_plugin = pytest.mark.skipif(
    not apps.is_installed("plugins.convergence"), reason="needs its plugin: unset INTERSC_PLUGINS"
)
NODE = "TH_NP15_GEN-APND"
MW_NAMES = ("internal_demand", "internal_supply", "intertie_demand", "intertie_supply", "import_cut", "export_cut")


def position(sc_id="A", **mw):
    """A row of virtuals.csv. The keywords are MW_NAMES, and each that is left out is zero."""
    every = dict.fromkeys(MW_NAMES, 0) | mw
    return {"trade_date": DAY, "hour": 1, "sc_id": sc_id} | {f"{name}_mw": each for name, each in every.items()}


def smec(run, *values, node=NODE):
    """Rows for `load_lmps`, whose energy components take these values in turn. The LMP is never the same."""
    rows = []
    for index, minute in enumerate(range(0, 60, 15 if run == "HASP" else 5)):
        where = {"start": f"{DAY}T07:{minute:02}Z", "node": node, "run": run}
        rows.append(where | {"component": "LMP", "lmp": 99})
        rows.append(where | {"component": "MCE", "lmp": values[index % len(values)]})
    return rows


def settled(*positions, hasp=30, rtd=35):
    """The MWh and the amount of each line."""
    load_rows("virtuals", *positions)
    load_lmps(*smec("HASP", hasp), *smec("RTM", rtd))
    run_due_work(SETTLED)
    return [(line.mwh, line.amount) for each in Statement.objects.latest_versions() for line in lines_of(each)]
