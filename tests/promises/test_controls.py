"""The checks of the two promises fail when something is lost, and only then."""

import sys
from argparse import ArgumentParser
from dataclasses import make_dataclass
from enum import StrEnum
from types import SimpleNamespace
from typing import NamedTuple

import pytest
from django.urls import path
from django.views.decorators.http import require_http_methods

from tests.promises import describe
from tests.promises.comparing import answer_losses, interface_losses, signature_losses
from tests.promises.releases import VERSIONS


def test_a_release_is_recorded():
    assert "version-1" in [each.name for each in VERSIONS]


@pytest.mark.parametrize(
    "new", ["(a, b=..., *, c)", "(a, b=..., d=..., *, c, e=...)", "(a=..., b=..., c=...)", "(*args, **kwargs)"]
)
def test_a_signature_may_grow(new):
    assert list(signature_losses("(a, b=..., *, c)", new)) == []


@pytest.mark.parametrize(
    ("new", "loss"),
    [
        ("(x, b=..., *, c)", "argument 1 was 'a' and is 'x'"),
        ("(a, d=..., b=..., *, c)", "argument 2 was 'b' and is 'd'"),
        ("(a, *, b=..., c)", "'b' cannot be given as argument 2"),
        ("(a, /, b=..., *, c)", "'a' cannot be given by keyword"),
        ("(a, b=...)", "'c' cannot be given by keyword"),
        ("(a, b, *, c)", "'b' is newly required"),
        ("(a, b=..., *, c, d)", "'d' is newly required"),
    ],
)
def test_a_signature_that_breaks_an_old_call_is_caught(new, loss):
    assert loss in signature_losses("(a, b=..., *, c)", new)


@pytest.mark.parametrize(
    ("old", "new", "loss"),
    [
        (len, None, "made_up:thing is lost"),
        (lambda mw: 0, 5, "made_up:thing: it cannot be called"),
        (
            NamedTuple("Pair", [("a", int), ("b", int)]),
            make_dataclass("Pair", ["a", "b"]),
            "made_up:thing: its fields began ['a', 'b'] and are None",
        ),
        (make_dataclass("Pair", ["a"]), make_dataclass("Pair", ["b"]), "made_up:thing.a is lost"),
        (StrEnum("Code", {"a": "A"}), StrEnum("Code", {"a": "B"}), "made_up:thing.a: its value was 'A' and is 'B'"),
        (
            type("Hour", (), {"a": property()}),
            type("Hour", (), {"a": lambda self: 0}),
            "made_up:thing.a: it was an attribute and is a method",
        ),
    ],
)
def test_a_changed_name_is_caught(monkeypatch, old, new, loss):
    def described(thing):
        monkeypatch.setitem(sys.modules, "made_up", SimpleNamespace(__spec__=None, **{"thing": thing} if thing else {}))
        found = {key: describe.look_up(key) for key in ("made_up:thing", "made_up:thing.a")}
        return {key: facts for key, facts in found.items() if facts is not None}

    assert loss in interface_losses(described(old), described(new))


def test_a_lost_module_is_caught():
    assert describe.look_up("no_such_module") is None


def route(address="trades/<int:pk>/", name="trade", methods=("GET", "POST")):
    view = require_http_methods(methods)(lambda request: None)
    return describe.routes([path(address, view, name=name)], is_recording=False)


@pytest.mark.parametrize(
    ("change", "losses"),
    [
        ({"methods": ["GET", "POST", "PUT"]}, []),
        ({"methods": ["GET"]}, ["/trades/<pk>/ named trade: it does not take POST"]),
        ({"name": "deal"}, ["/trades/<pk>/ named trade is lost"]),
        ({"address": "deals/<int:pk>/"}, ["/trades/<pk>/ named trade is lost"]),
    ],
)
def test_a_route_may_only_grow(change, losses):
    assert interface_losses(route(), route(**change)) == losses


def api(sent=("mw",), required=(), answered=("amount",), kind="string"):
    def body(names, required=()):
        schema = {"type": "object", "properties": {name: {"type": kind} for name in names}, "required": required}
        return {"content": {"application/json": {"schema": schema}}}

    operation = {"requestBody": body(sent, required), "responses": {"201": body(answered)}}
    return describe.api({"components": {"schemas": {}}, "paths": {"/x/": {"post": operation}}})


@pytest.mark.parametrize(
    ("change", "loss"),
    [
        ({"sent": []}, "POST /x/ > request application/json > mw is lost"),
        ({"required": ["mw"]}, "POST /x/ > request application/json > mw: it is newly required"),
        (
            {"sent": ["mw", "why"], "required": ["why"]},
            "POST /x/ > request application/json > why is new, and required",
        ),
        ({"answered": ["total"]}, "POST /x/ > 201 > amount is lost"),
        ({"kind": "number"}, "POST /x/ > 201 > amount: its type was 'string' and is 'number'"),
    ],
)
def test_a_changed_json_field_is_caught(change, loss):
    assert loss in interface_losses(api(), api(**change))


def test_json_fields_may_be_added():
    assert interface_losses(api(), api(sent=["mw", "why"], answered=["amount", "total"])) == []


def command(flag="--market", **options):
    parser = ArgumentParser()
    parser.add_argument(flag, **{"choices": ["DA", "RT"]} | options)
    return describe.arguments("load", parser)


@pytest.mark.parametrize(
    ("change", "losses"),
    [
        ({"choices": ["DA", "RT", "FMM"]}, []),
        ({"choices": ["DA"]}, ["load > --market: the choice 'RT' is lost"]),
        ({"required": True}, ["load > --market: it is newly required"]),
        ({"flag": "--run"}, ["load > --market is lost"]),
    ],
)
def test_a_command_may_only_grow(change, losses):
    assert interface_losses(command(), command(**change)) == losses


@pytest.mark.parametrize(
    ("lines", "losses"),
    [
        ([{"amount": "1.00", "note": "In other words.", "added": 1}], []),
        ([{"amount": "1.01", "note": "Words."}], ["answer > lines > 0 > amount was '1.00' and is '1.01'"]),
        ([{"amount": "1.00", "note": ""}], ["answer > lines > 0 > note was 'Words.' and is ''"]),
        ([{"note": "Words."}], ["answer > lines > 0 > amount is lost"]),
        ([], ["answer > lines had 1 items and has 0"]),
    ],
)
def test_an_answer_may_gain_fields_and_be_reworded_but_keeps_its_figures(lines, losses):
    assert answer_losses({"lines": [{"amount": "1.00", "note": "Words."}]}, {"lines": lines}, "answer") == losses
