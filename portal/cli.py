"""The `intersc` command."""

import io
import os
import sys

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import load_command_class

from intersc.apps import PluginError
from portal.installing.usage import USAGE
from portal.management.data_option import data_folder_in
from portal.memory import collect_garbage_less_often


def _run() -> None:
    collect_garbage_less_often()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # `read` prints users' text, whatever the locale
    if sys.argv[1:] in ([], ["--help"], ["-h"]):
        sys.stdout.write(USAGE)
        return
    if sys.argv[1:2] == ["shadow"]:  # it needs no settings, and setting Django up would take longer than most runs
        load_command_class("portal", "shadow").run_from_argv(sys.argv)
        return
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    if sys.argv[1:2] in (["init"], ["serve"]) and (folder := data_folder_in(sys.argv[2:])):
        os.environ["INTERSC_DATA"] = folder
    if sys.argv[1:2] in (["migrate"], ["restore"]) and not os.environ.get("DATABASE_URL"):
        settings.DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
    _ = settings.INSTALLED_APPS  # Django would hide a fault in the settings behind "Unknown command"
    from portal.installing.other_commands import CheckingUtility  # `shadow` does without Django's database code

    CheckingUtility(sys.argv).execute()


def main() -> None:
    try:
        _run()
    except (ImproperlyConfigured, PluginError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
