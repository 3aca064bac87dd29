"""Huge inputs are refused, or worked through, within caps on memory and processor time."""

import resource
import subprocess
import zipfile

import pytest

from tests.portal.replay.support import SMALL, TRADES
from tests.support import DAY, INTERSC


def capped(*arguments):
    """With 1 GB of address space, and a minute of processor time."""

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    return subprocess.run([*INTERSC, *arguments], preexec_fn=limit, capture_output=True, text=True)


def write_oversize(path):
    with path.open("wb") as sparse:
        sparse.truncate(600 * 2**20)


def write_zip_bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("p.csv", "w") as member,
    ):
        for _ in range(520):
            member.write(b"0" * 2**20)


def write_xml_bomb(path):
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    path.write_text(f'<?xml version="1.0"?><!DOCTYPE r [<!ENTITY e0 "ha">{entities}]><r>&e9;</r>')


def write_deep_xml(path):
    path.write_text('<?xml version="1.0"?>' + "<a>" * 8_000_000)


@pytest.mark.parametrize(
    "write",
    [
        write_xml_bomb,
        *(pytest.param(each, marks=pytest.mark.slow) for each in (write_oversize, write_zip_bomb, write_deep_xml)),
    ],
)
def test_a_bomb_is_refused_within_the_caps(tmp_path, write):
    write(tmp_path / "bomb")

    ended = capped("read", "prices", tmp_path / "bomb")

    assert ended.returncode == 2, ended.stderr[-500:]
    assert "bomb" in ended.stderr
    assert "Traceback" not in ended.stderr


@pytest.mark.slow
def test_a_chain_ten_thousand_deep_settles_within_the_caps(tmp_path):
    links = [f"PHY,DA,{DAY},1,{'AB'[n % 2]},{'BA'[n % 2]},G,N{n},{f'N{n - 1}' * bool(n)},50" for n in range(10_000)]
    files = SMALL | {
        "resources.csv": "resource_id,sc_id,node,hub,pmax_mw\nG,A,NP15,NP15,100",
        "bids.csv": f"market,trade_date,hour,resource_id,mw\nDA,{DAY},1,G,40",
        "schedules.csv": f"market,trade_date,hour,resource_id,mw\nDA,{DAY},1,G,30",
        "trades.csv": TRADES + "".join(f"2026-07-14T09:00-07:00,{sc},{link}\n" for sc in "AB" for link in links),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    assert "20,000 M" in capped("replay", tmp_path, "--out", tmp_path / "out").stdout
    assert ",N9999,50,M,30.000,10.000," in (tmp_path / "out/results.csv").read_text()
