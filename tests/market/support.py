"""Shorthand for the tests of changes to rules and master data."""

from datetime import date

from django.contrib.auth.models import Permission
from django.forms import model_to_dict
from django.test import Client

from market.domain.hours import Hour
from market.models import Notification, User
from market.queries.lookups import load_rulebook
from tests.support import DAY, at

LATE_MORNING = at("07-14 10:40")
TRADE_DATE = date.fromisoformat(DAY)


def day_ahead_is_open(now=LATE_MORNING):
    return load_rulebook().is_open("DA", Hour(TRADE_DATE, 1), now)


def edit(client, stored, **changes):
    """Posts the admin's form for a row."""
    values = {name: value for name, value in model_to_dict(stored).items() if value not in (None, False)}
    values |= {"memberships-TOTAL_FORMS": 0, "memberships-INITIAL_FORMS": 0}
    path = f"/admin/{stored._meta.app_label}/{stored._meta.model_name}/{stored.pk}/change/"
    return client.post(path, values | changes)


def confirm(client, asked):
    fields = dict(asked.context["fields"]) | {"agreed_sides": asked.context["count"]}
    return client.post(asked.request["PATH_INFO"], fields, follow=True)


def told(sc_id):
    notices = Notification.objects.filter(sc=sc_id, title__contains="fail screening")
    return " ".join(line["text"] for each in notices for line in each.lines)


def operator_client(*permissions):
    """A client that is signed in as one of the ISO's staff, with only those permissions, as in `market.view_bid`."""
    user = User.objects.create(username=f"operator-{User.objects.count()}", is_staff=True)
    for each in permissions:
        app_label, codename = each.split(".")
        user.user_permissions.add(Permission.objects.get(content_type__app_label=app_label, codename=codename))
    client = Client()
    client.force_login(user)
    return client
