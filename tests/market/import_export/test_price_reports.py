"""Price reports, however they were saved. The prices are made up, but for those of the real downloads."""

import csv
import gzip
import io
import subprocess
from datetime import datetime
from decimal import Decimal

import pytest
from openpyxl import Workbook

from market.import_export import input_file, price_table
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.import_export.price_reports import read_prices
from tests.market.price_files import END, OASIS, START, xml, zipped
from tests.support import HEADERS, INTERSC, shared


def workbook():
    book, saved = Workbook(), io.BytesIO()
    book.active.append(["Interval Start UTC", "Location", "Market", "LMP", "Energy", "Congestion"])
    book.active.append([datetime.fromisoformat("2026-07-15T07:00"), "N 1", "DAY_AHEAD_HOURLY", 1031.5, 30, -1e-5])
    book.save(saved)
    return saved.getvalue()


def read(content, name="prices.csv"):
    return read_prices(InputFile(name, content.encode() if isinstance(content, str) else content))


def numbered(text, delimiter=",", heading=True):
    """The table with a first column of row numbers, as pandas and R write it."""
    header, *rows = text.splitlines()
    if heading:
        header = delimiter + header
    return "\n".join([header, *(f"{number}{delimiter}{row}" for number, row in enumerate(rows, 1))])


FRAME = "{},Market,Location,LMP,Energy,Congestion,Loss\n{},DAY_AHEAD_HOURLY,N 1,1031.5,30.0,-1e-05,{}\n"
WAYS = {
    "as downloaded": OASIS,
    "version 2": OASIS.replace(",MW\n", ",PRC\n"),
    "version 3": OASIS.replace(",MW\n", ",VALUE\n"),
    "XML": xml(),
    "XML in UTF-16": xml().encode("utf-16"),
    "zipped, with a Mac's extras": zipped(**{"a.csv": OASIS, "b.xml": xml(), "__MACOSX/._a.csv": "\0"}),
    "gzip": gzip.compress(OASIS.encode()),
    "two joined": f"\ufeff{OASIS}\ufeff{OASIS}",
    "pandas": numbered(OASIS.replace("T0", " 0").replace("-00:00", "+00:00").replace("-0.00001", "-1e-05")),
    "R write.csv": numbered(OASIS.replace("-00:00", "").replace("N 1", '"N 1"')),
    "R write.csv2": numbered(OASIS.replace(",", ";").replace(".", ","), ";"),
    "R write.table": numbered(OASIS.replace(",", "\t"), "\t", heading=False),
    "Excel": OASIS.replace(START, "7/15/2026 7:00")
    .replace(END, "7/15/2026 8:00")
    .replace("1031.5", '"$1,031.50 "')
    .replace("-0.00001", "(0.00001)"),
    "Excel's day numbers": OASIS.replace(START, "46218.29166667").replace(END, "46218.33333333"),
    "workbook": workbook(),
    "gridstatus": FRAME.format("Time,Interval Start", "x,2026-07-15 00:00:00-07:00", ""),
    "gridstatus, early": FRAME.format("Time", "2026-07-15 00:00:00-07:00", "NaN").replace(",DAY", ",Markets.DAY"),
    "gridstatus through R": FRAME.format("Interval.Start", "2026-07-15 00:00:00 PDT", "NA"),
    "gridstatus, snake case": FRAME.format(
        "interval_start_local,interval_start_utc", "2026-07-15 00:00:00,2026-07-15 07:00:00", ""
    ).lower(),
    "no market column": f"Interval Start,Interval End,Location,LMP,MCE,MCC\n{START},{END},N 1,1031.5,30,-0.00001",
}


@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_saving_gives_the_same_price_and_components(way):
    components = (Decimal("1031.5"), 30, Decimal("-0.00001"), None, None)

    assert dict(read(WAYS[way])) == {("N 1", "DA", datetime.fromisoformat(START)): components}


@pytest.mark.parametrize(
    ("report", "minutes", "market"),
    [("PRC_HASP_LMP", 15, "HASP"), ("PRC_RTPD_LMP", 15, "FMM"), ("PRC_INTVL_LMP", 5, "RTD")],
)
def test_an_xml_reports_name_says_which_market_it_is(report, minutes, market):
    assert read(xml(report, "RTM", f"2026-07-15T07:{minutes:02}Z")).series == [("N 1", market)]


REFUSED = {
    "line 5: line 3 has a different value": OASIS + OASIS.splitlines()[2].replace("1031.5", "1031.6"),
    r"p\.zip/b, line 3: disagrees with p\.zip/a, line 3": zipped(a=OASIS, b=OASIS.replace("1031.5", "2")),
    "line 3, MW: 'free' is not a number": OASIS.replace("1031.5", "free"),
    "line 4, VALUE: 'free' is not a number": xml(items=[("LMP_PRC", 1), ("LMP_ENE_PRC", "free")]),
    "MARKET_RUN_ID: 'RUC' is not one of": OASIS.replace("DAM", "RUC"),
    "a RTD interval lasts 5 minutes": OASIS.replace("DAM", "RTM"),
    "has no UTC offset": FRAME.format("Interval Start", "2026-11-01 01:00:00", ""),
    "does not say which market": f"Interval Start,Interval End,Location,LMP\n{START},2026-07-15T07:15Z,N,1",
    "holds no LMP": OASIS.replace("1031.5", ""),
    "is the report PRC_AS": "INTERVALSTARTTIME_GMT,ANC_TYPE,ANC_REGION,MARKET_RUN_ID,XML_DATA_ITEM,MW\n",
    "is the report PRC_MPM": zipped(**{"20260715_20260715_PRC_MPM_LMP_DAM_v1.csv": OASIS}),
    "is the report SLD_FCST": zipped(
        **{"20260715_20260715_SLD_FCST_DAM_20260716_v1.csv": "INTERVALSTARTTIME_GMT,MW\n"}
    ),
    "is not an OASIS price report": "a,b\n1,2",
    "is not whole XML": xml()[:-20],
    "has a document type": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>',
    "is a damaged archive": zipped(a=OASIS)[:-30],
    "is not in UTF-8, UTF-16 or Windows-1252": OASIS.replace("N 1", "\u0423\u0437\u0435\u043b").encode("cp1251"),
    "has a line of over a million": OASIS + "x" * 3_000_000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(cause):
    with pytest.raises(FileError, match=cause):
        read(REFUSED[cause], "p.zip")


@pytest.mark.parametrize("pack", [lambda text: zipped(a=text), lambda text: gzip.compress(text.encode())])
def test_the_limit_on_unpacked_size(monkeypatch, pack):
    monkeypatch.setattr(input_file, "MAX_BYTES", 2**20)

    with pytest.raises(FileError, match="larger than the limit of 1 MB"):
        read(pack(OASIS + "\n" * 2**20))


def test_the_limit_on_prices(monkeypatch):
    monkeypatch.setattr(price_table, "MOST_INTERVALS", 1)

    with pytest.raises(FileError, match="more than the limit of"):
        read(OASIS + OASIS.replace("N 1", "N 2"))


def test_a_row_may_straddle_the_chunks_in_which_a_file_is_read(monkeypatch):
    monkeypatch.setattr(input_file, "_CHUNK", 211)
    rows = "".join(f"{START},N\xe9{n},DAM,LMP,{n}\r\n" for n in range(300))

    with pytest.raises(FileError, match="line 302, MW"):
        read(f"{HEADERS['prices']}\r\n{rows}{START},N,DAM,LMP,x")

    assert sum(values[0] for _, values in read(f"{HEADERS['prices']}\r\n{rows}")) == 299 * 300 // 2


@pytest.mark.slow
def test_read_prices_gives_the_figures_of_every_real_file():
    for expected in csv.DictReader(shared("oasis/expected.csv").read_text().splitlines()):
        printed = subprocess.check_output(
            [*INTERSC, "read", "prices", shared("oasis") / expected.pop("file")], text=True
        )
        rows = list(csv.DictReader(printed.splitlines()))
        starts = sorted(row["start"] for row in rows)
        assert str(len(rows)) == expected["lmps"]
        assert starts[0] == expected["first_start"]
        assert starts[-1] == expected["last_start"]
        assert sum(Decimal(row["lmp"]) for row in rows) == Decimal(expected["sum_of_lmps"])


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("INVALID*", "error 1001: Invalid Parameters"),
        ("PRC_AS*", "is the report PRC_AS"),
        ("*ATL_RES*", "is the report ATL_RESOURCE"),
    ],
)
def test_real_files_that_hold_no_prices(pattern, cause):
    with pytest.raises(FileError, match=cause):
        read_prices(InputFile.from_path(next(shared("oasis").glob(pattern))))


def test_a_zip_of_zips_is_read():
    assert len(read_prices(InputFile("all.zip", zipped(**{"july.zip": zipped(**{"p.csv": OASIS})}))).series) == 1
