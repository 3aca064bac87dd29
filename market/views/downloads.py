"""Tables as files to save."""

from base64 import b64encode
from collections.abc import Iterable, Sequence

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from market.import_export.csv_writer import write_csv
from market.import_export.workbooks import XLSX_TYPE, write_xlsx

FILE_TYPES = {"csv": "text/csv", "xlsx": XLSX_TYPE}


def attachment(name: str, file_type: str, content: bytes = b"") -> HttpResponse:
    charset = "; charset=utf-8" if file_type == "csv" else ""
    response = HttpResponse(content, content_type=FILE_TYPES[file_type] + charset)
    response["Content-Disposition"] = content_disposition_header(True, f"{name}.{file_type}") or ""
    return response


def data_url(response: HttpResponse) -> str:
    """A download as the target of a link, for a file that the portal does not keep and so cannot send later."""
    return f"data:{response['Content-Type'].replace(' ', '')};base64,{b64encode(response.content).decode()}"


def download(name: str, file_type: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> HttpResponse:
    if file_type == "xlsx":
        return attachment(name, file_type, write_xlsx({"InterSC": (header, rows)}))
    response = attachment(name, file_type)
    response.write("\ufeff")  # without it, Excel reads UTF-8 as Windows-1252
    write_csv(response, header, rows)
    return response
