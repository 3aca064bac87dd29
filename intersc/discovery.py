"""Finds the installed plugins. This runs while the settings are read, so it imports no model."""

from collections.abc import Iterable
from importlib.metadata import EntryPoint, entry_points

from intersc.apps import INTERFACE, PluginConfig, PluginError, blamed_on

GROUP = "intersc.plugins"
BUNDLED = ("convergence", "priorities")


def installed() -> list[EntryPoint]:
    return sorted(entry_points(group=GROUP), key=lambda each: each.name)


def _app_of(name: str, found: list[EntryPoint]) -> str:
    offers = {each.value: each for each in found if each.name == name}
    if not offers:
        names = ", ".join(each.name for each in found) or "none"
        raise PluginError(f"INTERSC_PLUGINS names '{name}', which is not installed. Installed: {names}.")
    if len(offers) > 1:
        raise PluginError(f"Two packages offer a plugin named '{name}': {' and '.join(offers)}. Uninstall one.")
    (entry,) = offers.values()
    with blamed_on(name):
        config = entry.load()
    if not (isinstance(config, type) and issubclass(config, PluginConfig)):
        raise PluginError(f"The plugin '{name}' cannot be used: {entry.value} is not a subclass of PluginConfig.")
    if config.interface != INTERFACE:
        raise PluginError(
            f"The plugin '{name}' is written for interface {config.interface}, and this InterSC has interface "
            f"{INTERFACE}. Install a release that fits, or take it out of INTERSC_PLUGINS."
        )
    config.label = name
    return f"{entry.module}.{entry.attr}"


def apps_of(names: Iterable[str]) -> list[str]:
    """The entries of INSTALLED_APPS for these plugins. They are in order of name, however they were listed."""
    found = installed()
    return [_app_of(name, found) for name in sorted({name.strip() for name in names} - {""})]
