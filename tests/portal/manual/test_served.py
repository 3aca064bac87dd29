"""The portal serves the whole manual, and nothing else."""

import os
import subprocess
import sys
import zipfile
from urllib.parse import urldefrag, urljoin

import pytest

from portal.manual import files, pages
from tests.portal.manual.support import Served
from tests.support import ROOT

pytestmark = pytest.mark.django_db


def test_every_page_is_reached_from_the_contents_and_every_link_lands(client):
    served, links, to_visit = {}, set(), ["/manual/"]
    while to_visit:
        path = to_visit.pop()
        if path in served:
            continue
        reply = client.get(path)
        assert reply.status_code == 200, path
        served[path] = Served(reply)
        assert "" not in served[path].links, path
        onward = [urldefrag(urljoin(path, link)) for link in served[path].links]
        onward = [link for link in onward if link.url.startswith("/manual/")]
        links.update(onward)
        to_visit += [link.url for link in onward]

    assert {f"/manual/{path.stem}/" for path in ROOT.glob("docs/*.md")} <= served.keys()
    assert {
        "/manual/timeline.svg",
        "/manual/dashboard.png",
        "/manual/tutorial/intersc_limit/plugin.py",
    } <= served.keys()
    assert [link for link in links if link.fragment and link.fragment not in served[link.url].anchors] == []


def test_only_the_link_to_the_deployment_files_leaves_the_manual():
    leaving = set()
    for path in files.manual_files().values():
        if path.suffix == ".md":
            for block in pages.MARKDOWN.parse(path.read_text(encoding="utf-8")):
                targets = [each.attrs.get("href") or each.attrs.get("src") for each in block.children or []]
                leaving |= {each for each in targets if each and pages._url_of(each, path) is None}

    assert leaving == {"../deploy"}


def test_a_link_out_of_the_manual_keeps_its_words(client):
    text = client.get("/manual/deployment/").text

    assert "../deploy" not in text
    assert "deploy/" in text


def test_no_page_has_a_diagram_that_only_a_code_host_can_draw():
    texts = {path.name: path.read_text(encoding="utf-8") for path in ROOT.glob("docs/*.md")}

    assert [name for name, text in texts.items() if "```mermaid" in text] == []


@pytest.mark.parametrize(
    "address",
    [
        "../pyproject.toml",
        "%2e%2e/manage.py",
        "tutorial/../../portal/settings.py",
        "tutorial/%2e%2e%2f%2e%2e%2fmanage.py",
        f"{ROOT}/manage.py",
        "examples/trades/trades.csv",
        "deploy/",
        "nothing/",
        "x" * 5000,
    ],
    ids=lambda address: address[-30:],
)
def test_no_other_path_is_served(client, address):
    assert client.get(f"/manual/{address}", follow=True).status_code == 404


def test_a_symbolic_link_is_no_part_of_the_manual(tmp_path, monkeypatch):
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/own.md").write_text("# Own")
    (tmp_path / "private.md").write_text("# Private")
    (tmp_path / "docs/linked.md").symlink_to(tmp_path / "private.md")
    monkeypatch.setattr(files, "ROOT", tmp_path.resolve())

    assert list(files.manual_files.__wrapped__()) == ["own/"]


@pytest.mark.parametrize("address", ["rules", "rules.md"])
def test_a_page_is_also_found_by_its_files_name(client, address):
    assert client.get(f"/manual/{address}")["Location"] == "/manual/rules/"


def test_html_in_a_page_stays_text():
    assert pages.MARKDOWN.render("<script>") == "<p>&lt;script&gt;</p>\n"


def test_no_page_has_a_style_that_the_content_policy_forbids():
    addresses = [address for address, path in files.manual_files().items() if path.suffix == ".md"]

    assert [each for each in addresses if ' style="' in pages.page_at(each).html] == []


READ_FROM_THE_WHEEL = """
import django
django.setup()
from portal.manual import explanations, files, pages
assert pages.contents() and explanations.explanations()
print(files.ROOT, *files.manual_files(), sep="\\n")
"""


@pytest.mark.slow
def test_a_wheel_holds_the_whole_manual(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    [wheel] = tmp_path.glob("*.whl")
    installed = tmp_path.resolve() / "installed"
    zipfile.ZipFile(wheel).extractall(installed)
    environment = os.environ | {"DJANGO_SETTINGS_MODULE": "portal.settings", "PYTHONPATH": str(installed)}

    printed = subprocess.check_output([sys.executable, "-c", READ_FROM_THE_WHEEL], cwd=installed, env=environment)

    root, *addresses = printed.decode().splitlines()
    assert root == str(installed / "portal/manual/packaged")
    assert addresses == list(files.manual_files())


def test_the_container_is_built_with_the_manual():
    ignored = (ROOT / "deploy/Dockerfile.dockerignore").read_text().split()

    assert [path for path in files.manual_files().values() for each in ignored if path.match(each)] == []
    assert not {"docs", "examples"} & {each.strip("/") for each in ignored}
