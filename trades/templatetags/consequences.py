"""The filter that `trades/consequences.html` needs."""

from django import template

from trades.domain.consequences import fingerprint

register = template.Library()
register.filter("fingerprint", fingerprint)
