"""Every status, code and term has an explanation, whose link lands on its row in the manual."""

import ast
import re
from urllib.parse import urldefrag

import pytest
from django.template import Context, Template

from ibaa.domain.codes import StudyState
from ibaa.services import charges as ibaa_charges
from market.domain.codes import Market, PriceMarket, Product
from market.domain.roles import ScRole
from market.models.outbox import DeliveryState
from plugins.priorities.domain.codes import Priority
from portal.manual.explanations import SOURCES, explanations
from portal.manual.spotting import words_to_spot
from settlement.domain.differences import DifferenceCause
from settlement.domain.disputes import DisputeState
from tests.portal.manual.support import Served
from tests.support import ROOT
from trades.domain.codes import Caution, CutCause, ReceivedState, SideRole, Status
from trades.domain.consequences import ConsequenceKind
from trades.domain.deal_agreement import Agreement
from trades.domain.needs import Need
from trades.domain.proposals import ProposalState
from trades.queries.deal_figures import LATER, NOT_SENT, DayPart
from trades.templatetags.trades import day_help

PACKAGES = ["market", "trades", "validation", "settlement", "ibaa", "intersc", "plugins", "portal"]
NAMES_BY_KIND = {
    "status": [*Status],
    "code": [*Caution, *ConsequenceKind, *(f"{stem}_{cause}" for stem in ("CUT", "CONVERTED") for cause in CutCause)],
    "term": [*Product, *Market, *PriceMarket, *SideRole, *Priority, ibaa_charges.INTERTIE, ibaa_charges.ABOVE_BASE],
    "need": [each.label for each in Need],
    "deal": [*(each.label for each in Agreement), "Declined", "Awaiting your side"],
    "difference": [each.label for each in DifferenceCause],
    "role": [each.label for each in ScRole],
    "proposal": [*ProposalState],
    "dispute": [*DisputeState],
    "delivery": [*DeliveryState],
    "received": [*ReceivedState],
    "study": [*StudyState],
}
# The admin shows a conflict's sentence and never its code, and no route of the API raises these.
ONLY_IN_THE_ADMIN = {"decided", "finished", "invoicing_begun", "loaded", "file_refused"}


def unexplained(keys):
    pairs = (key.lower().split(":") for key in keys)
    return sorted(f"{kind}:{name}" for kind, name in pairs if name not in explanations().get(kind, {}))


def texts_in_source(pattern, files_with):
    """The string constants of that form, in the files that have one of those words."""
    found = set()
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        if re.search(files_with, source):
            constants = (node.value for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant))
            found |= {each for each in constants if isinstance(each, str) and re.fullmatch(pattern, each)}
    return found


def codes_given_to(*callables):
    """The codes that are written out in any call of those classes."""
    found = set()
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        if not any(f"{name}(" in source for name in callables):
            continue
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in callables:
                arguments = [*node.args, *(keyword.value for keyword in node.keywords)]
                texts = (each.value for each in arguments if isinstance(each, ast.Constant))
                found |= {each for each in texts if re.fullmatch(r"[a-z_]{4,}", str(each))}
    return found


@pytest.mark.parametrize("kind", NAMES_BY_KIND)
def test_every_value_that_the_code_defines_is_explained(kind):
    assert unexplained(f"{kind}:{name}" for name in NAMES_BY_KIND[kind]) == []


def test_every_code_in_a_file_that_refuses_or_gives_reasons_is_explained():
    codes = texts_in_source(r"[A-Z]+(_[A-Z0-9]+)+", files_with=r"\bRefusal\b|RowRefusedError|def reason_code")

    assert {"NEGATIVE_MW", "NOT_AN_AMENDMENT", "RULE_FAILED", "IN_AN_IBAA", "MW_DIFFER"} <= codes
    assert unexplained(f"code:{code}" for code in [*codes, "AGREED", "CANCELLED", "REPLACED"]) == []


def test_every_code_of_a_conflict_in_the_api_is_explained():
    codes = codes_given_to("ConflictError")

    assert {"changed", "last_admin", "compared_again"} <= codes
    assert unexplained(f"refusal:{code}" for code in codes - ONLY_IN_THE_ADMIN) == []


def test_every_mark_of_a_deals_calendar_is_explained():
    assert unexplained(day_help(DayPart(status, "7")) for status in (*Status, LATER, NOT_SENT)) == []


def test_every_word_that_the_script_looks_for_is_explained():
    assert unexplained(key for group in words_to_spot().values() for key in group.values()) == []


def test_every_mark_in_a_template_names_something_that_is_explained():
    text = " ".join(path.read_text(encoding="utf-8") for path in ROOT.glob("templates/**/*.html"))
    kinds = re.findall(r'(?:data-help=|{% explain )"(\w+)', text)
    keys = re.findall(r'data-help="(\w+:[^"{]+)"', text)
    keys += [f"{kind}:{name}" for kind, name in re.findall(r'data-help="(\w+)">([^<{]+)<', text)]

    assert set(kinds) <= explanations().keys()
    assert "need:Runs out" in keys
    assert unexplained(keys) == []


def test_every_badge_in_a_template_is_marked():
    badges = [
        tag
        for path in ROOT.glob("templates/**/*.html")
        if "admin" not in path.parts
        for tag in re.findall(r'<span class="status [^>]*>', path.read_text(encoding="utf-8"))
    ]

    assert badges
    assert [tag for tag in badges if "data-help" not in tag] == []


def test_every_source_finds_its_table():
    assert {source.kind for source in SOURCES} - {"cause"} == explanations().keys()


def test_every_link_lands_on_one_row_of_the_manual(client, db):
    links = {urldefrag(each["url"]) for each in client.get("/manual/help.json").json()["explanations"].values()}
    anchors = {path: Served(client.get(path)).anchors for path in {link.url for link in links}}

    assert len(links) > 150
    assert [link for link in links if anchors[link.url].count(link.fragment) != 1] == []


@pytest.mark.parametrize(
    ("kind", "name", "text"),
    [
        ("status", "cx", "The side was cancelled."),
        ("code", "no_such_hour", "The hour is rejected because that date has no such hour."),
        ("code", "cut_bid", "The hour lost MW before the market. The resource's bid is too small."),
        (
            "code",
            "window_closed",
            "The hour is rejected because trading for the hour has not opened, or has closed. "
            "The deal is refused because all its hours have closed.",
        ),
    ],
)
def test_an_explanation_is_the_manuals_row_in_whole_sentences(kind, name, text):
    assert explanations()[kind][name].text == text


def test_a_browser_that_has_the_explanations_is_not_sent_them_again(client, db):
    tag = client.get("/manual/help.json")["ETag"]

    assert client.get("/manual/help.json", headers={"If-None-Match": tag}).status_code == 304


def test_the_tag_keeps_its_text_as_text():
    html = Template('{% explain "code" code name=code %}').render(Context({"code": '"<b>'}))

    assert html == '<span data-help="code:&quot;&lt;b&gt;">&quot;&lt;b&gt;</span>'
