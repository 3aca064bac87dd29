import ast
import subprocess
import sys
from importlib import import_module
from unittest import mock

import pytest
from django.apps import apps

from market.services import clock
from old_names.table import MOVED
from tests.support import MORNING, ROOT, member
from trades.domain.rows import TradeRow
from trades.services.submitting import submit

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

SOURCE_FOLDERS = "market trades validation settlement ibaa intersc plugins portal benchmarks soak tests docs"
# These use the old names on purpose.
EXEMPT_FOLDERS = {ROOT / "tests" / "promises", ROOT / "tests" / "old_names"}


def test_a_moved_function_is_the_same_function():
    from trades.submitting import submit as old_submit

    assert old_submit is submit


def test_a_renamed_class_is_the_same_class():
    from trades.rows import Row

    assert Row is TradeRow


def test_the_warning_names_the_new_place_and_points_at_the_caller():
    old_module = import_module("trades.rows")

    with pytest.warns(DeprecationWarning, match="trades.rows.Row is now trades.domain.rows.TradeRow") as caught:
        _ = old_module.Row

    assert caught[0].filename == __file__


def test_importing_an_old_module_warns(monkeypatch):
    monkeypatch.delitem(sys.modules, "market.shares", raising=False)

    with pytest.warns(DeprecationWarning, match="market.shares is now market.domain.shares"):
        import_module("market.shares")


def test_a_name_that_left_a_module_that_stayed_is_found():
    from market.db import locks

    with pytest.warns(DeprecationWarning, match="lock_by_name"):
        found = locks.lock_books

    assert found is locks.lock_by_name


def test_an_old_module_is_an_attribute_of_its_package():
    import validation

    assert validation.pro_rata.share is import_module("validation.domain.pro_rata").share


def test_a_star_import_brings_the_old_names():
    names = {}

    exec("from trades.rows import *", names)

    assert names["Row"] is TradeRow


def test_patching_an_old_name_patches_the_real_one():
    real = clock.now

    with mock.patch("market.clock.now", return_value=MORNING):
        assert clock.now() == MORNING

    assert clock.now is real


def test_the_real_name_is_back_after_a_monkeypatch_of_the_old_one():
    real = clock.now

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(import_module("market.clock"), "now", lambda: MORNING)

    assert clock.now is real


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(ImportError):
        from trades.rows import NoSuchName  # noqa: F401


def test_the_old_save_view_still_keeps_only_the_filters(market):
    from trades.presets import save_view

    view = save_view(member("A"), title="Sales", query="?side=FROM&page=3")

    assert view.query == "side=FROM"


def test_each_entry_leads_somewhere():
    for new in MOVED.values():
        module, _, name = new.partition(":")
        if module.startswith("plugins.") and not apps.get_containing_app_config(module):
            continue  # the models of a plugin that is off cannot be imported

        assert hasattr(import_module(module), name or "__name__"), new


def test_an_old_rule_imports_without_django():
    program = "import sys; from market.hours import Hour; sys.exit('django' in sys.modules)"

    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT).returncode == 0


def old_names_in(source):
    """The old modules and names that some source code imports."""
    used = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            used |= {each.name for each in node.names}
        elif isinstance(node, ast.ImportFrom):
            used.add(node.module)
            used |= {f"{node.module}{mark}{each.name}" for each in node.names for mark in ".:"}
    return used & MOVED.keys()


def test_the_search_for_old_names_finds_one():
    assert old_names_in("from market import clock") == {"market.clock"}


def test_nothing_in_the_project_imports_an_old_name():
    paths = [path for folder in SOURCE_FOLDERS.split() for path in (ROOT / folder).rglob("*.py")]

    found = {path: old_names_in(path.read_text()) for path in paths if EXEMPT_FOLDERS.isdisjoint(path.parents)}

    assert {path: names for path, names in found.items() if names} == {}
