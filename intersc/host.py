"""Joins a plugin's parts to the portal's registries, and keeps its failures from doing harm."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import is_dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from typing import get_type_hints

from intersc.declaring import Plugin
from intersc.models import declared_settings
from intersc.reading import coordinators
from market.domain.codes import fold
from market.domain.hours import Hour
from market.domain.rule_set import Rules
from market.domain.shares import to_mw
from market.import_export.demo import demos
from market.queries.lookups import load_rulebook
from market.queries.stages import Stage, StageCall, stages
from market.reports.business import owner_field
from market.reports.pages import Section, sections
from market.sheets.kinds import register_sheet
from settlement.domain.charges import Posting, SettlementDay, Transfer, charges, iso_accounts
from settlement.domain.pricing import Held, PriceReader
from settlement.services.runs import settled_listeners
from settlement.services.wanted_prices import price_needs
from trades.domain.codes import Action
from trades.domain.rows import Refusal
from trades.domain.screening import Candidate, ScreeningRule, screening_rules

logger = logging.getLogger(__name__)

_NAME = re.compile(r"[a-z][a-z0-9_]{0,23}")
_LONGEST_CODE = 64
_LONGEST_CHARGE = 24
_LONGEST_STAGE = 40
_LONGEST_WAIT = 200


def _screened(name: str, rule: ScreeningRule, candidate: Candidate) -> Refusal | None:
    """Asks a plugin's screening rule about one hour. A rule that fails refuses the hour."""
    if candidate.draft.action == Action.CANCEL:  # no plugin may trap an SC in a trade
        return None
    try:
        refusal = rule(candidate)
        if refusal is None or (isinstance(refusal, Refusal) and 0 < len(refusal.code) <= _LONGEST_CODE):
            return refusal
        raise TypeError(f"A rule returns None, or a Refusal whose code has at most {_LONGEST_CODE} characters.")
    except Exception:
        if candidate.memo.setdefault((rule, "failure"), candidate) is candidate:  # once in a submission
            logger.exception("A screening rule of the plugin '%s' failed.", name)
        return Refusal(
            "RULE_FAILED", "", f"The ISO's '{name}' rule could not check this. Tell the ISO, and send it again."
        )


def _unmet_needs(plugin: Plugin, posting: Posting, trade_date: date, *, is_known_sc: bool) -> list[str]:
    has_exact_mwh = isinstance(posting.mwh, Decimal) and posting.mwh == to_mw(posting.mwh)
    needs = {
        "an SC that exists": is_known_sc,
        "one of the plugin's accounts": posting.account in plugin.accounts,
        f"a name of 1 to {_LONGEST_CHARGE} characters": 0 < len(posting.charge) <= _LONGEST_CHARGE,
        "an hour that the date has": Hour(trade_date, posting.hour).exists,
        "MWh as a Decimal with at most three places": has_exact_mwh,
        "an exact price, or Held": isinstance(posting.price, Fraction | Decimal | int | Held),
    }
    return [need for need, is_met in needs.items() if not is_met]


def _charged(
    plugin: Plugin, charge: Callable[[PriceReader], Iterable[Posting]], day: SettlementDay
) -> Iterator[Transfer]:
    """The statement lines of a plugin's charge. A faulty posting raises, so that nothing is published."""
    known_scs = cache(coordinators)
    for posting in charge(day.prices):
        if isinstance(posting.mwh, int):
            posting = replace(posting, mwh=Decimal(posting.mwh))
        coordinator = known_scs().get(fold(posting.sc_id))
        if lacking := _unmet_needs(plugin, posting, day.prices.trade_date, is_known_sc=coordinator is not None):
            raise ValueError(f"The charge '{posting.charge}' needs {' and '.join(lacking)}.")
        if coordinator and posting.mwh:
            price = posting.price if isinstance(posting.price, Held) else Fraction(posting.price)
            steps = [posting.steps] if isinstance(posting.steps, str) else posting.steps
            # `columns.code` gives an ID in upper case, which need not be how it is stored.
            yield replace(posting, sc_id=coordinator.sc_id, price=price, steps=steps).as_transfer()


def track_of(name: str) -> str:
    """The track on which a plugin's stages follow one another."""
    return f"plugin {name}"


def _contained(name: str, stage: Stage) -> Stage:
    """A plugin's stage, made unable to hold up a close: it has its own track, and a time that cannot fail."""

    def checked_due_at(rules: Rules, market: str, hour: Hour) -> datetime:
        if (due_at := stage.due_at(rules, market, hour)).tzinfo is None:
            raise ValueError(f"The time of the stage '{stage.title}' has no time zone.")
        return due_at

    def due_at(rules: Rules, market: str, hour: Hour) -> datetime:
        try:
            return checked_due_at(rules, market, hour)
        except Exception:  # `run` meets the same fault, where it is reported and stops only this stage
            return rules.closes_at(market, hour)

    def run(call: StageCall) -> Mapping[Hour, str]:
        rulebook = load_rulebook()
        for hour in call.hours:
            checked_due_at(rulebook.on(hour.trade_date), call.market, hour)
        waiting = stage.run(call) or {}
        # An hour that waits for nothing in words would look overdue, and be tried for ever with nobody told.
        return {hour: (waiting[hour] or "the plugin")[:_LONGEST_WAIT] for hour in call.hours if hour in waiting}

    return Stage(stage.title, due_at, run, track_of(name), holds_settlement=False, starts_when_switched_on=True)


def _check_declaration(name: str, plugin: Plugin) -> None:
    if not isinstance(plugin, Plugin):
        raise TypeError("PLUGIN is not a Plugin")
    for each in (name, *(kind.name for kind in plugin.sheets), *(page.name for page in plugin.pages)):
        if not _NAME.fullmatch(each):
            raise ValueError(f"'{each}' is no name for a plugin, sheet or page: use up to 24 of a-z, 0-9 and _")
    for stage_name in plugin.stages:
        if not 0 < len(stage_name) <= _LONGEST_STAGE:
            raise ValueError(f"'{stage_name}' is no name for a stage: use 1 to {_LONGEST_STAGE} characters")
    for model in plugin.business:
        owner_field(model)
    for page in plugin.pages:
        if not is_dataclass(get_type_hints(page.read).get("return")):
            raise TypeError(
                f"the function of the page '{page.name}' must be annotated with the dataclass that it returns"
            )


def install(name: str, title: str, plugin: Plugin) -> None:
    """Checks a plugin, and enters each of its parts in the registry that runs it."""
    _check_declaration(name, plugin)
    for number, rule in enumerate(plugin.screening_rules):
        screening_rules.register(f"{name} {number}", partial(_screened, name, rule))
    for account, account_title in plugin.accounts.items():
        iso_accounts.register(account, account_title)
    for number, charge in enumerate(plugin.charges):
        charges.register(f"{name} {number}", partial(_charged, plugin, charge))
    for number, listener in enumerate(plugin.after_settling):
        settled_listeners.register(f"{name} {number}", listener)
    for kind in plugin.sheets:
        register_sheet(kind)
    for stage_name, stage in plugin.stages.items():
        stages.register(stage_name, _contained(name, stage))
    for setting in plugin.settings:
        declared_settings.register(setting.code, setting.column)
    if plugin.pages:
        sections.register(name, Section(name, title, plugin.pages, plugin.business))
    price_needs.register(name, plugin.prices_needed)
    demos.register(name, plugin.demo)
