"""What the admin's pages say."""

import re
from copy import deepcopy

import pytest
from django.contrib import admin
from django.urls import reverse
from django.utils.html import strip_tags

from market.models import Coordinator, Resource, User
from tests.support import ROOT, converted_trade, html_of, load_master_data
from trades.models import Trade


def test_the_home_page_has_its_heading_once_when_templates_are_found_twice(admin_client, settings):
    """In an installed copy the templates lie inside an app, so two loaders find them."""
    engine = deepcopy(settings.TEMPLATES[0])
    again = ("django.template.loaders.filesystem.Loader", [ROOT / "templates"])
    engine["APP_DIRS"] = False
    engine["OPTIONS"]["loaders"] = [again, again, "django.template.loaders.app_directories.Loader"]
    settings.TEMPLATES = [engine]

    assert admin_client.get(reverse("admin:index")).text.count("<h2>Needs attention</h2>") == 1


def test_history_names_the_command_line_and_the_file(admin_client):
    load_master_data()
    text = html_of(admin_client.get(reverse("admin:market_coordinator_history", args=["A"])))

    assert "Command line" in text
    assert "coordinators.csv" in text


each_set_of_models = pytest.mark.parametrize(
    "models",
    [
        pytest.param([Coordinator, Resource, Trade], id="a few"),
        pytest.param(list(admin.site._registry), id="all", marks=pytest.mark.slow),
    ],
)


@each_set_of_models
def test_no_page_shows_the_word_none(admin_client, models):
    load_master_data()
    converted_trade()
    changed = Coordinator.objects.get(pk="A")
    changed.active_to = "2030-01-01"
    changed.save()

    for model in models:
        route = f"admin:{model._meta.app_label}_{model._meta.model_name}"
        first = model._default_manager.order_by("pk").first()
        if first is None:
            continue
        paths = [reverse(f"{route}_{page}", args=[first.pk]) for page in ("change", "history")]
        for path in (reverse(f"{route}_changelist"), *paths):
            assert not re.search(r"\bNone\b", strip_tags(admin_client.get(path).text)), path


@each_set_of_models
def test_a_models_list_add_and_change_pages_open(market, admin_client, models):
    converted_trade()
    for model in models:
        root = f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
        assert admin_client.get(root).status_code == 200
        assert admin_client.get(f"{root}add/").status_code in (200, 403)
        if first := model._default_manager.first():
            assert admin_client.get(f"{root}{first.pk}/change/", follow=True).status_code == 200


@pytest.mark.parametrize(("sc_ids", "first_page"), [([], "/admin/"), (["A"], "/")])
def test_staff_begin_in_the_admin_unless_they_act_for_an_sc(market, client, sc_ids, first_page):
    user = User.objects.create_user("olga", password="a made-up phrase 42", is_staff=True)
    for sc_id in sc_ids:
        user.memberships.create(sc_id=sc_id)

    assert client.post("/accounts/login/", {"login": "olga", "password": "a made-up phrase 42"}).url == first_page
