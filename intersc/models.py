"""What a plugin's models are built from, and the values of its settings."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models

from market.db.fields import ExactField
from market.models import Coordinator
from market.models.dated import CodeField, Dated, Hourly, mw_field
from market.registry import Registry
from market.sheets.columns import Column

__all__ = ["CodeField", "Dated", "ExactField", "Hourly", "mw_field", "sc_field"]

# By `<PLUGIN>.<NAME>`.
declared_settings: Registry[Column] = Registry("setting")


def sc_field() -> models.ForeignKey:
    return models.ForeignKey(Coordinator, models.PROTECT, related_name="+", verbose_name="SC")


class SettingName(CodeField):
    """A setting's code. Its form field offers the settings of the plugins that are on."""

    def formfield(self, **kwargs: Any) -> Any:  # type: ignore[override]
        choices = [(name, f"{name.lower()} (default {each.default})") for name, each in declared_settings.items()]
        return super().formfield(**kwargs | {"widget": forms.Select(choices=[("", ""), *choices])})


class PluginSetting(Dated):
    """The value of one plugin's setting from a trade date on, as the admin typed it."""

    code = SettingName("setting")
    value = models.CharField(max_length=200)

    def clean(self) -> None:
        super().clean()
        known = dict(declared_settings.items())
        if self.code not in known:
            raise ValidationError(
                {"code": f"No plugin that is on has this setting. They have: {', '.join(known).lower()}."}
            )
        try:
            if self.value:
                known[self.code].parse(self.value)
        except ValueError as error:
            raise ValidationError({"value": f"{error}."}) from error
