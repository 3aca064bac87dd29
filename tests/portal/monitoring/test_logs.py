"""What a log line holds, and what it never does."""

import json
import logging

import pytest

from portal.monitoring.logs import JsonFormatter, PlainFormatter


def test_logs_have_the_request_id_and_no_secret(client, market, caplog):
    caplog.handler.setFormatter(JsonFormatter())
    caplog.set_level(logging.INFO, "intersc.access")
    client.get("/accounts/invitation/MQ/HUSH/?code=HUSH", headers={"X-Request-ID": "from-the-proxy"})
    missing = client.get("/accounts/password/reset/key/HUSH/more/", headers={"X-Request-ID": "no\tgood"})
    logging.getLogger("celery").error("Cannot connect to amqp://user:HUSH@host/ with Token HUSH")
    lines = [json.loads(line) for line in caplog.text.splitlines()]

    assert [line["request_id"] for line in lines] == ["from-the-proxy", missing["X-Request-ID"], ""]
    assert lines[0]["message"] == "invitation"
    assert lines[0]["status"] == 200
    assert "HUSH" not in caplog.text


SECRET = "0123456789abcdef" * 4


@pytest.mark.parametrize("formatter", [JsonFormatter(), PlainFormatter()])
@pytest.mark.parametrize("scheme", ["Token", "Bearer", "bearer", "BEARER "])
def test_no_log_holds_a_token(formatter, scheme):
    line = formatter.format(logging.makeLogRecord({"msg": f"CSRF token missing. Authorization: {scheme} {SECRET}"}))

    assert f"CSRF token missing. Authorization: {scheme} ***" in line
    assert SECRET not in line
