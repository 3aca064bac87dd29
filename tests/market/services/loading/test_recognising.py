"""Telling a file's kind from its headings."""

import gzip

import pytest

from market.import_export.input_file import InputFile
from market.import_export.workbooks import write_xlsx
from market.services.loading.kinds import file_kinds
from market.services.loading.recognising import recognise
from tests.market.price_files import OASIS, xml, zipped
from tests.support import HEADERS, ROOT, shared


def recognised(name, content):
    [found] = recognise(InputFile(name, content.encode() if isinstance(content, str) else content))
    return found


def test_each_example_is_told_by_its_headings_alone():
    """An example's name gives its kind. Bids and hourly schedules have the same headings, and so can readings."""
    kinds = {name for name, _ in file_kinds.items()} - {"bids", "schedules", "ibaa_readings"}
    paths = [path for path in sorted(ROOT.glob("examples/*/*.csv")) if path.stem in kinds]

    told = {str(path): recognised("export.csv", path.read_bytes()).kind for path in paths}

    assert len(paths) > 30
    assert told == {str(path): path.stem for path in paths}


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("DA bid 07-15.csv", HEADERS["bids"], "bids"),
        ("RTSchedules.csv", HEADERS["bids"], "schedules"),
        ("x.csv", HEADERS["schedules"], "schedules"),
        ("x.csv", HEADERS["awards"], "awards"),
        ("x.csv", HEADERS["obligations"], "obligations"),
        ("bids.csv", HEADERS["awards"], "awards"),
        ("x.txt", "Our fleet\n\nResource;SC;Node;Hub;PMax (MW);Owner's note\n".encode("utf-16"), "resources"),
        ("x.xlsx", write_xlsx({"Notes": (["a"], []), "SCs": (["SC ID", "Name"], [["A", "a"]])}), "coordinators"),
        ("x.gz", gzip.compress(HEADERS["locations"].encode()), "locations"),
        ("x.csv", "resource_id,sc_id,node,hub", "resources"),
        ("x.csv", "trade_date,hour,cost,quantity_mw", "costs"),
        ("x.csv", OASIS, "prices"),
        ("x.csv", "Date,HE,Market,Location,Price", "prices"),
        ("x.csv", "Date,Hour Ending,NP15 LMP,SP15 LMP", "prices"),
        ("x.xml", xml(), "prices"),
        ("x.zip", zipped(a=OASIS, b=OASIS), "prices"),
        ("ours.toml", 'da_close = "11:00"', "rules"),
        ("case.m", "mpc.version = '2';", "ibaa_network"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_file_gets_its_kind(name, content, kind):
    assert recognised(name, content).kind == kind


@pytest.mark.parametrize(
    ("name", "content", "doubt"),
    [
        ("x.csv", HEADERS["bids"], "fit 'Energy bids' and 'Schedules'"),
        ("forbids.csv", HEADERS["bids"], "fit 'Energy bids' and 'Schedules'"),
        ("bids and schedules.csv", HEADERS["bids"], "fit 'Energy bids' and 'Schedules'"),
        ("bids.csv", HEADERS["schedules"], "fit 'Schedules' and 'Energy bids'"),
        ("x.csv", "resource_id,colour,owner", "fit no kind of file. They are 'resource_id', 'colour', 'owner'"),
        ("x.csv", "product,market,trade_date,hour,seller,buyer,location,mw,price", "holds trades"),
        ("x.csv", "", "is empty"),
        ("x.zip", b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_a_file_in_doubt_gets_no_kind_and_the_reason(name, content, doubt):
    found = recognised(name, content)

    assert found.kind == ""
    assert doubt in found.doubt


def test_an_archive_of_several_kinds_gives_each_file():
    archive = InputFile("all.zip", zipped(a=HEADERS["locations"], b=OASIS))

    assert [each.kind for each in recognise(archive)] == ["locations", "prices"]


@pytest.mark.parametrize(
    ("pattern", "kind"),
    [("*ATL_RESOURCE*", "atl_resource"), ("*ATL_PNODE_MAP*", "atl_pnode_map"), ("*PRC_*LMP*", "prices")],
)
def test_oasis_downloads_are_told_apart(pattern, kind):
    paths = sorted(shared("oasis").glob(pattern))

    assert {recognised("download", path.read_bytes()).kind for path in paths} == {kind}
