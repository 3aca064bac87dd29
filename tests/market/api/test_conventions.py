"""What holds for every route of the API."""

from tests.support import as_sent, row


def test_a_get_without_its_slash_is_redirected(signed_in):
    assert signed_in("A").get("/api/v1/trades?market=DA").url == "/api/v1/trades/?market=DA"


def test_a_post_without_its_slash_is_refused_not_redirected(signed_in):
    reply = signed_in("A").post("/api/v1/submissions", {"rows": [as_sent(row())]}, "application/json")

    assert "ends with a slash" in reply.json()["message"]


def test_a_cursor_that_names_no_possible_row_is_not_found(signed_in):
    assert signed_in("A").get("/api/v1/trades/?cursor=cD1hYmM=").status_code == 404
