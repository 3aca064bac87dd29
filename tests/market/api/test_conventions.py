"""A field that is sent in the URL in place of the body."""

import pytest
from rest_framework import serializers
from rest_framework.parsers import JSONParser
from rest_framework.request import Request
from rest_framework.test import APIRequestFactory

from market.api.conventions import StrictSerializer, body_of


class Cancellation(StrictSerializer):
    hours = serializers.CharField(default="all")
    reason = serializers.CharField(default="")


def read(*, query, body):
    request = APIRequestFactory().post(f"/cancel/?{query}", body, format="json")
    return body_of(Request(request, parsers=[JSONParser()]), Cancellation)


@pytest.mark.parametrize("query", ["hours=7", "hour=7", "Hours=7", "hours[]=7"])
@pytest.mark.parametrize("body", [None, {"reason": "A slip"}])
def test_a_field_in_the_url_is_refused_however_it_is_spelt(query, body):
    with pytest.raises(serializers.ValidationError, match="Send this in the body"):
        read(query=query, body=body)


def test_with_no_body_any_parameter_is_refused():
    with pytest.raises(serializers.ValidationError, match="Send this in the body"):
        read(query="he=7", body=None)


def test_the_format_may_be_in_the_url():
    assert read(query="format=json", body=None)["hours"] == "all"
