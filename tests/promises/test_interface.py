"""The first promise: a program that was written against a release keeps working."""

import pytest

from tests.promises.comparing import interface_losses
from tests.promises.releases import HAS_PLUGINS, ROOT, VERSIONS, describe, needs_plugins, read_json


def records(folder):
    return [
        pytest.param(path, id=f"{version.name}-{path.stem}")
        for version in VERSIONS
        for path in sorted((version / folder).glob("*.json"))
    ]


@pytest.fixture(scope="module")
def present(tmp_path_factory):
    folders = ["core", "plugins"] if HAS_PLUGINS else ["core"]
    names = {key for version in VERSIONS for folder in folders for key in read_json(version / folder / "names.json")}
    return describe(ROOT, tmp_path_factory.mktemp("interface"), sorted(names))


@pytest.mark.parametrize("record", records("core"))
def test_nothing_of_a_release_is_lost(present, record):
    losses = interface_losses(read_json(record), present[record.stem])
    assert not losses, "\n".join(losses)


@needs_plugins
@pytest.mark.parametrize("record", records("plugins"))
def test_nothing_of_a_releases_plugins_is_lost(present, record):
    losses = interface_losses(read_json(record), present[record.stem])
    assert not losses, "\n".join(losses)
