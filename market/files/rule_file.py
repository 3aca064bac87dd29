"""Loads `rules.toml`: a rule set, given as changes to one that is already stored."""

import re
import tomllib
from dataclasses import replace
from datetime import time
from typing import Any

from market import closed_dates
from market.corrections import resource_or_rules_changed
from market.files.errors import FileError, Problem
from market.files.kinds import Load, Store
from market.models import RuleSet, SourceFile
from market.rules import SETTINGS, Rules
from market.values import parse_date

_EXPECTED = {time: 'a time such as "11:00"', int: "a whole number", bool: "true or false", str: "text"}


def _setting(key: str, value: Any) -> Any:
    kinds = {name: type(getattr(Rules, name)) for name in SETTINGS}
    if key == "effective_from":
        return parse_date(str(value))
    if key == "rule_set":
        stored = RuleSet.objects.filter(name__iexact=str(value).strip()).order_by("pk").first()
        if stored is None:
            raise ValueError(f"is not one of {', '.join(RuleSet.objects.values_list('name', flat=True))}")
        return stored.rules
    if key not in kinds:
        raise ValueError(f"is not a setting. They are rule_set, effective_from, {', '.join(kinds)}")
    if kinds[key] is time and isinstance(value, str) and re.fullmatch(r"\d\d?:\d\d(:\d\d)?", value.strip()):
        hour, minute, *second = map(int, value.split(":"))
        return time(hour, minute, sum(second))
    if kinds[key] is int and isinstance(value, str) and re.fullmatch(r"[0-9]{1,9}", value.strip()):
        return int(value)
    if type(value) is not kinds[key]:
        raise ValueError(f"must be {_EXPECTED[kinds[key]]}")
    return value


def load_rules(load: Load) -> Store:
    name, text = load.file.name, "\n".join(load.file.text().replace("\xa0", " ").splitlines())

    def problem(key: str, cause: str) -> Problem:
        lines = enumerate(text.splitlines(), start=1)
        return Problem(cause, next((number for number, line in lines if line.strip().startswith(key)), None), key)

    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise FileError(name, f"is not TOML: {error}") from error
    settings: dict[str, Any] = {"name": name}
    for key, value in document.items():
        try:
            settings[key] = _setting(key, value)
        except ValueError as error:
            raise FileError(name, [problem(key, str(error))]) from error
    first_open = closed_dates.first_open_date(load.now)
    effective_from = settings.pop("effective_from", first_open)
    rules = replace(settings.pop("rule_set", Rules()), **settings)
    if faults := rules.faults():
        raise FileError(name, [problem(key, cause) for key, cause in faults.items()])
    values = {each: getattr(rules, each) for each in SETTINGS} | {"name": rules.name[:100]}
    rule_set = RuleSet(effective_from=effective_from, **values)
    if rewritten := closed_dates.rewritten_fields(list(RuleSet.objects.all()), rule_set, first_open):
        raise FileError(name, [problem("effective_from", closed_dates.refusal(rewritten, first_open))])

    def store(source: SourceFile) -> str:
        # The set that it displaces is kept, no longer in force.
        for displaced in RuleSet.objects.filter(effective_from=effective_from):
            displaced.effective_from = None
            displaced.save()
        rule_set.save()
        resource_or_rules_changed(effective_from)
        return f"In force from trade date {effective_from}."

    return store
