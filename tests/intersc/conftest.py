import pytest

from intersc.host import install
from intersc.interface import Plugin
from market.import_export.demo import demos
from market.queries.stages import stages
from settlement.domain.charges import charges, iso_accounts
from settlement.services.wanted_prices import price_needs
from trades.domain.screening import screening_rules


@pytest.fixture
def switch_on(market, monkeypatch):
    """Installs a plugin for one test. Undoing the patches switches it off."""
    with monkeypatch.context() as patches:

        def installed(**parts):
            for registry in (screening_rules, charges, iso_accounts, stages, price_needs, demos):
                patches.setattr(registry, "_entries", dict(registry.items()))
            install("test", "Test", Plugin(accounts={"fees": "Fees"}, **parts))
            return patches.undo

        yield installed
