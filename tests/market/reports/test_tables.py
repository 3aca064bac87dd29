"""How a declared table is worded, folded, filtered and sorted."""

from dataclasses import dataclass, make_dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, NamedTuple, get_args, get_type_hints

import pytest

from intersc.interface import Display, Dollars, Megawatts, fact, table, with_unit
from market.reports.display import displays_of
from market.reports.pages import sections
from market.reports.tables import MOST_SHOWN, facts_of, flat, table_names, tables_of

DAY, LONG_DAY = date(2026, 7, 15), date(2026, 11, 1)


class Flow(NamedTuple):
    name: str = "X"
    hour: int = 1
    mw: Annotated[Decimal | None, Display(unit="MW", missing="It has no meter.")] = Decimal(5)
    kind: Annotated[str, Display(words={"PT": "Price taker"})] = "PT"
    advice: Annotated[str, Display(in_data=False)] = ""


@dataclass
class Flows:
    flows: list[Flow] = table("Flows")


def shown(*flows, day=DAY, **asked):
    (found,) = tables_of(Flows(list(flows)), day, query={f"flows-{key}": value for key, value in asked.items()})
    return found


def column(found, name):
    place = [heading.text for heading in found.headings].index(name)
    return [cells[place].text for _, cells in found.rows]


def over(hours, **cells):
    return [Flow(hour=hour, **cells) for hour in hours]


SIZES = [Flow(name=f"Bus {mw}", mw=Decimal(mw)) for mw in (100, 9, -20, 1200)]


@pytest.mark.parametrize(
    ("sort", "expected"),
    [("mw", ["\u221220", "9", "100", "1,200", "\u2013"]), ("-mw", ["1,200", "100", "9", "\u221220", "\u2013"])],
)
def test_numbers_sort_by_size_and_a_missing_one_comes_last(sort, expected):
    assert column(shown(Flow(mw=None), *SIZES, sort=sort), "mw") == expected


def test_numbers_in_names_sort_by_size():
    assert column(shown(*SIZES[:2], sort="name"), "name") == ["Bus 9", "Bus 100"]


def test_folded_hours_sort_in_time_order_on_the_long_day():
    rows = [*over([10, 11], name="C"), *over([3, 4], name="B"), *over([25], name="A")]
    assert column(shown(*rows, day=LONG_DAY, sort="hour"), "hour") == ["25", "3-4", "10-11"]


def test_an_hour_is_found_inside_a_fold():
    found = shown(*over(range(7, 23)), *over([1], name="NIGHT"), hours="18-24")
    assert column(found, "hour") == ["18-22"]


@pytest.mark.parametrize("word", ["18", "he18", "7-22"])
def test_an_hour_among_the_words_is_found_inside_a_fold(word):
    assert column(shown(*over(range(7, 23)), *over([1], name="NIGHT"), find=word), "hour") == ["7-22"]


def test_hours_that_cannot_be_read_are_said_to_be_ignored():
    found = shown(*over([1, 2]), hours="soon")
    assert column(found, "hour") == ["1-2"]
    assert found.arrangement.problem.endswith("All hours are shown.")


def test_two_like_rows_of_one_hour_are_not_folded_into_one():
    assert column(shown(*over([1, 1, 2])), "hour") == ["1-2", "1"]


@pytest.mark.parametrize("words", ["price TAKER", "pt", "1200", "1,200"])
def test_a_row_is_found_by_its_words_its_codes_or_its_figures(words):
    assert column(shown(Flow(name="A", mw=Decimal(1200)), Flow(name="B", kind="OTHER"), find=words), "name") == ["A"]


def test_a_choice_from_a_list_matches_the_whole_cell():
    assert column(shown(Flow(name="DA"), Flow(name="CEDAR"), **{"only-name": "DA"}), "name") == ["DA"]


def test_sorting_reaches_the_rows_beyond_those_shown():
    rows = [Flow(mw=Decimal(mw)) for mw in range(MOST_SHOWN + 1)]
    assert column(shown(*rows, sort="-mw"), "mw")[0] == str(MOST_SHOWN)


def test_an_unknown_column_sorts_nothing():
    assert column(shown(*SIZES[:2], sort="__class__"), "mw") == ["100", "9"]


def test_a_dash_has_its_reason_even_if_no_row_has_a_value():
    assert shown(Flow(mw=None)).marks == {"It has no meter.": "a"}


def test_a_download_keeps_codes_and_nulls_and_lacks_what_is_for_the_page():
    report = Flows([Flow(mw=None, advice="Meter it.")])
    assert flat(report, "flows") == (["name", "hour", "mw", "kind"], [["X", 1, None, "PT"]])


@dataclass
class Figures:
    price_cap_mw: Megawatts = fact("Cap")
    fee: Dollars | None = fact("Fee")
    price: Decimal = fact("Guessed money")
    size: Decimal = fact("Guessed MW")
    due: Annotated[date | None, Display(missing="Nothing is owed.")] = fact("Due")


def test_a_stated_unit_decides_what_is_money_and_the_name_decides_otherwise():
    assert facts_of(Figures(*[Decimal("2.500")] * 4)) == [
        ("Cap (MW)", "2.5"),
        ("Fee ($)", "2.50"),
        ("Guessed money", "2.500"),
        ("Guessed MW", "2.5"),
        ("Due", "\u2013 Nothing is owed."),
    ]


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [("1200.000", "MW", "1,200 MW"), ("-1000", "$", "\u2212$1,000.00"), ("45.12340", "$/MWh", "$45.1234/MWh")],
)
def test_a_figure_in_a_sentence(value, unit, text):
    assert with_unit(Decimal(value), unit) == text


def test_a_row_whose_types_cannot_be_looked_up_is_shown_by_its_names():
    row = make_dataclass("Row", [("price", "OnlyForTypeCheckers")])
    report = make_dataclass("Report", [("rows", list[row], table("Rows"))])([row(Decimal("2.50"))])
    assert column(tables_of(report, DAY)[0], "price") == ["2.50"]


def test_every_shipped_column_of_figures_states_its_unit():
    shapes = {page.shape for section in sections for page in section.pages}
    rows = {get_args(get_type_hints(shape)[name])[0] for shape in shapes for name in table_names(shape)}
    unstated = [
        f"{shape.__name__}.{name}"
        for shape in shapes | rows
        for name, hint in get_type_hints(shape).items()
        if name != "hour" and {hint, *get_args(hint)} & {Decimal, int}
        if not (displays_of(shape)[name].unit or displays_of(shape)[name].words)
    ]
    assert rows
    assert unstated == []


def test_long_codes_can_be_picked_from_a_list():
    names = [f"{'LONG_' * 10}{number}" for number in range(4)]
    assert [each.choices for each in shown(*(Flow(name=name) for name in names)).filters] == [names]
