"""Shorthand for what passes between two parties."""

from market.models import Notification
from tests.support import DAY, get, post
from trades.models import Trade


def trade_path(name="N", day=DAY, **terms):
    return f"trades/{Trade.objects.get(name=name, trade_date=day, **terms).pk}"


def propose(client, path=None, **body):
    """Makes a proposal, on the trade N unless told otherwise, and returns the proposal's path."""
    reply = post(client, f"{path or trade_path()}/proposals", **body)
    assert reply.status_code == 201, reply.text
    return f"proposals/{reply.json()['id']}"


def refusal(reply):
    return reply.status_code, reply.json()["code"]


def hours_seen_by(client, path=None):
    return get(client, path or trade_path())["hours"]


def news_after(marker, sc_id):
    """The titles and lines of an SC's notifications after that one, as one text."""
    later = Notification.objects.filter(sc=sc_id, pk__gt=marker).order_by("pk")
    return " ".join(text for each in later for text in (each.title, *(line["text"] for line in each.lines)))


def latest_news():
    return Notification.objects.latest("pk").pk
