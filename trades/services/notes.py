"""Notes on a trade or a deal. Its two parties see them, and they are never edited."""

from django.db import transaction

from market.errors import ConflictError
from trades.domain.free_text import quoted
from trades.models import Note, Subject
from trades.queries.parties import about
from trades.services.amending import Trader
from trades.services.party_acts import checked_text, said_by, tell_parties

# For each SC, so that neither can flood the other's page, nor use up its room.
MOST_NOTES = 500


@transaction.atomic
def add_note(trader: Trader, subject: Subject, text: str) -> Note:
    note = Note(**said_by(trader, subject), text=checked_text(text, "text"))
    if Note.objects.filter(about(subject), sc=trader.sc_id).count() >= MOST_NOTES:
        raise ConflictError(f"An SC writes at most {MOST_NOTES} notes on one trade or deal.", "too_many_notes")
    note.save()
    tell_parties(
        note, f"{note.sc_id} wrote a note", [quoted(note.text)], now=note.created_at, important_to=note.other_sc_id
    )
    return note
