"""Against a stand-in for OASIS on loopback. Waits are recorded, not slept."""

from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from urllib.parse import parse_qsl, urlsplit

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone
from django.utils.http import http_date

from market.domain.codes import PriceMarket
from market.models import Alert, Price
from market.services.loading import oasis
from portal.tasks import fetch_prices
from tests.market.price_files import OASIS, zipped
from tests.support import DAY, agree, physical

PRICES = 200, {}, zipped(a=OASIS)


def error(code):
    return 200, {}, zipped(e=f"<R><ERROR><ERR_CODE>{code}</ERR_CODE><ERR_DESC>Some text</ERR_DESC></ERROR></R>")


class StandIn(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(dict(parse_qsl(urlsplit(self.path).query)))
        status, headers, body = self.server.replies.pop(0) if self.server.replies else PRICES
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(market, settings, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), StandIn) as stand_in:
        stand_in.asked, stand_in.replies, stand_in.waits, start = [], [], [], timezone.now()
        monkeypatch.setattr(oasis.time, "sleep", stand_in.waits.append)
        monkeypatch.setattr(oasis.timezone, "now", lambda: start + timedelta(seconds=sum(stand_in.waits)))
        monkeypatch.setenv("no_proxy", "*")
        settings.OASIS_URL = f"http://127.0.0.1:{stand_in.server_port}/SingleZip"
        Thread(target=stand_in.serve_forever, args=[0.01], daemon=True).start()
        yield stand_in
        stand_in.shutdown()


def test_it_is_off_by_default(market, settings):
    assert "fetch_prices" not in settings.CELERY_BEAT_SCHEDULE
    with pytest.raises(CommandError, match="Downloads are off"):
        call_command("fetch_prices", DAY, "--node", "N")


def test_queries_keep_to_ten_nodes_and_thirty_pacific_days():
    nodes = [f"N {number:02}" for number in range(11)]
    queries = list(oasis.queries_for(PriceMarket.DA, nodes, date(2026, 10, 3), date(2026, 11, 2)))

    assert [(len(each.nodes), each.first.day, each.last.day) for each in queries] == [
        (10, 3, 1),
        (1, 3, 1),
        (10, 2, 2),
        (1, 2, 2),
    ]
    assert queries[1].text == (
        "queryname=PRC_LMP&market_run_id=DAM&version=12&resultformat=6&node=N%2010"
        "&startdatetime=20261003T07:00-0000&enddatetime=20261102T08:00-0000"
    )


def test_the_task_fetches_what_trades_need_five_seconds_apart(server):
    physical("A", "B", mw=10, name="AB")
    agree(market="RT", location="LAP")
    fetch_prices()

    assert [(each["queryname"], each["node"]) for each in server.asked] == [
        ("PRC_LMP", "NODE,NP15"),
        ("PRC_INTVL_LMP", "LAP"),
    ]
    assert server.waits == [0, 5]
    assert Price.objects.count() == 1


def test_passing_failures_are_tried_again_later_and_later(server):
    cut_short = 200, {"Content-Length": 9999}, PRICES[2]
    server.replies += [
        (429, {"Retry-After": "60"}, b""),
        (200, {}, b"<p>CAISO Acceptable Use Policy Violation"),
        error(1015),
        cut_short,
    ]
    call_command("fetch_prices", DAY, "--node", "N 1")

    assert server.waits == [0, 60, 30, 90, 270]
    assert Price.objects.count() == 1


@pytest.mark.parametrize("market_name", ["HASP", "FMM", "RTD"])
def test_real_time_reports_are_asked_for_in_a_version_with_greenhouse_gas(server, market_name):
    call_command("fetch_prices", DAY, "--node", "N 1", "--market", market_name)

    assert server.asked[0]["version"] == "3"


def test_a_list_of_nodes_counts_towards_the_limit_name_by_name(server):
    call_command("fetch_prices", DAY, "--node", ",".join(f"N{number}" for number in range(11)))

    assert [len(each["node"].split(",")) for each in server.asked] == [10, 1]


def test_a_node_that_oasis_leaves_out_is_named(server, capsys):
    call_command("fetch_prices", DAY, "--node", "N 1", "--node", "MISSPELT")

    assert "OASIS sent no DA price for MISSPELT." in capsys.readouterr().out


@pytest.mark.parametrize("reply", [error(1003), (408, {}, b"")], ids=["1003", "HTTP 408"])
def test_a_time_out_is_tried_again(server, reply):
    server.replies.append(reply)
    call_command("fetch_prices", DAY, "--node", "N 1")

    assert Price.objects.count() == 1


def test_a_server_may_name_the_time_at_which_to_try_again(server):
    server.replies.append((503, {"Retry-After": http_date(timezone.now().timestamp() + 200)}, b""))
    call_command("fetch_prices", DAY, "--node", "N 1")

    assert server.waits[1] == pytest.approx(200, abs=1)


def test_giving_up_says_how_much_was_not_asked_for(server):
    server.replies.append((403, {}, b""))

    with pytest.raises(CommandError, match="That left 2 requests unsent"):
        call_command("fetch_prices", "2026-07-01", "2026-07-21", "--node", "N 1", "--market", "RTD")


def test_no_data_is_no_error_and_a_refusal_does_not_stop_the_rest(server):
    server.replies += [error(1000), error(1004)]

    with pytest.raises(CommandError, match="error 1004: Some text"):
        call_command("fetch_prices", "2026-07-01", "2026-07-21", "--node", "N 1", "--market", "RTD")

    assert len(server.asked) == 3
    assert Price.objects.count() == 1


def test_it_gives_up_on_a_server_that_stays_down_and_alerts_the_admins(server):
    agree()
    agree(market="RT")
    server.replies += [(503, {}, b"")] * 9
    fetch_prices()

    assert len(server.asked) == 5
    assert "gave up after 5 tries. The last: HTTP 503" in Alert.objects.get(sc=None).title
