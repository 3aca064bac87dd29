"""Shorthand that the tests of trades share."""

import io
from contextlib import contextmanager
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from openpyxl import Workbook

from market.domain.codes import former_name_key
from tests.support import DAY, get, post
from trades.models import Trade

PHY = {"product": "PHY", "location": "G"}

# Three spellings of one name: as typed, with a no-break space, and with two spaces.
PLAIN, PASTED, WIDE = "Deal 1", "Deal\u00a01", "Deal  1"

TERMS = ["product", "market", "trade_date", "from_sc", "to_sc", "location", "name"]
WIDE_HEADER = f"{','.join(TERMS)},HE1,HE2,HE3,HE25\n"
GOOD_TABLE = [[*TERMS, "HE1"], ["APN", "DA", DAY, "A", "B", "NP15", "N", 5]]


def seen(client, name, **terms):
    """The trade's id and version, as this user sees them now."""
    trade = get(client, f"trades/{Trade.objects.get(name=name, **terms).pk}")
    return {"trade_id": trade["id"], "version": trade["version"]}


def accept(client, looked, **more):
    return post(client, f"trades/{looked['trade_id']}/accept", version=looked["version"], **more)


def upload(client, content, name="desk.csv"):
    """Uploads a file through the API, and returns its preview."""
    file = SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
    return client.post("/api/v1/uploads/file/", {"file": file}).json()


def send_upload(client, preview, **options):
    return post(client, f"uploads/{preview['id']}/send", **options).json()


def workbook(**sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for cells in rows:
            sheet.append(cells)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def fates(reply):
    """Each verdict's line, its hour, and its code or else its status."""
    return [(each["line"], each["hour"], each["code"] or each["status"]) for each in reply["verdicts"]]


@contextmanager
def before_the_upgrade():
    """Names are keyed as the first release keyed them. Afterwards the migration runs."""
    with pytest.MonkeyPatch.context() as patch:
        for module in ("trades.domain.matching", "trades.domain.screening", "validation.domain.outcomes"):
            patch.setattr(f"{module}.name_key", former_name_key)
        yield
    migration = import_module("trades.migrations.0007_look_alike_names")
    migration.key_names_as_they_look(apps, SimpleNamespace(connection=connection))
