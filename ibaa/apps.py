from django.apps import AppConfig


class IbaaConfig(AppConfig):
    name = "ibaa"
    verbose_name = "IBAAs"

    def ready(self) -> None:
        from ibaa import demo
        from ibaa.domain.codes import BALANCING
        from ibaa.queries import prices
        from ibaa.queries.bases import base_energy
        from ibaa.reports.section import SECTION
        from ibaa.services import bases, charges, studies
        from ibaa.services.screening import ibaa_agreement
        from ibaa.sheets import model
        from ibaa.sheets.schedules import SCHEDULES
        from market.domain.rule_set import Rules
        from market.import_export.demo import demos
        from market.queries.own_supply import outside_energy, price_screens
        from market.queries.stages import Stage, stages
        from market.reports.pages import sections
        from market.services.loading.kinds import FileKind, file_kinds
        from market.sheets.kinds import register_sheet
        from settlement.domain.charges import charges as charge_rules
        from settlement.domain.charges import iso_accounts
        from settlement.services.wanted_prices import price_needs
        from trades.domain.screening import screening_rules

        for kind in (*model.MODEL, model.READINGS, SCHEDULES):
            register_sheet(kind)
        file_kinds.register("ibaa_network", FileKind("IBAA network case", "ibaa_network.m", studies.load_network))
        stages.register(BALANCING, Stage("IBAA balancing", Rules.bids_close_at, bases.balance_at_bid_close, "ibaa"))
        screening_rules.register("ibaa_agreement", ibaa_agreement)
        outside_energy.register("base schedules", base_energy)
        price_screens.register("ibaa", prices.hidden_from)
        price_needs.register("ibaa", prices.needed_prices)
        iso_accounts.register(charges.ACCOUNT, "Energy bought from and sold to IBAAs")
        charge_rules.register("ibaa", charges.ibaa_charges)
        sections.register(SECTION.name, SECTION)
        demos.register("ibaa", demo.DEMO)
