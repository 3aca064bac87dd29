"""Lets the account pages say why a user has been brought to them."""

from django import template

from portal.guards.sign_in import lacks_second_factor

register = template.Library()
register.filter(lacks_second_factor)
