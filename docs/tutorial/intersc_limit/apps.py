from intersc.apps import PluginConfig


class LimitConfig(PluginConfig):
    name = "intersc_limit"
    verbose_name = "Counterparty limit"
    interface = 1
