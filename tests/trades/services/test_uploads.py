from datetime import timedelta

import pytest

from market.models import Membership
from market.services.stages import run_due_work
from tests.support import DA_CLOSE, DAY, MORNING
from tests.trades.support import GOOD_TABLE, WIDE_HEADER, fates, send_upload, upload, workbook
from trades.models import Submission, Trade, Upload


@pytest.fixture
def seller(signed_in):
    return signed_in("A")


@pytest.fixture
def preview(seller):
    return upload(seller, workbook(One=GOOD_TABLE))


def test_a_preview_sends_nothing(preview):
    assert preview["accepted_hours"] == 1
    assert not Submission.objects.exists()


def test_an_upload_is_sent_only_once(seller, preview):
    send_upload(seller, preview)

    assert send_upload(seller, preview)["code"] == "already_sent"


def test_all_or_nothing_covers_every_sc_in_the_file_and_what_fails_after_the_preview(signed_in, set_clock):
    desk = signed_in("A", "C")
    preview = upload(desk, WIDE_HEADER + f"APN,DA,2026-07-16,A,B,NP15,N,5,,,\nAPN,DA,{DAY},C,B,NP15,M,5,,,\n")
    set_clock(DA_CLOSE)

    sent = send_upload(desk, preview, all_or_nothing=True)

    assert preview["rejected_hours"] == 0
    assert fates(sent) == [(2, 1, "ALL_OR_NOTHING"), (3, 1, "WINDOW_CLOSED")]
    assert not Trade.objects.exists()
    assert sorted(Submission.objects.values_list("sc", flat=True)) == ["A", "C"]


def test_a_row_for_an_sc_that_is_not_mine_or_for_two_that_are_falls_alone(signed_in):
    text = (
        f"submitter,{WIDE_HEADER}"
        f"B,APN,DA,{DAY},A,B,NP15,N,5,,,\n"
        f",APN,DA,{DAY},A,C,NP15,N,5,,,\n"
        f"a,APN,DA,{DAY},A,C,NP15,N,5,,,\n"
        f"c,APN,DA,{DAY},A,C,NP15,N,5,,,\n"
    )

    preview = upload(signed_in("A", "C"), text)

    assert fates(preview) == [(2, None, "BAD_ROW"), (3, None, "BAD_ROW"), (4, 1, "MT"), (5, 1, "MT")]


def test_only_its_uploader_sees_an_upload(seller, preview, signed_in):
    path = f"/uploads/{preview['id']}/"

    assert seller.get(path).status_code == 200
    assert signed_in("A", name="colleague").get(path).status_code == 404


def test_an_upload_is_hidden_once_its_uploader_is_no_trader(seller, preview):
    Membership.objects.update(is_trader=False)

    assert seller.get(f"/uploads/{preview['id']}/").status_code == 404


def test_an_upload_is_deleted_after_a_week(preview):
    run_due_work(MORNING + timedelta(days=8))

    assert not Upload.objects.exists()
