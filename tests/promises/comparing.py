"""Says what a caller of a release would miss in the present code. Whatever was added is no loss."""

import ast
from typing import NamedTuple

# Sentences that are worded afresh for each answer. They must be there, and their wording may improve.
WORDING = {"explanation", "how_mw", "message", "note", "what", "why"}


class Signature(NamedTuple):
    positional: list[str]
    by_keyword: set[str]
    required: set[str]
    takes_more_positional: bool
    takes_more_keywords: bool


def parse_signature(text):
    arguments = ast.parse(f"def f{text}: pass").body[0].args
    positional = [each.arg for each in arguments.posonlyargs + arguments.args]
    required = set(positional[: len(positional) - len(arguments.defaults)])
    required |= {
        each.arg for each, default in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True) if not default
    }
    by_keyword = {each.arg for each in arguments.args + arguments.kwonlyargs if not each.arg.startswith("_")}
    return Signature(positional, by_keyword, required, bool(arguments.vararg), bool(arguments.kwarg))


def signature_losses(old_text, new_text):
    old, new = parse_signature(old_text), parse_signature(new_text)
    always_given = set(old.required)
    for place, name in enumerate(old.positional):
        if place >= len(new.positional):
            if not new.takes_more_positional:
                yield f"'{name}' cannot be given as argument {place + 1}"
        elif name in old.by_keyword and new.positional[place] != name:
            yield f"argument {place + 1} was '{name}' and is '{new.positional[place]}'"
        elif name in old.required:
            always_given.add(new.positional[place])
    if not new.takes_more_keywords:
        yield from (f"'{name}' cannot be given by keyword" for name in sorted(old.by_keyword - new.by_keyword))
    yield from (f"'{name}' is newly required" for name in sorted(new.required - always_given))
    if old.takes_more_positional and (not new.takes_more_positional or len(new.positional) > len(old.positional)):
        yield "its further arguments are not taken as they were"
    if old.takes_more_keywords and not new.takes_more_keywords:
        yield "it takes no further keywords"


def _entry_losses(old, new):
    if "signature" in old:
        if "signature" in new:
            yield from signature_losses(old["signature"], new["signature"])
        else:
            yield "it cannot be called"
    if "is_called" in old and new.get("is_called"):
        yield "it was an attribute and is a method"
    for fact in ("value", "type"):
        if fact in old and old[fact] != new.get(fact):
            yield f"its {fact} was {old[fact]!r} and is {new.get(fact)!r}"
    if "order" in old and old["order"] != new.get("order", [])[: len(old["order"])]:
        yield f"its fields began {old['order']} and are {new.get('order')}"
    if new.get("is_required") and not old.get("is_required"):
        yield "it is newly required"
    yield from (f"it does not take {each}" for each in old.get("takes", ()) if each not in new["takes"])
    if "choices" in new:
        yield from (f"the choice '{each}' is lost" for each in old.get("choices", ()) if each not in new["choices"])


def interface_losses(old, new):
    """Each is one part of a description, as describe.py makes it."""
    losses = []
    for key, facts in old.items():
        if key in new:
            losses += [f"{key}: {loss}" for loss in _entry_losses(facts, new[key])]
        else:
            losses.append(f"{key} is lost")
    for key, facts in new.items():
        if key not in old and facts.get("is_required") and key.rpartition(" > ")[0] in old:
            losses.append(f"{key} is new, and required")
    return losses


def answer_losses(old, new, where):
    """The places at which a JSON answer lacks a field, or has another value."""
    if isinstance(old, dict) and isinstance(new, dict):
        losses = []
        for name, value in old.items():
            if name not in new:
                losses.append(f"{where} > {name} is lost")
            elif name not in WORDING or (value and not new[name]):
                losses += answer_losses(value, new[name], f"{where} > {name}")
        return losses
    if isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            return [f"{where} had {len(old)} items and has {len(new)}"]
        pairs = enumerate(zip(old, new, strict=True))
        return [loss for place, pair in pairs for loss in answer_losses(*pair, f"{where} > {place}")]
    return [] if (type(old), old) == (type(new), new) else [f"{where} was {old!r} and is {new!r}"]
