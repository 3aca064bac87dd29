"""A plugin that cannot be used stops start-up."""

import os
import subprocess

import pytest

from tests.support import INTERSC


def run(*arguments, site, plugins):
    return subprocess.run(
        [*INTERSC, *arguments],
        env=os.environ | {"PYTHONPATH": str(site), "INTERSC_PLUGINS": plugins},
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"apps.py": "class Config: ..."}, "is not a subclass of PluginConfig"),
        (
            {"apps.py": "import missing_library"},
            "failed to load. ModuleNotFoundError: No module named 'missing_library'",
        ),
        ({"apps.py": "{config}2"}, "is written for interface 2, and this InterSC has interface 1"),
        ({"apps.py": "{config}1", "models.py": "1 / 0"}, "failed to load. ZeroDivisionError"),
        ({"apps.py": "{config}1", "plugin.py": "PLUGIN = 3"}, "PLUGIN is not a Plugin"),
        (None, "INTERSC_PLUGINS names 'odd', which is not installed. Installed: convergence, priorities."),
    ],
)
def test_a_plugin_that_cannot_be_used_stops_start_up_with_a_clear_message(tmp_path, files, message):
    config = "from intersc.apps import PluginConfig\nclass Config(PluginConfig):\n name = 'odd'\n interface = "
    listing = {"../odd-1.dist-info/METADATA": "Name: odd\nVersion: 1", "__init__.py": ""}
    listing["../odd-1.dist-info/entry_points.txt"] = "[intersc.plugins]\nodd = odd.apps:Config"
    for folder in ("odd", "odd-1.dist-info"):
        (tmp_path / folder).mkdir()
    for name, text in (listing | files if files else {}).items():
        (tmp_path / "odd" / name).write_text(text.format(config=config))
    ended = run("check", site=tmp_path, plugins="odd")
    assert ended.returncode == 1
    assert "Traceback" not in ended.stderr
    assert message in ended.stderr
