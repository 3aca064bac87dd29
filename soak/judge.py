"""Compares what the clients were told, and what the model makes of it, with what the database holds."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from fractions import Fraction
from typing import Any

from soak import model
from soak.clients import DealAct, Desk, Proposed, Sent, call

_NOT_LET_IN = {"WINDOW_CLOSED", "WINDOW_NOT_OPEN"}
_ACCEPTED = "proposals: accepted"
_STAGE_COUNTS = """
    SELECT count(*) FILTER (WHERE step = 'closed'), count(*) FILTER (WHERE step = 'confirmed'),
           h.from_mw IS NOT NULL OR h.to_mw IS NOT NULL, t.product = 'PHY' AND coalesce(h.supported_mw, 0) > 0,
           t.name, h.hour
    FROM trades_tradehour h JOIN trades_trade t ON t.id = h.trade_id
    JOIN trades_event e ON (e.trade_id, e.hour) = (h.trade_id, h.hour) GROUP BY h.id, t.id"""
_SUBMISSIONS = "SELECT id, rows -> 0 ->> 'reference', rows -> 0 ->> 'name' FROM trades_submission WHERE channel = 'api'"
# MW are stored in thousandths.
_STANDING = """
    SELECT CASE s.role WHEN 'FROM' THEN t.from_sc_id ELSE t.to_sc_id END, t.name, t.market, s.hour, s.mw / 1000.0
    FROM trades_side s JOIN trades_trade t ON t.id = s.trade_id WHERE s.ended_as = ''"""
# The clock's submissions have no user. An act on a deal may well send an hour again.
_SENT_TWICE = """
    SELECT s.deal_id, s.hour FROM trades_side s JOIN trades_submission u ON u.id = s.submission_id
    WHERE u.user_id IS NULL GROUP BY s.deal_id, s.trade_id, s.hour HAVING count(*) > 1"""
_SENT_BY_THE_CLOCK = """
    SELECT count(*) FROM trades_side s JOIN trades_submission u ON u.id = s.submission_id WHERE u.user_id IS NULL"""


def play(desk: Desk, book: model.Book, counts: Counter[str]) -> Iterator[str]:
    """Enters a desk's acts in the model, in order, and gives each answer that the rules do not allow."""
    for act in desk.acts:
        counts["requests sent more than once"] += act.answer.tries > 1
        if isinstance(act, Sent):
            yield from _play_receipt(act, book, counts)
        elif isinstance(act, DealAct):
            yield from _play_deal(act, book, counts)
        else:
            yield from _play_proposal(act, book, counts)


def _play_receipt(sent: Sent, book: model.Book, counts: Counter[str]) -> Iterator[str]:
    answer, what = sent.answer, sent.rows[0]["reference"]
    received_at = datetime.fromisoformat(answer.body["received_at"])
    if not answer.first_sent_at <= received_at <= answer.answered_at:
        yield f"{what} has a time of receipt when it was not on its way"
    codes = {(each["line"], each["hour"]): each["code"] for each in answer.body["verdicts"]}
    for line, row in enumerate(sent.rows, start=1):
        first, last = map(int, row["hour"].split("-"))
        for hour in range(first, last + 1):
            key, code = (sent.sc_id, row["name"], row["market"], hour), codes[line, hour]
            is_in = code not in _NOT_LET_IN
            was_open = [model.is_open(row["market"], hour, at) for at in (received_at, answer.answered_at)]
            counts["hours let in" if is_in else "hours refused as early or late"] += 1
            if is_in and not was_open[0]:
                yield f"{what} got into {key} outside its window"
            elif not is_in and all(was_open):
                yield f"{what} was refused {key} inside its window"
            elif is_in and book.by_hand(key, int(row["mw"]) if "mw" in row else None) == (code == "NOTHING_TO_CANCEL"):
                yield f"{what} and the model differ on whether {key} stood to be cancelled"


def _play_deal(act: DealAct, book: model.Book, counts: Counter[str]) -> Iterator[str]:
    answer = act.answer
    if answer.status >= 300:
        counts["deals: refused as late"] += 1
        if answer.answered_at < model.closes_at(act.market, act.half[-1]):
            yield f"{act.sc_id} could not {act.what} its deal {act.name} before the close: {answer.body}"
        return
    counts[f"deals: {act.what}"] += 1
    for hour in act.half:
        mw = act.mw if hour in act.hours else None
        book.by_deal((act.sc_id, act.name, act.market, hour), mw, answer.first_sent_at, answer.answered_at)


def _play_proposal(act: Proposed, book: model.Book, counts: Counter[str]) -> Iterator[str]:
    answer, trade = act.answer, model.BY_PROPOSAL
    closes_at = model.closes_at(act.market, act.hour)
    if answer.status >= 300:
        counts["proposals: refused as late"] += 1
        if answer.answered_at < closes_at:
            yield f"a proposal for {act.market} hour {act.hour} was refused before the close: {answer.body}"
        return
    counts[_ACCEPTED] += 1
    if answer.first_sent_at >= closes_at:
        yield f"a proposal for {act.market} hour {act.hour} was accepted after the close"
    for sc_id in (trade.from_sc, trade.to_sc):
        book.by_hand((sc_id, trade.name, act.market, act.hour), act.mw)


def compare_sides(book: model.Book, standing: model.Sides) -> Iterator[str]:
    """Gives each side that stands other than as the model has it. Where it allows either MW, it takes the portal's."""
    for key, allowed in book.either.items():
        if standing.get(key) in allowed:
            book.set_mw(key, standing.get(key))
    for key in sorted(book.sides.keys() | standing.keys()):
        if book.sides.get(key) != standing.get(key):
            yield f"{key} stands at {standing.get(key)} MW, and in the model at {book.sides.get(key)}"


def _stored_once(database: Any, desks: Sequence[Desk], counts: Counter[str]) -> Iterator[str]:
    """Each acknowledged submission, deal and acceptance must be stored once, and no other."""
    acts = [act for desk in desks for act in desk.acts if act.answer.status < 300]
    acknowledged = {(act.answer.body["id"], act.rows[0]["reference"]) for act in acts if isinstance(act, Sent)}
    counts["submissions"] = len(acknowledged)
    stored = {(number, reference): name for number, reference, name in database.execute(_SUBMISSIONS)}
    yield from (f"submission {each} is lost" for each in acknowledged - stored.keys())
    others = Counter(name for each, name in stored.items() if each not in acknowledged)
    if others != Counter({model.BY_PROPOSAL.name: 2 * counts[_ACCEPTED]}):
        yield f"besides those acknowledged, there are the submissions {others}, for {counts[_ACCEPTED]} proposals"

    entered = {act.answer.body["id"] for act in acts if isinstance(act, DealAct)}
    deals = {number for (number,) in database.execute("SELECT id FROM trades_deal")}
    yield from (f"deal {number} is not both acknowledged and stored" for number in sorted(entered ^ deals))
    yield from (f"deal {number} sent hour {hour} twice" for number, hour in database.execute(_SENT_TWICE))


def _published(desks: Sequence[Desk]) -> Counter[tuple[object, ...]]:
    lines: Counter[tuple[object, ...]] = Counter()
    port = desks[0].port
    for sc_id, token in desks[0].tokens.items():
        for listed in call(port, "/api/v1/statements/", token)[1]["results"]:
            for line in call(port, f"/api/v1/statements/{listed['id']}/", token)[1]["lines"]:
                figures = (None if line[name] is None else Fraction(line[name]) for name in ("mwh", "amount"))
                lines[sc_id, line["name"], line["market"], line["hour"], line["charge"], *figures] += 1
    return lines


def breaches(database: Any, desks: Sequence[Desk], heard: Collection[int], counts: Counter[str]) -> Iterator[str]:
    book = model.Book()
    for desk in desks:
        yield from play(desk, book, counts)
    yield from _stored_once(database, desks, counts)
    standing = {(sc_id, name, market, hour): mw for sc_id, name, market, hour, mw in database.execute(_STANDING)}
    yield from compare_sides(book, standing)
    for closed, confirmed, stands, has_mw, *which in database.execute(_STAGE_COUNTS):
        if (closed, confirmed) != (stands, has_mw):
            yield f"{which} was closed {closed} times and confirmed {confirmed} times"
    expected, published = model.statements(book.sides), _published(desks)
    yield from (f"the statements lack {line}" for line in expected - published)
    yield from (f"the model lacks {line}" for line in published - expected)
    told = {row[0] for row in database.execute("SELECT id FROM market_notification WHERE sc_id IS NOT NULL")}
    yield from (f"notification {each} was never delivered" for each in sorted(told - set(heard)))
    counts.update(
        {
            "hours that deals left standing": len(book.sides.keys() - book.held_by_hand),
            "hours that deals sent as windows opened": database.execute(_SENT_BY_THE_CLOCK).fetchone()[0],
            "statement lines": published.total(),
            "notifications": len(told),
            "notifications delivered more than once": len(heard) - len(set(heard)),
        }
    )
    if not expected:
        yield "nothing was traded, so the run shows nothing"
