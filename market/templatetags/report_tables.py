"""The links and fields that sort and filter a declared page's tables. Each keeps the rest of the page's address."""

from django import template
from django.forms.utils import flatatt
from django.http import QueryDict
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from market.reports.tables import ReportCell, ReportTable

register = template.Library()


def _unfiltered(query: QueryDict, table: ReportTable) -> QueryDict:
    kept = query.copy()
    for name in query:
        if name.startswith(f"{table.name}-") and name != f"{table.name}-sort":
            del kept[name]
    return kept


@register.simple_tag
def column_heading(query: QueryDict, table: ReportTable, heading: ReportCell) -> SafeString:
    """A heading that sorts by its column, and then the other way."""
    column = heading.text
    order = {column: "ascending", f"-{column}": "descending"}.get(table.arrangement.sort, False)
    asked = query.copy()
    asked[f"{table.name}-sort"] = f"-{column}" if order == "ascending" else column
    link = format_html('<a id="{}-sort-{}" href="?{}">{}</a>', table.name, column, asked.urlencode(), heading.label)
    return format_html("<th{}>{}</th>", flatatt({"scope": "col", "class": heading.style, "aria-sort": order}), link)


@register.simple_tag
def other_parameters(query: QueryDict, table: ReportTable) -> SafeString:
    """Hidden fields for all that the address holds, except this table's filters."""
    return format_html_join("", '<input type="hidden" name="{}" value="{}">', _unfiltered(query, table).items())


@register.simple_tag
def without_filters(query: QueryDict, table: ReportTable) -> str:
    return f"?{_unfiltered(query, table).urlencode()}"
