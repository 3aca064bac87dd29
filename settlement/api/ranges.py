"""What the API's routes over a range of dates share: how they are asked, how they page, and what they lack."""

import gc
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.http import QueryDict
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.views import APIView

from market.api.conventions import query_of, sc_field, user_of
from market.api.paging import NewestFirst
from market.api.serializers import trade_date_field
from market.domain.codes import choices_of
from market.domain.roles import ScRole
from settlement.domain.ranges import MOST_DAYS
from settlement.forms import FiltersForm, RangeForm
from settlement.queries.paging import Place, RowsOn, rows_from
from settlement.queries.ranges import SettledRange
from trades.domain.codes import Wait

T = TypeVar("T")
F = TypeVar("F", bound=FiltersForm)


def _optional_text(about: str) -> serializers.CharField:
    return serializers.CharField(required=False, allow_blank=True, help_text=about)


class FiltersSerializer(serializers.Serializer):
    counterparty = _optional_text("Only the lines with this SC.")
    charge = _optional_text("Only this charge, such as ENERGY, CPT or SPT.")
    location = _optional_text("Only the lines at this hub, LAP or resource.")
    deal = _optional_text("Only the hours that this deal of yours sent: its id, or else its name.")


class RangeSerializer(FiltersSerializer):
    sc_id = sc_field()
    month = _optional_text("Such as 2026-07. Give this, or `date_from` and `date_to`, or `trade_date`.")
    date_from = trade_date_field(required=False)
    date_to = trade_date_field(required=False, help_text=f"It is included. A range has at most {MOST_DAYS} days.")
    trade_date = trade_date_field(required=False)


class RangeQuerySerializer(RangeSerializer):
    versions = _optional_text("The `versions` of an earlier answer, to rest on the same statements.")


class PagingSerializer(serializers.Serializer):
    cursor = serializers.RegexField(r"^\d{4}-\d\d-\d\d_\d{1,9}$", required=False, help_text="As `next` gives it.")
    page_size = serializers.IntegerField(
        min_value=1, max_value=NewestFirst.max_page_size, default=NewestFirst.page_size
    )

    def validate_cursor(self, cursor: str) -> Place:
        day, _, offset = cursor.partition("_")
        try:
            return Place(date.fromisoformat(day), int(offset))
        except ValueError as error:
            raise serializers.ValidationError("This is not a cursor that the portal gave.") from error


class DateRangeSerializer(serializers.Serializer):
    date_from = serializers.DateField(source="first")
    date_to = serializers.DateField(source="last")


class VersionSerializer(serializers.Serializer):
    statement_id = serializers.IntegerField(source="pk")
    trade_date = serializers.DateField()
    version = serializers.IntegerField()
    held_count = serializers.IntegerField()


class WaitingHoursSerializer(serializers.Serializer):
    trade_date = serializers.DateField()
    market = serializers.CharField()
    waiting_for = serializers.ChoiceField(choices_of(Wait))
    hour_count = serializers.IntegerField()


class GapsSerializer(serializers.Serializer):
    without_statement = DateRangeSerializer(many=True)
    held = VersionSerializer(many=True, help_text="The statements that have held lines.")
    waiting = WaitingHoursSerializer(many=True, help_text="The hours that have no line yet.")
    superseded = VersionSerializer(many=True, help_text="Later versions, on which this answer does not rest.")
    unknown_filters = serializers.ListField(
        child=serializers.CharField(), help_text="A sentence for each filter that looks misspelt."
    )
    sentences = serializers.ListField(child=serializers.CharField(), help_text="The same, in words.")


def checked(form_class: type[F], values: QueryDict, sc_id: str) -> F:
    """The pages' own form, filled in for an SC for which the caller settles. Its errors refuse the request."""
    values = values.copy()
    values["sc_id"] = sc_id
    form = form_class(values, sc_ids=[sc_id])
    if not form.is_valid():
        errors = form.errors.as_data()
        raise ValidationError({name.replace("__all__", "non_field_errors"): each for name, each in errors.items()})
    return form


def range_asked(request: Request, form_class: type[RangeForm] = RangeForm) -> SettledRange:
    """The statements that the query asks about."""
    user_of(request).require(ScRole.SETTLEMENT_ANALYST)
    sc_id = user_of(request).acting_as(ScRole.SETTLEMENT_ANALYST, query_of(request, RangeQuerySerializer)["sc_id"])
    return SettledRange(checked(form_class, request.query_params, sc_id).selection)


class LongListView(APIView):
    """A view that is asked for many large pages in a row, and frees each when the next is asked for.

    The framework leaves an answer in reference cycles, and the portal seldom looks for those. A month's pages would
    pile up to hundreds of megabytes.
    """

    def dispatch(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        gc.collect(generation=1)
        response = super().dispatch(request, *args, **kwargs)
        # This view has outlived that collection, so the next will pass over it, and over all that it holds.
        del self.response
        return response


def page_asked(
    request: Request, days: Iterable[date], rows_on: RowsOn[T], same: Mapping[str, str], path: str = ""
) -> tuple[list[T], str | None]:
    """The page of rows that the query asks for, and the URL of the next.

    `same` are the parameters that keep further pages to the same figures. They are at `path`, if not at this route.
    """
    paging = query_of(request, PagingSerializer)
    rows, following = rows_from(paging.get("cursor", Place(date.min)), paging["page_size"], days, rows_on)
    if following is None:
        return rows, None
    query: Any = request.query_params.copy()
    for name, value in {**same, "cursor": f"{following.trade_date}_{following.offset}"}.items():
        query[name] = value
    return rows, request.build_absolute_uri(f"{path or request.path}?{query.urlencode()}")


def next_field() -> serializers.URLField:
    return serializers.URLField(allow_null=True, help_text="The next page, which rests on the same versions.")
