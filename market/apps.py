from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate


class MarketConfig(AppConfig):
    name = "market"

    def ready(self) -> None:
        from market.db import expressions
        from market.db.append_only import install_triggers, make_way_for_migrations
        from market.db.prepared import allow_preparing
        from market.db.reading import remember_sqlite_dates, remember_sqlite_queries

        expressions.install()
        connection_created.connect(allow_preparing)
        connection_created.connect(remember_sqlite_dates)
        connection_created.connect(remember_sqlite_queries)
        pre_migrate.connect(make_way_for_migrations, sender=self)
        post_migrate.connect(install_triggers, sender=self)
