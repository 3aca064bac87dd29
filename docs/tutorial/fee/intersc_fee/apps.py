from intersc.apps import PluginConfig


class FeeConfig(PluginConfig):
    name = "intersc_fee"
    verbose_name = "Trade fees"
    interface = 1
