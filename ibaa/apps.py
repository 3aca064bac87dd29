from django.apps import AppConfig


class IbaaConfig(AppConfig):
    name = "ibaa"
    verbose_name = "IBAAs"
