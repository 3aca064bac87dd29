"""Loads `rules.toml`: a rule set, given as changes to one that is already stored."""

import re
import tomllib
from dataclasses import replace
from datetime import time
from typing import Any

from market.domain.rule_set import SETTINGS, Rules
from market.domain.values import parse_date
from market.import_export.errors import FileError, Problem
from market.models import RuleSet, SourceFile
from market.queries import closed_dates
from market.services.corrections import resource_or_rules_changed
from market.services.loading.kinds import Load, Store
from market.services.reviewing import Review

_EXPECTED = {time: 'a time such as "11:00"', int: "a whole number", bool: "true or false", str: "text"}


def _setting(key: str, value: Any) -> Any:
    """The value of one key of the file. Raises ValueError, which says what the key needs."""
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
        hour, minute, *seconds = map(int, value.split(":"))
        return time(hour, minute, seconds[0] if seconds else 0)
    if kinds[key] is int and isinstance(value, str) and re.fullmatch(r"[0-9]{1,9}", value.strip()):
        return int(value)
    if type(value) is not kinds[key]:
        raise ValueError(f"must be {_EXPECTED[kinds[key]]}")
    return value


def load_rules(load: Load) -> Store:
    """Reads a rule set. With no `effective_from`, it holds from the first trade date on which it can."""
    name = load.file.name
    lines = load.file.text().replace("\xa0", " ").splitlines()

    def problem(key: str, cause: str) -> Problem:
        for number, line in enumerate(lines, start=1):
            if line.strip().startswith(key):
                return Problem(cause, number, key)
        return Problem(cause, field=key)

    try:
        document = tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        raise FileError(name, f"is not TOML: {error}") from error
    settings: dict[str, Any] = {"name": name}
    for key, value in document.items():
        try:
            settings[key] = _setting(key, value)
        except ValueError as error:
            raise FileError(name, [problem(key, str(error))]) from error
    given_date = settings.pop("effective_from", None)
    rules = replace(settings.pop("rule_set", Rules()), **settings)
    if faults := rules.faults():
        raise FileError(name, [problem(key, cause) for key, cause in faults.items()])
    values = {each: getattr(rules, each) for each in SETTINGS} | {"name": rules.name[:100]}

    def store(source: SourceFile) -> str:
        # The date is settled here, under the review's lock, because a queued file is stored later than it is read.
        now = source.loaded_at
        review = Review(now)
        first_open = closed_dates.first_open_date(now)
        effective_from = given_date or first_open
        rule_set = RuleSet(effective_from=effective_from, **values)
        notes = []
        if cut := closed_dates.cut_short_by(rule_set, now):
            if given_date:
                raise FileError(name, [problem("effective_from", closed_dates.window_refusal(cut))])
            rule_set.effective_from = effective_from = cut.holds_from
            notes.append("The file gives no date, and an earlier one would cut short a trading window.")
        if rewritten := closed_dates.rewritten_fields(list(RuleSet.objects.all()), rule_set, first_open):
            raise FileError(name, [problem("effective_from", closed_dates.refusal(rewritten, first_open))])
        # The set that it displaces is kept, no longer in force.
        for displaced in RuleSet.objects.filter(effective_from=effective_from):
            displaced.effective_from = None
            displaced.save()
            notes.append(f"It takes the place of '{displaced}'.")
        rule_set.save()
        if later := RuleSet.objects.filter(effective_from__gt=effective_from).order_by("effective_from").first():
            notes.append(f"From {later.effective_from}, '{later}' holds instead.")
        resource_or_rules_changed(effective_from)
        return review.finish(" ".join([f"In force from trade date {effective_from}.", *notes]))

    return store
