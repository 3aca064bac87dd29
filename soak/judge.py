"""Compares what the clients were told, and what the model makes of it, with what the database holds."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from fractions import Fraction
from typing import Any

from soak import model
from soak.clients import Client, call

_NOT_LET_IN = {"WINDOW_CLOSED", "WINDOW_NOT_OPEN"}
_STAGE_COUNTS = """
    SELECT count(*) FILTER (WHERE step = 'closed'), count(*) FILTER (WHERE step = 'confirmed'),
           h.from_mw IS NOT NULL OR h.to_mw IS NOT NULL, t.product = 'PHY' AND coalesce(h.supported_mw, 0) > 0,
           t.name, h.hour
    FROM trades_tradehour h JOIN trades_trade t ON t.id = h.trade_id
    JOIN trades_event e ON (e.trade_id, e.hour) = (h.trade_id, h.hour) GROUP BY h.id, t.id"""


def play_receipts(client: Client, sides: model.Sides, counts: Counter[str]) -> Iterator[str]:
    """Enters the client's acknowledged rows in the model, and gives each breach of a window."""
    for sent in client.sent:
        received_at, what = datetime.fromisoformat(sent.receipt["received_at"]), sent.rows[0]["reference"]
        if not sent.first_sent_at <= received_at <= sent.answered_at:
            yield f"{what} has a time of receipt when it was not on its way"
        codes = {(each["line"], each["hour"]): each["code"] for each in sent.receipt["verdicts"]}
        for line, row in enumerate(sent.rows, start=1):
            first, last = map(int, row["hour"].split("-"))
            for hour in range(first, last + 1):
                key, is_in = (client.sc_id, row["name"], row["market"], hour), codes[line, hour] not in _NOT_LET_IN
                was_open = [model.is_open(row["market"], hour, at) for at in (received_at, sent.answered_at)]
                counts["hours let in" if is_in else "hours refused as early or late"] += 1
                if is_in and not was_open[0]:
                    yield f"{what} got into {key} outside its window"
                elif not is_in and all(was_open):
                    yield f"{what} was refused {key} inside its window"
                elif is_in and "mw" in row:
                    sides[key] = int(row["mw"])
                elif is_in:
                    sides.pop(key, None)


def _published(clients: Sequence[Client]) -> Counter[tuple[object, ...]]:
    lines: Counter[tuple[object, ...]] = Counter()
    for client in clients:
        for listed in call(client.port, "/api/v1/statements/", client.token)[1]["results"]:
            for line in call(client.port, f"/api/v1/statements/{listed['id']}/", client.token)[1]["lines"]:
                figures = (None if line[name] is None else Fraction(line[name]) for name in ("mwh", "amount"))
                lines[client.sc_id, line["name"], line["market"], line["hour"], line["charge"], *figures] += 1
    return lines


def breaches(database: Any, clients: Sequence[Client], heard: Collection[int], counts: Counter[str]) -> Iterator[str]:
    sides: model.Sides = {}
    for client in clients:
        yield from play_receipts(client, sides, counts)
    acknowledged = Counter((sent.receipt["id"], sent.rows[0]["reference"]) for each in clients for sent in each.sent)
    stored = Counter(database.execute("SELECT id, rows -> 0 ->> 'reference' FROM trades_submission"))
    yield from (
        f"submission {each} is not there exactly once" for each in (stored - acknowledged) + (acknowledged - stored)
    )
    for closed, confirmed, stands, has_mw, *which in database.execute(_STAGE_COUNTS):
        if (closed, confirmed) != (stands, has_mw):
            yield f"{which} was closed {closed} times and confirmed {confirmed} times"
    expected, published = model.statements(sides), _published(clients)
    yield from (f"the statements lack {line}" for line in expected - published)
    yield from (f"the model lacks {line}" for line in published - expected)
    told = {row[0] for row in database.execute("SELECT id FROM market_notification WHERE sc_id IS NOT NULL")}
    yield from (f"notification {each} was never delivered" for each in sorted(told - set(heard)))
    counts.update(
        {
            "submissions": acknowledged.total(),
            "submissions sent more than once": sum(sent.tries > 1 for each in clients for sent in each.sent),
            "statement lines": published.total(),
            "notifications": len(told),
            "notifications delivered more than once": len(heard) - len(set(heard)),
        }
    )
    if not expected:
        yield "nothing was traded, so the run shows nothing"
