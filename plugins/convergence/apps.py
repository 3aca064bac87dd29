from intersc.apps import PluginConfig


class ConvergenceConfig(PluginConfig):
    name = "plugins.convergence"
    verbose_name = "Convergence"
    interface = 1
