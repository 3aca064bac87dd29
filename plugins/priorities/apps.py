from intersc.apps import PluginConfig


class PrioritiesConfig(PluginConfig):
    name = "plugins.priorities"
    verbose_name = "Exports"
    interface = 1
