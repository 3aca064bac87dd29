"""Price files whose columns or names say more than one thing. The prices are made up."""

from datetime import datetime
from decimal import Decimal

import pytest

from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.import_export.price_reports import read_prices
from tests.market.price_files import OASIS, START, xml, zipped

ROW = {"INTERVALSTARTTIME_GMT": START, "NODE": "N", "MARKET_RUN_ID": "DAM", "LMP_TYPE": "LMP", "MW": "31.5"}
FRAME = {"interval_start_utc": START, "location": "N", "market": "DAM"}


def table(cells, *, name="prices.csv"):
    return InputFile(name, f"{','.join(cells)}\n{','.join(cells.values())}\n".encode())


def lmps(file):
    return [values[0] for _, values in read_prices(file)]


@pytest.mark.parametrize("heading", ["LMP", "PRC", "VALUE", "Price", "MW.1", "LMP ($/MWh)", "LMP_USD_MWh"])
def test_two_price_columns_that_differ_are_refused(heading):
    with pytest.raises(FileError, match=r"line 2: has two prices: MW says 31\.5 and .* says 50"):
        read_prices(table(ROW | {heading: "50"}))


@pytest.mark.parametrize("heading", ["price", "LMP.1", "LMP ($/MWh)"])
def test_a_frame_with_two_prices_is_refused(heading):
    with pytest.raises(FileError, match="has two prices"):
        read_prices(table(FRAME | {"LMP": "31.5", heading: "50"}))


@pytest.mark.parametrize("other", ["31.50", ""])
def test_a_second_price_column_may_agree_or_be_empty(other):
    assert lmps(table(ROW | {"LMP": other})) == [Decimal("31.5")]


def test_a_frames_mw_is_a_quantity_and_is_said_to_be_unread():
    file = table(FRAME | {"LMP": "31.5", "MW": "50"})

    assert lmps(file) == [Decimal("31.5")]
    assert "'MW' was not read" in file.notes[0]


def test_a_component_under_the_heading_lmp_is_no_lmp():
    with pytest.raises(FileError, match="holds no LMP"):
        read_prices(table(FRAME | {"LMP_TYPE": "MCC", "LMP": "2"}))


def test_a_spreadsheets_error_is_no_node():
    with pytest.raises(FileError, match="line 2, NODE: '#REF!' is a spreadsheet's error"):
        read_prices(table(ROW | {"NODE": "#REF!"}))


def test_two_labels_that_differ_are_refused():
    with pytest.raises(FileError, match="LMP_TYPE: says LMP, but XML_DATA_ITEM says LMP_CONG_PRC"):
        read_prices(table(ROW | {"XML_DATA_ITEM": "LMP_CONG_PRC"}))


@pytest.mark.parametrize("heading", ["LMP_USD_MWh", "lmp_usd_per_mwh", "LMP $/MWh", "LMP (US$/MWh)", "LMP_PRC"])
def test_a_heading_may_end_with_its_unit(heading):
    assert lmps(table(FRAME | {heading: "31.5"})) == [Decimal("31.5")]


def test_another_unit_is_not_taken_for_dollars_a_megawatt_hour():
    with pytest.raises(FileError, match="its header lacks MW, PRC, VALUE or LMP"):
        read_prices(table(FRAME | {"LMP_USD_kWh": "0.0315"}))


@pytest.mark.parametrize(
    "cells",
    [
        {"OPR_DT": "2026-07-14"},
        {"OPR_DT": "7/16/2026"},
        {"OPR_HR": "8"},
        {"Hour Ending": "HE02"},
        {"Date": "2026-07-16"},
        {"Hour": "5"},
        {"OPR_INTERVAL": "2", "MARKET_RUN_ID": "RTM"},
        {"interval_start_local": "2026-07-15 07:00:00"},
        {"Interval Start": "2026-07-15 07:00:00-07:00"},
    ],
    ids=str,
)
def test_a_column_that_contradicts_the_start_is_refused(cells):
    heading, text = next(iter(cells.items()))

    with pytest.raises(FileError, match=f"line 2, INTERVALSTARTTIME_GMT: .* HE1.*, but {heading} says {text}"):
        read_prices(table(ROW | cells))


def test_an_xml_items_date_and_hour_are_checked_too():
    text = xml().replace("<m:VALUE>", "<m:INTERVAL_NUM>8</m:INTERVAL_NUM><m:VALUE>")

    with pytest.raises(FileError, match="but INTERVAL_NUM says 8"):
        read_prices(InputFile("prices.xml", text.encode()))


@pytest.mark.parametrize(
    ("start", "cells"),
    [
        ("2026-11-01T09:00Z", {"OPR_DT": "2026-11-01", "OPR_HR": "25"}),
        ("2026-11-01T09:00Z", {"Hour Number": "3"}),
        ("2026-11-02T07:00Z", {"OPR_DT": "2026-11-01", "OPR_HR": "24"}),
        ("2026-03-08T10:00Z", {"OPR_HR": "04"}),
        ("2026-03-08T10:00Z", {"Hour Number": "3"}),
        ("2026-07-08T07:00Z", {"OPR_DT": "08/07/2026", "OPR_HR": "1.0", "OPR_INTERVAL": "0"}),
        ("2026-07-16T01:00Z", {"date": "2026-07-16", "hour": "1"}),
        ("2026-07-16T01:00Z", {"date": "2026-07-15", "hour": "18"}),
        ("2026-07-15T08:10Z", {"MARKET_RUN_ID": "RTM", "OPR_INTERVAL": "15"}),
    ],
)
def test_every_fair_way_of_numbering_hours_is_taken(start, cells):
    file = table(ROW | {"INTERVALSTARTTIME_GMT": start} | cells)

    assert lmps(file) == [Decimal("31.5")]
    assert file.notes == []


def test_a_date_column_that_cannot_be_checked_is_named():
    file = table(ROW | {"OPR_DT": "Wednesday"})
    read_prices(file)

    assert file.notes == ["Cells under 'OPR_DT' were not understood, so they were not read."]


@pytest.mark.parametrize("start", ["2026-07-15 07:04:59.995", "2026-07-15T07:05:00.004Z"])
def test_a_spreadsheets_drift_is_rounded_away(start):
    [(interval, _)] = read_prices(table(ROW | {"INTERVALSTARTTIME_GMT": start, "MARKET_RUN_ID": "RTM"}))

    assert interval.starts_at == datetime.fromisoformat("2026-07-15T07:05Z")


@pytest.mark.parametrize(
    ("file", "report"),
    [
        (table(ROW | {"TIE": "T"}), "PRC_SPTIE_LMP"),
        (table(ROW, name="prc_sptie_lmp july.csv"), "PRC_SPTIE_LMP"),
        (table(ROW, name="20260715_20260716_PRC_CURR_HUB_LMP_N_v1.csv"), "PRC_CURR_HUB_LMP"),
        (table(ROW, name="20260715_20260716_PRC_NEW_LMP_DAM_v1.csv"), "PRC_NEW_LMP"),
        (InputFile("20260715_20260715_DAM_SPTIE_LMP_GRP_N_N_v4_csv.zip", zipped(a=OASIS)), "PRC_SPTIE_LMP"),
        (InputFile("PRC_LMP.zip", zipped(PRC_CD_INTVL_LMP=OASIS)), "PRC_CD_INTVL_LMP"),
        (InputFile("prices.xml", xml("PRC_SPTIE_LMP").encode()), "PRC_SPTIE_LMP"),
    ],
)
def test_another_report_is_refused_by_name(file, report):
    with pytest.raises(FileError, match=f"is the report {report},"):
        read_prices(file)


@pytest.mark.parametrize("name", ["AS_OF_JULY.csv", "PRC_DATA.csv", "20260715_20260715_PRC_LMP_DAM_LMP_v1.csv"])
def test_a_name_that_only_resembles_another_reports_is_read(name):
    assert lmps(table(ROW, name=name)) == [Decimal("31.5")]


def test_only_columns_that_oasis_does_not_write_are_named_as_unread():
    file = table(ROW | {"NODE_ID": "N", "GRP_TYPE": "ALL", "POS": "1", "GROUP": "1", "RT LMP": "50"})
    read_prices(file)

    assert len(file.notes) == 1
    assert "RT LMP" in file.notes[0]
    assert "POS" not in file.notes[0]
