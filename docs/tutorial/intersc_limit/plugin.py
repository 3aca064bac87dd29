from decimal import Decimal

from intersc.interface import Candidate, Column, Plugin, Refusal, Setting, columns, plain


def parse_limits(text: str) -> dict[str, Decimal]:
    """Reads a text such as `BIRCH=50; CEDAR=20`. The ValueError of a bad number is shown to the admin who typed it."""
    limits = {}
    for pair in text.upper().split(";"):
        sc_id, _, mw = pair.partition("=")
        limits[sc_id.strip()] = columns.number("mw").parse(mw)
    return limits


LIMITS = Setting("limit", Column("mw_by_counterparty", parse_limits).optional({}))


def counterparty_limit(candidate: Candidate) -> Refusal | None:
    limits = candidate.once(LIMITS.on)
    most_mw = limits.get(candidate.counterparty.upper())
    mw = candidate.draft.mw
    if most_mw is None or mw is None or mw <= most_mw:
        return None
    message = f"A trade with {candidate.counterparty} may have at most {plain(most_mw)} MW in an hour. Lower it."
    return Refusal("OVER_COUNTERPARTY_LIMIT", "mw", message)


PLUGIN = Plugin(screening_rules=[counterparty_limit], settings=[LIMITS])
