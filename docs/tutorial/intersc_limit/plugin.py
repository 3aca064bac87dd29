from decimal import Decimal

from intersc.interface import Candidate, Column, Plugin, Refusal, Setting, columns, plain


def parse_limits(text: str) -> dict[str, Decimal]:
    """`BIRCH=50; CEDAR=20`. The ValueError of a bad number is shown to the admin who typed it."""
    pairs = (each.partition("=") for each in text.upper().split(";"))
    return {sc_id.strip(): columns.number("mw").parse(mw) for sc_id, _, mw in pairs}


LIMITS = Setting("limit", Column("mw_by_counterparty", parse_limits).optional({}))


def counterparty_limit(candidate: Candidate) -> Refusal | None:
    most_mw, mw = candidate.once(LIMITS.on).get(candidate.counterparty.upper()), candidate.draft.mw
    if most_mw is None or mw is None or mw <= most_mw:
        return None
    message = f"A trade with {candidate.counterparty} may have at most {plain(most_mw)} MW in an hour. Lower it."
    return Refusal("OVER_COUNTERPARTY_LIMIT", "mw", message)


PLUGIN = Plugin(screening_rules=[counterparty_limit], settings=[LIMITS])
