from django.apps import AppConfig
from django.conf import settings
from django.contrib.admin import apps as admin_apps
from django.core import checks
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_save


class IsoAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "portal.admin_site.IsoAdminSite"


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        from allauth.account.signals import password_reset

        from market.services.stages import sweeps
        from portal.servers.checks import unverified_servers
        from portal.servers.databases import watch_for_dead_hosts
        from portal.signin import adapters, audit, second_factors
        from portal.upkeep.tidying import clear_expired

        audit.listen()
        password_reset.connect(adapters.end_lock_out)
        pre_save.connect(adapters.forget_old_address, sender=settings.AUTH_USER_MODEL)
        post_migrate.connect(second_factors.finish_migrating, sender=self)
        connection_created.connect(watch_for_dead_hosts)
        sweeps.register("expired sessions and tokens", clear_expired)
        checks.register(unverified_servers, checks.Tags.security, deploy=True)
