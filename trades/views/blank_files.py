"""The empty files that a desk fills in and uploads."""

from django.http import HttpResponse

from market.import_export.workbooks import write_xlsx
from market.views.downloads import attachment, download
from trades.import_export.exports import COLUMN_NOTES, TradeTable, blank_header


def blank_file(file_type: str, layout: str) -> HttpResponse:
    header = blank_header(layout)
    if file_type == "csv":
        return download("trades template", file_type, header, [])
    sheets: dict[str, TradeTable] = {
        "Trades": (header, []),
        "Columns": (["column", "what it holds"], COLUMN_NOTES.items()),
    }
    return attachment("trades template", file_type, write_xlsx(sheets))
