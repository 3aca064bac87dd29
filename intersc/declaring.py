"""What a plugin declares."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from django.db.models import Model

from intersc.models import PluginSetting
from market.domain.codes import PriceMarket, fold
from market.import_export.demo import Demo
from market.queries.stages import Stage
from market.reports.pages import Page
from market.sheets.columns import Column
from market.sheets.kinds import SheetKind
from settlement.domain.charges import Posting
from settlement.domain.pricing import PriceReader
from trades.domain.screening import ScreeningRule


@dataclass(frozen=True)
class Setting:
    """A value that an admin sets from a trade date on. `column` names it, reads it, and has its default."""

    plugin: str
    column: Column

    @property
    def code(self) -> str:
        return fold(f"{self.plugin}.{self.column.name}")

    def on(self, trade_date: date) -> Any:
        stored = PluginSetting.on(trade_date, code=self.code).get(self.code)
        return self.column.parse(stored.value) if stored else self.column.default


@dataclass(frozen=True)
class Plugin:
    """All that one plugin adds. Each part runs after the portal's own, in the order given.

    docs/plugin-hooks.md has an example of each.
    """

    screening_rules: Sequence[ScreeningRule] = ()
    charges: Sequence[Callable[[PriceReader], Iterable[Posting]]] = ()
    accounts: Mapping[str, str] = field(default_factory=dict)
    after_settling: Sequence[Callable[[PriceReader, datetime], None]] = ()
    prices_needed: Callable[[date], Iterable[tuple[PriceMarket, str]]] = lambda trade_date: ()
    sheets: Sequence[SheetKind] = ()
    stages: Mapping[str, Stage] = field(default_factory=dict)
    pages: Sequence[Page] = ()
    settings: Sequence[Setting] = ()
    demo: Demo = field(default_factory=Demo)
    business: Sequence[type[Model]] = ()
