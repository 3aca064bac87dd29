"""Each reader gets good files with bytes changed. It may load one or refuse it, and nothing else.

`make fuzz` runs it for longer.
"""

import gzip
import os
from contextlib import suppress
from datetime import date
from random import Random

from django.core.exceptions import ValidationError
from django.db import transaction

from ibaa.services.studies import run_study
from market.import_export.demo import demos
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.import_export.workbooks import write_xlsx
from market.models import Coordinator
from market.services.loading.kinds import file_kinds, load_file
from market.services.loading.recognising import recognise
from market.services.taking_on import take_on
from portal.sandbox import made_up_files as made_up
from settlement.models import Statement
from settlement.services.reconciling import reconcile
from tests.ibaa.support import three_buses
from tests.market.price_files import OASIS, xml, zipped
from tests.portal.replay.support import SMALL
from tests.support import DAY, MORNING, converted_trade, send
from trades.import_export.reader import read_trades

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 25))
MARKS = [b"", b",", b";", b"\t", b'"', b"\n", b"\r", b"\x00", b"\xff", b"-", b".", b"%", b"[", b"]", b"<", b"&", b"="]
NUMBERS = [b"0", b"25", b"1-25", b"1e999", b"1e-999", b"9" * 30, b"NaN", b"Inf", b"NA", b"-0", b"999999"]
DATES = [b"0001-01-01", b"9999-12-31"]
LETTERS = ["\u00b2".encode(), "\u0660".encode(), "\u0130".encode(), "\u00df".encode() * 40, b"\xed\xa0\x80", b"x" * 300]
ODDITIES = MARKS + NUMBERS + DATES + LETTERS


def with_cells_changed(good, dice):
    rows = [line.split(b",") for line in good.split(b"\n")]
    for _ in range(dice.randint(1, 2)):
        row = dice.choice(rows[1:] or rows)
        row[dice.randrange(len(row))] = dice.choice([*ODDITIES, dice.choice(dice.choice(rows))])
    return b"\n".join(map(b",".join, rows))


def with_bytes_changed(content, dice):
    for _ in range(dice.randint(1, 3)):
        at = dice.randrange(len(content) + 1)
        put_in = dice.choice([*ODDITIES, dice.randbytes(2)])
        taken_out = dice.choice((0, 0, 1, 3, 10, 10**6))
        content = content[:at] + put_in + content[at + taken_out :]
    return content


def mutated(good, dice):
    if dice.random() < 0.6 and b"," in good and good.isascii():
        return with_cells_changed(good, dice)
    return with_bytes_changed(good, dice)


def fuzz(name, good, read):
    read(InputFile(name, good))
    for number in range(EXAMPLES):
        content = mutated(good, Random(f"{name} {number}"))
        try:
            with suppress(FileError), transaction.atomic():
                read(InputFile(name, content))
                transaction.set_rollback(True)
        except Exception as error:
            error.add_note(f"{name}: {content[:1500]!r}")
            raise


def test_every_kind_of_file_that_the_iso_loads(db):
    day = date(2026, 7, 15)
    files = [*made_up.master_data().items(), *(each for demo in demos for each in demo.setup())]
    files += [(kind, make()) for demo in demos for _, kind, make in demo.script(day)]
    files += [(kind, getattr(made_up, kind)(day)) for kind in ("awards", "costs", "obligations")]
    goods = [
        (kind, file.content if kind.startswith(("ibaa", "loc")) else b"\n".join(file.content.split(b"\n")[:14]))
        for kind, file in files
    ]
    goods += [
        ("prices", each)
        for each in (OASIS.encode(), xml().encode(), zipped(a=OASIS), gzip.compress(OASIS.encode(), mtime=0))
    ]
    goods += [
        ("bids", write_xlsx({"s": (["market", "date", "he", "resource", "mw"], [["DA", day, 1, "MESA_GAS_1", 5.5]])})),
        ("atl_pnode_map", b"APNODE_ID,PNODE_ID,EFF_START_DT,EFF_END_DT\nTH_X,N,2019-01-01,2030-01-01"),
        ("atl_resource", b"RESOURCE_ID,NODE_ID,RESOURCE_TYPE,EFF_END_DT\nR,N,GEN,2030-01-01"),
        ("location_aliases", b"alias,location\nNorth,TH_NP15_GEN-APND"),
        ("ibaa_default_prices", b"ibaa,import_aggregation,export_aggregation\nSMUD,WAPA_HUB,SMUD_HUB"),
        ("ibaa_agreements", b"resource_id,sc_id,agreement,import_node\nCEDAR_LAKE_SMUD,CEDAR,A-1,SHASTA_DEMO_NODE"),
        ("complete_feeds", f"market,trade_date,hour,feed\nDA,{DAY},1-3,bids".encode()),
        ("window_extensions", f"market,trade_date,hour,closes_at\nDA,{DAY},1,2026-07-14T19:30Z".encode()),
    ]
    if "allocation_overrides" in dict(file_kinds.items()):
        goods.append(
            (
                "allocation_overrides",
                f"trade_date,hour,limit,resource_id,mw,reason\n{DAY},19,NORTH_TIE,ALDER_WHEEL_OUT,1,r".encode(),
            )
        )

    assert {kind for kind, _ in goods} | {"plugin_settings"} == dict(file_kinds.items()).keys()

    for number, (kind, good) in enumerate(goods):
        fuzz(f"{number} {kind}", good, lambda file, kind=kind: load_file(kind=kind, file=file, now=MORNING))


def test_telling_a_files_kind(db):
    goods = [SMALL["trades.csv"].encode(), OASIS.encode(), zipped(a=OASIS, b="location,kind\nN,HUB")]
    for number, good in enumerate([*goods, write_xlsx({"s": (["sc", "name"], [["A", "a"]])})]):
        fuzz(f"kind {number}", good, recognise)


def test_the_resources_of_an_sc_that_is_taken_on(market):
    def take_on_with(file):
        with suppress(ValidationError), transaction.atomic():
            take_on(Coordinator("NEW", "New"), username="new", email="", file=file, adds_nodes=True, now=MORNING)
            transaction.set_rollback(True)

    fuzz("fleet", b"resource_id,node,hub,pmax_mw,kind,effective_from\nR,N,NP15,5,GEN,2026-08-01", take_on_with)


def test_a_file_of_trades(market):
    def submit(file):
        rows = [each.row for each in read_trades(file, needs_sender=True)]
        if rows:
            sent = send("A", *rows)
            assert sent.accepted_hours + sent.rejected_hours >= len(rows)

    converted_trade()

    fuzz("trades", SMALL["trades.csv"].replace("07-15", "07-20").encode(), submit)


def test_an_scs_own_figures_to_reconcile(market):
    converted_trade()
    statement = Statement.objects.get(sc="A")
    good = b"hour,side,mwh,price,amount\n1,FROM,60,10,600\n1,FROM,4,1,4"

    fuzz("own", good, lambda file: reconcile(statement, file, positive_is_payment=False))


CASE = three_buses((120, 90, 50), ("2 0 0 3 0.1 30 0", "1 0 0 2 0 0 400 4000"), 0.01).encode()


def test_a_network_case(db):
    fuzz("case", CASE.replace(b" 0 ", b",0,"), lambda file: run_study(file, [2], None, losses=True))


def test_a_networks_limits(db):
    good = b"kind,name,from_bus,to_bus,circuit,coefficient,limit_mw\ngroup,G,2,1,1,1,100\nagreed,,2,3,,,"

    fuzz("limits", good, lambda file: run_study(InputFile("case", CASE), [2], file))
