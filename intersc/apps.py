"""The app configurations: the base of every plugin's, and that of this package."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from traceback import extract_tb

from django.apps import AppConfig
from django.utils.module_loading import module_has_submodule

# It changes only if a plugin that was written for it would stop working.
INTERFACE = 1


class PluginError(Exception):
    """A plugin cannot be used. This stops start-up, because a market must not run with a rule missing."""


@contextmanager
def blamed_on(name: str) -> Iterator[None]:
    """Turns any exception into a PluginError that names the plugin, the file and the line."""
    try:
        yield
    except Exception as error:
        place = [frame for frame in extract_tb(error.__traceback__) if not frame.filename.startswith("<")][-1]
        cause = f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno})"
        advice = "Mend it, or take it out of INTERSC_PLUGINS."
        raise PluginError(f"The plugin '{name}' failed to load. {cause}. {advice}") from error


class PluginConfig(AppConfig):
    """The base of the class that a plugin's entry point names.

    Its label is the entry point's name, and its module `<name>.plugin` must have a PLUGIN.
    """

    default = False
    default_auto_field = "django.db.models.BigAutoField"
    interface = 0

    def import_models(self) -> None:
        with blamed_on(self.label):
            super().import_models()

    def ready(self) -> None:
        from intersc.host import install

        with blamed_on(self.label):
            install(self.label, str(self.verbose_name), import_module(f"{self.name}.plugin").PLUGIN)
            if module_has_submodule(self.module, "admin"):
                import_module(f"{self.name}.admin")


class HostConfig(AppConfig):
    default = True
    name = "intersc"
    verbose_name = "Plugins"

    def ready(self) -> None:
        from intersc.registrations import register_all

        register_all()
