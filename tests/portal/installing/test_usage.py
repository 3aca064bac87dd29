"""What `intersc` says when it is given no command, or a wrong argument."""

import re

import pytest
from django.core.management import CommandError, call_command, get_commands

from portal import cli
from portal.installing.usage import USAGE

LISTED = set(re.findall(r"^  (\w+)  ", USAGE, re.MULTILINE))


@pytest.mark.parametrize("arguments", [[], ["--help"], ["-h"]])
def test_it_says_how_to_start(arguments, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["intersc", *arguments])
    monkeypatch.setattr(cli, "collect_garbage_less_often", lambda: None)

    cli.main()

    assert "run `intersc init` and then `intersc serve`" in capsys.readouterr().out


def test_each_listed_command_exists():
    assert not LISTED - get_commands().keys()


def test_each_of_the_portals_commands_is_listed_but_for_the_rare_ones():
    own = {name for name, app in get_commands().items() if app in ("portal", "ibaa")}

    assert own - LISTED == {"encrypt_second_factors", "prepare_sandbox"}


@pytest.mark.parametrize("command", ["verify", "export", "fetch_prices"])
def test_a_wrong_date_is_refused_with_how_to_write_one(command):
    with pytest.raises(CommandError, match=r"'soon' is not a date\. Write it as YYYY-MM-DD"):
        call_command(command, "soon")
