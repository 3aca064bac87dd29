"""Downloads as they arrive: packed, packed twice, or not the file at all."""

import gzip
import io
import zipfile

import pytest

from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.import_export.price_reports import read_prices
from trades.import_export.reader import read_trades

PAGE = b"<html><head><style>p {}</style></head><body><p>Please sign in.</p></body></html>"


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.mark.parametrize("read", [read_prices, lambda file: read_trades(file, needs_sender=False)])
@pytest.mark.parametrize(
    "content",
    [
        PAGE,
        b"\xef\xbb\xbf\r\n<!-- proxy -->\n<!DOCTYPE HTML>" + PAGE,
        b'<?xml version="1.0"?>\n' + PAGE,
        PAGE.decode().encode("utf-16"),
        zipped({"prices.csv": PAGE}),
        gzip.compress(PAGE),
    ],
    ids=["bare", "doctype", "xhtml", "utf-16", "zip", "gzip"],
)
def test_a_web_page_is_called_one(read, content):
    with pytest.raises(FileError, match="is a web page that begins 'Please sign in"):
        read(InputFile("download.zip", content))


def bytes_read_for(content):
    counts = []

    class Counted(io.BytesIO):
        def read(self, size=-1):
            counts.append(len(data := super().read(size)))
            return data

    read_prices(InputFile("all.zip", lambda: Counted(content), len(content)))
    return sum(counts)


@pytest.mark.parametrize(
    "pack", [zipped, lambda members: zipped({"inner.zip": zipped(members)})], ids=["once", "twice"]
)
def test_four_times_the_members_are_four_times_the_work(pack):
    def members(count):
        return {f"{n}.csv": f"start,node,market,lmp\n2026-07-15T07:00Z,N{n},DAM,31.5\n" for n in range(count)}

    assert bytes_read_for(pack(members(200))) < 5 * bytes_read_for(pack(members(50)))


def test_a_member_whose_bytes_have_changed_is_refused():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("p.csv", "start,node,market,lmp\n2026-07-15T07:00Z,N,DAM,31.5\n")

    with pytest.raises(FileError, match="is a damaged archive"):
        read_prices(InputFile("p.zip", content.getvalue().replace(b"31.5", b"91.5")))


def test_a_stray_windows_byte_does_not_garble_utf8():
    assert InputFile("names.csv", "caf\xe9 ".encode() + b"\x92").text() == "caf\xe9 \u2019"


def test_a_callers_limit_holds_for_what_a_file_unpacks_to():
    with pytest.raises(FileError, match="unpacked, is larger than the limit of 1 MB"):
        InputFile("t.gz", gzip.compress(b"a,b\n" * 2**19), most_bytes=2**20).unpacked()
