from django.urls import reverse

from tests.support import said
from trades.models import SavedView


def save_view(client):
    return client.post(reverse("keep-view"), {"title": "Mine"})


def test_saving_a_view_says_so(signed_in):
    assert said(save_view(signed_in("A"))).startswith("Saved the view")


def test_saving_a_view_under_a_title_in_use_says_that_it_was_replaced(signed_in):
    save_view(signed_in("A"))

    assert said(save_view(signed_in("A"))).startswith("Replaced the view")


def test_deleting_a_view_says_so(signed_in):
    save_view(signed_in("A"))

    reply = signed_in("A").post(reverse("delete-view", args=[SavedView.objects.get().pk]))

    assert said(reply).startswith("Deleted the view")
