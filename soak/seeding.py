"""Loads the model's market into the portal, and prints each SC's token. It runs as the portal does."""

import json
import sys
from datetime import timedelta

import django

from soak import model


def main(webhook_url: str) -> None:
    django.setup()
    from market.import_export.demo import made_up
    from market.models import Membership, User
    from market.services import clock
    from market.services.loading.kinds import Completes, load_file
    from market.services.outbox.webhooks import add_webhook
    from market.services.tokens import make_token

    market_hours = [(market, hour) for market in model.MARKETS for hour in model.HOURS]
    prices = [
        (
            (model.starts_at(hour) + timedelta(minutes=m)).isoformat(),
            node,
            "DAM" if market == "DA" else "RTM",
            "LMP",
            float(model.price(node, market, hour)),
        )
        for market, hour in market_hours
        for node in ("NODE", "HUB")
        for m in range(0, 60, 60 if market == "DA" else 5)
    ]
    feed = "market,trade_date,hour,resource_id,mw"
    tables: dict[str, tuple[str, list]] = {
        "coordinators": ("sc_id,name", [(sc, sc) for sc in model.SCS]),
        "locations": ("location,kind", [("HUB", "HUB"), ("NODE", "PNODE")]),
        "resources": ("resource_id,sc_id,node,hub,pmax_mw", [("G", "A", "NODE", "HUB", 100)]),
        "bids": (feed, [(market, model.DAY, hour, "G", model.BID[market]) for market, hour in market_hours]),
        "schedules": (feed, [(market, model.DAY, hour, "G", model.SCHEDULE[market]) for market, hour in market_hours]),
        "prices": ("INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW", prices),
    }
    for kind, table in tables.items():
        load_file(kind=kind, file=made_up(kind, *table), now=clock.now(), completes=Completes.HOURS)
    tokens = {}
    for sc_id in model.SCS:
        user = User.objects.create_user(sc_id)
        Membership.objects.create(user=user, sc_id=sc_id, is_sc_admin=True)
        add_webhook(user=user, sc_id=sc_id, url=webhook_url, now=clock.now())
        tokens[sc_id] = make_token(user)
    print(json.dumps(tokens))


if __name__ == "__main__":
    main(sys.argv[1])
