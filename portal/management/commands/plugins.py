from typing import Any

from django.apps import apps
from django.core.management import BaseCommand

from intersc.discovery import installed


class Command(BaseCommand):
    help = "Lists the plugins that are installed, in the order in which they run, and which are on."
    requires_system_checks = []

    def handle(self, **_: Any) -> None:
        running = {config.label for config in apps.get_app_configs()}
        for entry in installed():
            package = f"{entry.dist.name} {entry.dist.version}" if entry.dist else ""
            self.stdout.write(f"{entry.name:<24} {'on' if entry.name in running else 'off':<4} {package}")
