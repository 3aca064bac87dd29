from django.apps import AppConfig


class IbaaConfig(AppConfig):
    name = "ibaa"
    verbose_name = "IBAAs"

    def ready(self) -> None:
        from ibaa import bases, charges, demo, files, prices, studies
        from ibaa.codes import BALANCING
        from ibaa.pages.section import SECTION
        from ibaa.schedules import SCHEDULES
        from ibaa.screening import ibaa_agreement
        from market.domain.rule_set import Rules
        from market.import_export.demo import demos
        from market.queries.own_supply import outside_energy, price_screens
        from market.reports.pages import sections
        from market.services.loading.kinds import FileKind, file_kinds
        from market.services.stages import Stage, stages
        from market.sheets.kinds import register_sheet
        from settlement.domain.charges import charges as charge_rules
        from settlement.domain.charges import iso_accounts
        from settlement.services.wanted_prices import price_needs
        from trades.domain.screening import screening_rules

        for kind in (*files.MODEL, files.READINGS, SCHEDULES):
            register_sheet(kind)
        file_kinds.register("ibaa_network", FileKind("IBAA network case", "ibaa_network.m", studies.load_network))
        stages.register(BALANCING, Stage("IBAA balancing", Rules.bids_close_at, bases.balance_at_bid_close, "ibaa"))
        screening_rules.register("ibaa_agreement", ibaa_agreement)
        outside_energy.register("base schedules", bases.base_energy)
        price_screens.register("ibaa", prices.hidden_from)
        price_needs.register("ibaa", prices.needed_prices)
        iso_accounts.register(charges.ACCOUNT, "Energy bought from and sold to IBAAs")
        charge_rules.register("ibaa", charges.ibaa_charges)
        sections.register(SECTION.name, SECTION)
        demos.register("ibaa", demo.DEMO)
