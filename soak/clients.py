"""SCs' programs, and the server that takes their webhooks."""

import json
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from http.client import HTTPConnection, HTTPException
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from random import Random
from typing import Any, NamedTuple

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


class Answer(NamedTuple):
    """The portal's answer to a request, and the market's time at the first try and at the answer."""

    status: int
    body: Any
    first_sent_at: datetime
    answered_at: datetime
    tries: int


class Sent(NamedTuple):
    """A submission by hand."""

    sc_id: str
    rows: list[dict[str, Any]]
    answer: Answer


class DealAct(NamedTuple):
    """An act that leaves an SC's deal for one half of the day with `mw` in `hours`. An end leaves it no hours."""

    sc_id: str
    what: str
    name: str
    market: str
    half: range
    hours: range
    mw: int
    answer: Answer


class Proposed(NamedTuple):
    """New MW for one hour of `model.BY_PROPOSAL`. The answer is to accepting, or to proposing if that was refused."""

    market: str
    hour: int
    mw: int
    answer: Answer


@dataclass
class Desk(ABC):
    """A program that makes one request at a time, and repeats it under the same key until it is answered."""

    name: str
    tokens: Mapping[str, str]
    port: int
    dice: Random
    acts: list[Sent | DealAct | Proposed] = field(default_factory=list)
    requests: int = 0
    give_up_at: float = 0

    @abstractmethod
    def act(self) -> None:
        """Does one thing, and notes it in `acts`."""

    def trade(self, until: float) -> None:
        self.give_up_at = until + 120
        while time.time() < until:
            self.act()
            time.sleep(self.dice.uniform(0, 0.1 if model.is_open("DA", 1, fast_clock.now()) else 0.8))

    def ask(self, sc_id: str, path: str, body: object, *, may_be_refused: bool = True) -> Answer:
        self.requests += 1
        key = f"{self.name}-{self.requests}"
        first_sent_at, tries = fast_clock.now(), 0
        while time.time() < self.give_up_at:
            tries += 1
            try:
                status, content = call(self.port, f"/api/v1/{path}/", self.tokens[sc_id], body, key)
            except (OSError, HTTPException, ValueError):
                status, content = 503, None
            if status < 300 or (may_be_refused and status in (400, 409)):
                return Answer(status, content, first_sent_at, fast_clock.now(), tries)
            if status < 500:
                raise RuntimeError(f"{key} was refused with {status}: {content}")
            time.sleep(0.1)
        raise TimeoutError(f"{key} was never acknowledged.")

    def submit(self, sc_id: str, rows: list[dict[str, Any]]) -> Answer:
        rows[0]["reference"] = f"{self.name}-{len(self.acts)}"
        answer = self.ask(sc_id, "submissions", {"rows": rows}, may_be_refused=False)
        self.acts.append(Sent(sc_id, rows, answer))
        return answer

    def market(self) -> str:
        return "DA" if self.dice.random() < (0.8 if model.is_open("DA", 1, fast_clock.now()) else 0.03) else "RT"

    def hour(self, market: str) -> int:
        """Mostly one that is about to close, or has just closed."""
        now = fast_clock.now()
        next_to_close = next((hour for hour in model.HOURS if model.is_open("RT", hour, now)), 24)
        near = min(24, max(1, next_to_close + self.dice.choice((-1, 0, 0, 0, 1))))
        return near if market == "RT" and self.dice.random() < 0.7 else self.dice.choice(model.HOURS)


def _row(trade: model.Trade, market: str, first: int, last: int) -> dict[str, Any]:
    return trade._asdict() | {"market": market, "trade_date": model.DAY, "hour": f"{first}-{last}"}


class Place(NamedTuple):
    """Where an SC can have one deal at a time."""

    trade: model.Trade
    market: str
    half: range


@dataclass
class Client(Desk):
    """The program of the SC `name`. It sends rows by hand, and enters, replaces, changes and ends deals."""

    # Each running deal's id and hours.
    running: dict[Place, tuple[int, range]] = field(default_factory=dict)

    def act(self) -> None:
        if not self.acts:
            # Even a short run must have deals whose windows open later.
            for trade in self._among(model.BY_DEAL):
                self._deal(Place(trade, "RT", model.HALVES[1]), "enter")
        elif self.dice.random() < 0.4:
            place = self._any_place()
            self._deal(place, self.dice.choice(("replace", "change", "end")) if place in self.running else "enter")
        else:
            self.submit(self.name, [self._any_row() for _ in range(self.dice.randint(1, 3))])

    def _among(self, trades: list[model.Trade]) -> list[model.Trade]:
        return [each for each in trades if self.name in (each.from_sc, each.to_sc)]

    def _own(self, trades: list[model.Trade]) -> model.Trade:
        return self.dice.choice(self._among(trades))

    def _mw(self) -> int:
        return self.dice.choice((30, 30, 30, 41))

    def _any_row(self) -> dict[str, Any]:
        market = self.market()
        first = self.hour(market)
        if first % 4 == 0 and self.dice.random() < 0.5:
            row = _row(self._own(model.BY_DEAL), market, first, first)
        else:
            last = min(24, first + self.dice.choice((0, 0, 2, 12 if market == "DA" else 1)))
            row = _row(self._own(model.BY_HAND), market, first, last)
        return row | ({"action": "cancel"} if self.dice.random() < 0.12 else {"mw": str(self._mw())})

    def _any_place(self) -> Place:
        if self.running and self.dice.random() < 0.3:
            return self.dice.choice(list(self.running))
        trade = self._own(model.BY_DEAL if self.dice.random() < 0.7 else model.BY_HAND)
        return Place(trade, self.market(), self.dice.choice(model.HALVES))

    def _deal(self, place: Place, what: str) -> None:
        trade, market, half = place
        mw = self._mw()
        if what in ("enter", "replace"):
            hours = half[self.dice.choice((0, 0, 4, 8)) :]
            shape = {"start_date": model.DAY, "end_date": model.DAY, "hours": f"{hours[0]}-{hours[-1]}", "mw": str(mw)}
            answer = self.ask(self.name, "deals", trade._asdict() | shape | {"market": market})
            if answer.status == 201:
                self.running[place] = answer.body["id"], hours
        elif what == "change":
            deal_id, hours = self.running[place]
            answer = self.ask(self.name, f"deals/{deal_id}/change", {"start_date": model.DAY, "mw": str(mw)})
        else:
            deal_id, _ = self.running.pop(place)
            hours = range(0)
            answer = self.ask(self.name, f"deals/{deal_id}/end", {"start_date": model.DAY})
        self.acts.append(DealAct(self.name, what, trade.name, market, half, hours, mw, answer))


class Pair(Desk):
    """Both SCs of `model.BY_PROPOSAL`, who take turns: they match an hour, one proposes, and the other accepts."""

    def act(self) -> None:
        trade, market = model.BY_PROPOSAL, self.market()
        # Four requests often outlast the hour that is about to close.
        hour = self.hour(market) if self.dice.random() < 0.5 else self.dice.choice(model.HALVES[1])
        proposer, other = self.dice.sample((trade.from_sc, trade.to_sc), 2)
        for sc_id in (proposer, other):
            receipt = self.submit(sc_id, [_row(trade, market, hour, hour) | {"mw": "5"}]).body
            if receipt["rejected_hours"]:
                return

        mw = self.dice.randint(6, 9)
        path = f"trades/{receipt['verdicts'][0]['trade_id']}/proposals"
        answer = self.ask(proposer, path, {"hours": str(hour), "mw": str(mw)})
        if answer.status < 300:
            answer = self.ask(other, f"proposals/{answer.body['id']}/accept", {})
        self.acts.append(Proposed(market, hour, mw, answer))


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
