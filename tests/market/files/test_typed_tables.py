"""Every table that people type reads the same however it is saved."""

import csv
import io

import pytest
from django.db import transaction
from openpyxl import Workbook

from market.import_export.input_file import InputFile
from market.models import Award, Bid, Coordinator, Cost, Location, Obligation, Resource, Schedule
from market.services.loading.kinds import load_file
from tests.support import DAY, HEADERS, MORNING
from trades.import_export.reader import read_trades, tidied

TABLES = {
    "coordinators": (Coordinator, HEADERS["coordinators"], ["NEW", "Caf\xe9 Power", DAY, ""]),
    "locations": (Location, HEADERS["locations"], ["NEW", "SCHEDULING_POINT"]),
    "resources": (Resource, HEADERS["resources"], ["NEW", "A", "NODE", "NP15", "1234.5", "GEN"]),
    "bids": (Bid, HEADERS["bids"], ["DA", DAY, "7", "G", "1234.5"]),
    "schedules": (Schedule, HEADERS["schedules"], ["RT", DAY, "7", "", "G", "1234.5"]),
    "awards": (Award, HEADERS["awards"], [DAY, "7", "G", "SPT", "1234.5"]),
    "costs": (Cost, HEADERS["costs"], [DAY, "7", "UCT", "1234.5", "1234.5"]),
    "obligations": (Obligation, HEADERS["obligations"], [DAY, "7", "SPT", "A", "1234.5"]),
    "trades": (
        None,
        "product,market,trade_date,hour,from_sc,to_sc,location,name,mw",
        ["APN", "DA", DAY, "7", "X", "Y", "Z", "Caf\xe9", "1234.5"],
    ),
}
LOWER = {code: f" {code.lower()}\xa0" for code in ("A", "G", "DA", "RT", "NP15", "NODE", "GEN", "SPT", "UCT", "APN")}
WAYS = {
    "BOM": ({}, ",", "utf-8-sig"),
    "Windows, US": ({DAY: "7/15/2026", "1234.5": "1,234.50", "7": "HE07"}, ",", "cp1252"),
    "Unicode text": ({DAY: "15-Jul-26", "1234.5": "1,234.5", "7": "HE 7"}, "\t", "utf-16"),
    "European": ({DAY: "15.07.2026", "1234.5": "1.234,5"}, ";", "cp1252"),
    "British, scientific": ({DAY: "15/07/2026", "1234.5": "1.2345E+03", "7": "7.00E+00"}, ",", "cp1252"),
    "French": ({DAY: "46218", "1234.5": "1\xa0234,5"}, ";", "utf-8"),
    "pasted codes": (
        LOWER | {"SCHEDULING_POINT": "Scheduling point", "DA": "Day-Ahead", "RT": "real time"},
        ",",
        "utf-8",
    ),
    "workbook": ({DAY: 46218, "1234.5": 1234.5, "7": 7}, "", ""),
}


def saved(rows, delimiter, encoding):
    if not delimiter:
        book, content = Workbook(), io.BytesIO()
        for cells in rows:
            book.active.append(cells)
        book.save(content)
        return content.getvalue()
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    return text.getvalue().encode(encoding)


def understood(kind, content):
    file, model = InputFile(f"{kind}.csv", content), TABLES[kind][0]
    if model is None:
        return [tidied(each.row)._replace(line=0) for each in read_trades(file, needs_sender=False)]
    with transaction.atomic():
        load_file(kind=kind, file=file, now=MORNING)
        names = [field.attname for field in model._meta.fields if field.name not in ("id", "source")]
        rows = list(model.objects.values_list(*names))
        transaction.set_rollback(True)
    return rows


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_reads_the_same_however_it_is_saved(market, kind):
    _, header, cells = TABLES[kind]
    headings = header.split(",")
    title_and_header = [
        ["Our table"],
        [],
        [f" {name.replace('_', ' ').title()}" for name in headings],
        [""] * len(cells),
    ]

    clean = understood(kind, saved([headings, cells], ",", "utf-8"))
    assert "1234.5" in str(clean) or "NEW" in str(clean)

    for way, (spellings, delimiter, encoding) in WAYS.items():
        respelt = [spellings.get(cell, cell) for cell in cells]
        content = saved([*title_and_header, respelt, []], delimiter, encoding)
        assert understood(kind, content) == clean, way
