import csv
import gzip
import io
import subprocess
import zipfile
from datetime import datetime
from decimal import Decimal

import pytest
from openpyxl import Workbook

from market.import_export import input_file, price_table
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.import_export.price_reports import read_prices
from market.models import Price
from market.services.loading.kinds import load_file
from tests.support import HEADERS, INTERSC, MORNING, shared

START, END = "2026-07-15T07:00:00-00:00", "2026-07-15T08:00:00-00:00"
OASIS = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,NODE_ID,NODE,MARKET_RUN_ID,LMP_TYPE,XML_DATA_ITEM,MW\n" + "".join(
    f"{START},{END},N 1,N 1,DAM,{item},{value}\n"
    for item, value in (("MCC,LMP_CONG_PRC", "-0.00001"), ("LMP,LMP_PRC", "1031.5"), ("MCE,LMP_ENE_PRC", "30"))
)
XML = """<?xml version="1.0"?><m:R xmlns:m="x"><m:REPORT_HEADER><m:REPORT>{}</m:REPORT><m:MKT_TYPE>{}</m:MKT_TYPE>
</m:REPORT_HEADER>{}</m:R>"""


def xml(
    report="PRC_LMP",
    market="DAM",
    end=END,
    items=(("LMP_PRC", "1031.5"), ("LMP_ENE_PRC", 30), ("LMP_CONG_PRC", "-1E-5")),
):
    names = ("DATA_ITEM", "VALUE", "RESOURCE_NAME", "INTERVAL_START_GMT", "INTERVAL_END_GMT")
    fields = (
        "".join(f"<m:{n}>{v}</m:{n}>" for n, v in zip(names, (*item, "N 1", START, end), strict=True)) for item in items
    )
    return XML.format(report, market, "".join(f"\n<m:REPORT_DATA>{each}</m:REPORT_DATA>" for each in fields))


def zipped(**members):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return saved.getvalue()


def workbook():
    book, saved = Workbook(), io.BytesIO()
    book.active.append(["Interval Start UTC", "Location", "Market", "LMP", "Energy", "Congestion"])
    book.active.append([datetime.fromisoformat("2026-07-15T07:00"), "N 1", "DAY_AHEAD_HOURLY", 1031.5, 30, -1e-5])
    book.save(saved)
    return saved.getvalue()


def read(content, name="prices.csv"):
    return read_prices(InputFile(name, content.encode() if isinstance(content, str) else content))


def numbered(text, delimiter=",", heading=True):
    lines = text.splitlines()
    return "\n".join(
        [delimiter * heading + lines[0], *(f"{n}{delimiter}{line}" for n, line in enumerate(lines[1:], 1))]
    )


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


def test_overlaps_double_nothing_and_a_correction_is_a_version_with_its_source(market):
    def loaded(name, text):
        return load_file(kind="prices", file=InputFile(name, text.encode()), now=MORNING).summary

    only_lmp = f"{HEADERS['prices']}\n{START},N 1,DAM,LMP,1031.5\n{END},N 1,DAM,LMP,\n"
    first = loaded("first", only_lmp)
    assert "1 new prices" in first
    assert "1 intervals have no LMP" in first
    assert "1 of the nodes are not locations in the portal (N 1)" in first
    assert "1 have new components" in loaded("fuller", OASIS)
    assert "0 new prices, 0 corrected, 1 already stored" in loaded("again", only_lmp)
    assert "1 corrected" in loaded("correction", only_lmp.replace("1031.5", "0"))
    stored = list(Price.objects.order_by("id").values_list("source__name", "lmp", "energy"))
    assert stored == [("first", Decimal("1031.5"), None), ("fuller", Decimal("1031.5"), 30), ("correction", 0, None)]


@pytest.mark.slow
def test_read_prices_gives_the_figures_of_every_real_file():
    for expected in csv.DictReader(shared("oasis/expected.csv").read_text().splitlines()):
        printed = subprocess.check_output(
            [*INTERSC, "read", "prices", shared("oasis") / expected.pop("file")], text=True
        )
        rows = list(csv.DictReader(printed.splitlines()))
        starts = sorted(row["start"] for row in rows)
        assert [str(len(rows)), starts[0], starts[-1]] == [
            expected[name] for name in ("lmps", "first_start", "last_start")
        ]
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
