"""A small made-up scenario, and shorthand for replaying it."""

import csv
import subprocess

from tests.support import INTERSC

TRADES = "submitted_at,submitter,product,market,trade_date,hour,from_sc,to_sc,location,name,depends_on,mw\n"
SMALL = {
    "coordinators.csv": "sc_id,name\nA,Example A\nB,Example B\n",
    "locations.csv": "location,kind\nNP15,HUB\n",
    "resources.csv": "resource_id,sc_id,node,hub,pmax_mw\n",
    "trades.csv": TRADES + "".join(f"2026-07-14T11:30-07:00,{sc},APN,DA,2026-07-15,1,A,B,NP15,=X,,5\n" for sc in "AB"),
}


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def write(folder, files):
    for name, text in (SMALL | files).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def replay(folder, files, *options):
    write(folder, files)
    command = [*INTERSC, "replay", folder, "--out", folder / "out", *options]
    return subprocess.run(command, capture_output=True, text=True, cwd=folder)
