"""SCs' programs, and the server that takes their webhooks."""

import json
import time
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from http.client import HTTPConnection, HTTPException
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from random import Random
from typing import Any

from soak import fast_clock, model


def call(port: int, path: str, token: str = "", body: object = None, key: str = "") -> tuple[int, Any]:
    """As the proxy in front of production would pass it on."""
    headers = {"X-Forwarded-Proto": "https", "Content-Type": "application/json"}
    headers |= {
        name: value
        for name, value in (("Authorization", token and f"Token {token}"), ("Idempotency-Key", key))
        if value
    }
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as web:
        web.request("GET" if body is None else "POST", path, None if body is None else json.dumps(body), headers)
        reply = web.getresponse()
        content = reply.read()
        return reply.status, json.loads(content) if "json" in reply.getheader("Content-Type", "") else content


@dataclass
class Sent:
    rows: list[dict[str, Any]]
    first_sent_at: datetime
    answered_at: datetime
    receipt: dict[str, Any]
    tries: int


@dataclass
class Client:
    """It sends one submission at a time, and repeats it under the same key until it is acknowledged."""

    sc_id: str
    token: str
    port: int
    dice: Random
    sent: list[Sent] = field(default_factory=list)

    def _row(self) -> dict[str, Any]:
        dice, now = self.dice, fast_clock.now()
        deal = dice.choice([each for each in model.DEALS if self.sc_id in (each.from_sc, each.to_sc)])
        market = "DA" if dice.random() < (0.8 if model.is_open("DA", 1, now) else 0.03) else "RT"
        next_to_close = next((hour for hour in model.HOURS if model.is_open("RT", hour, now)), 24)
        near = min(24, max(1, next_to_close + dice.choice((-1, 0, 0, 0, 1))))
        first = near if market == "RT" and dice.random() < 0.7 else dice.choice(model.HOURS)
        last = min(24, first + dice.choice((0, 0, 2, 12 if market == "DA" else 1)))
        row = deal._asdict() | {"market": market, "trade_date": model.DAY, "hour": f"{first}-{last}"}
        return row | ({"action": "cancel"} if dice.random() < 0.12 else {"mw": dice.choice(("30", "30", "30", "41"))})

    def send_one(self, give_up_at: float) -> None:
        rows, key = [self._row() for _ in range(self.dice.randint(1, 3))], f"{self.sc_id}-{len(self.sent)}"
        rows[0]["reference"], first_sent_at, tries = key, fast_clock.now(), 0
        while time.time() < give_up_at:
            tries += 1
            try:
                status, receipt = call(self.port, "/api/v1/submissions/", self.token, {"rows": rows}, key)
            except (OSError, HTTPException, ValueError):
                status, receipt = 503, None
            if status == 201:
                self.sent.append(Sent(rows, first_sent_at, fast_clock.now(), receipt, tries))
                return
            if status < 500:
                raise RuntimeError(f"{key} was refused with {status}: {receipt}")
            time.sleep(0.1)
        raise TimeoutError(f"{key} was never acknowledged.")

    def trade(self, until: float) -> None:
        while time.time() < until:
            self.send_one(until + 120)
            time.sleep(self.dice.uniform(0, 0.1 if model.is_open("DA", 1, fast_clock.now()) else 0.8))


class Receiver(ThreadingHTTPServer):
    def __init__(self) -> None:
        heard: list[int] = []

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                length = int(self.headers["Content-Length"])
                if len(body := self.rfile.read(length)) == length:
                    heard.append(json.loads(body)["id"])
                    self.send_response(204)
                    self.end_headers()

            def log_message(self, *_: Any) -> None:
                pass

        super().__init__(("127.0.0.1", 0), Handler)
        self.heard = heard

    def handle_error(self, *_: Any) -> None:
        """A sender that is killed hangs up half way."""
