"""What a plugin's admin is built from."""

from django.contrib import admin

from intersc.models import PluginSetting
from market.admin.base import ReadOnlyAdmin
from market.admin.dated import DatedAdmin

__all__ = ["DatedAdmin", "ReadOnlyAdmin"]

admin.site.register(PluginSetting, DatedAdmin)
