from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate


class MarketConfig(AppConfig):
    name = "market"

    def ready(self) -> None:
        from market.api.idempotency import forget_old_keys
        from market.db import expressions
        from market.db.append_only import install_triggers, make_way_for_migrations
        from market.db.reading import remember_sqlite_dates
        from market.services.loading import atlas, feeds, master_data, prices, rule_file
        from market.services.loading.kinds import FileKind, file_kinds
        from market.services.stages import sweeps
        from market.sheets.clock import COMPLETE_FEEDS, EXTENSIONS
        from market.sheets.kinds import register_sheet

        expressions.install()
        connection_created.connect(remember_sqlite_dates)
        pre_migrate.connect(make_way_for_migrations, sender=self)
        post_migrate.connect(install_triggers, sender=self)
        sweeps.register("old idempotency keys", forget_old_keys)
        for name, kind in {
            "coordinators": FileKind(
                "Scheduling Coordinators", "coordinators.csv", master_data.load_coordinators, True
            ),
            "locations": FileKind("Locations", "locations.csv", master_data.load_locations, True),
            "atl_pnode_map": FileKind("OASIS hub map (ATL_PNODE_MAP)", "*ATL_PNODE_MAP*", atlas.load_listed_nodes),
            "atl_resource": FileKind(
                "OASIS resource list (ATL_RESOURCE)", "*ATL_RESOURCE*", atlas.load_listed_resources
            ),
            "resources": FileKind("Resources", "resources.csv", master_data.load_resources, True),
            "rules": FileKind("Rule set", "rules.toml", rule_file.load_rules),
            "bids": FileKind("Energy bids", "bids.csv", feeds.load_bids),
            "schedules": FileKind("Schedules", "schedules.csv", feeds.load_schedules),
            "awards": FileKind("Day-ahead ancillary awards", "awards.csv", feeds.load_awards),
            "costs": FileKind("Ancillary and uplift costs", "costs.csv", feeds.load_costs),
            "obligations": FileKind("Obligations before trades", "obligations.csv", feeds.load_obligations),
            "prices": FileKind("Prices", "prices/**/*", prices.load_prices),
        }.items():
            file_kinds.register(name, kind)
        register_sheet(COMPLETE_FEEDS)
        register_sheet(EXTENSIONS)
