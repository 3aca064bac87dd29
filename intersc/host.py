"""Joins a plugin's parts to the portal's registries, and keeps its failures from doing harm."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from intersc.declaring import Plugin
from intersc.models import declared_settings
from market.kit.demo import demos
from market.kit.pages import Section, sections
from market.kit.sheets import register_sheet
from market.stages import stages
from settlement.charges import Day, Posting, Transfer, charges, iso_accounts
from settlement.pricing import PriceReader
from settlement.runs import settled_listeners
from settlement.wanted_prices import price_needs
from trades.codes import Action
from trades.rows import Refusal
from trades.screening import Candidate, ScreeningRule, screening_rules

logger = logging.getLogger(__name__)

_NAME = re.compile(r"[a-z][a-z0-9_]{0,23}")
_LONGEST_CODE, _LONGEST_CHARGE = 64, 24


def _screened(name: str, rule: ScreeningRule, candidate: Candidate) -> Refusal | None:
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


def _charged(plugin: Plugin, charge: Callable[[PriceReader], Iterable[Posting]], day: Day) -> Iterator[Transfer]:
    for posting in charge(day.prices):
        if posting.account not in plugin.accounts or not 0 < len(posting.charge) <= _LONGEST_CHARGE:
            raise ValueError(
                f"'{posting.charge}' needs one of the plugin's accounts, and a name of 1 to 24 characters."
            )
        if posting.mwh:
            yield posting.as_transfer()


def install(name: str, title: str, plugin: Plugin) -> None:
    if not isinstance(plugin, Plugin):
        raise TypeError("PLUGIN is not a Plugin")
    for each in (name, *(kind.name for kind in plugin.sheets), *(page.name for page in plugin.pages)):
        if not _NAME.fullmatch(each):
            raise ValueError(f"'{each}' is no name for a plugin, sheet or page: use up to 24 of a-z, 0-9 and _")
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
        # On a track of its own, so that it can never hold up a close.
        stages.register(stage_name, replace(stage, track=f"plugin {name}"))
    for setting in plugin.settings:
        declared_settings.register(setting.code, setting.column)
    if plugin.pages:
        sections.register(name, Section(name, title, plugin.pages))
    price_needs.register(name, plugin.prices_needed)
    demos.register(name, plugin.demo)
