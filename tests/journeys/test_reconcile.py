import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from settlement.models import Statement
from tests.support import converted_trade


@pytest.mark.slow
def test_the_differences_download_without_choosing_the_file_again(visit, tmp_path):
    converted_trade()
    page = visit(f"{Statement.objects.get(sc='A').get_absolute_url()}reconcile/", "A")

    content = b"charge,amount,memo\nENERGY,600,x\nCPT,500,y"
    page.set_input_files("[type=file]", {"name": "mine.csv", "mimeType": "text/csv", "buffer": content})
    page.get_by_role("button", name="Compare").click()
    expect(page.locator("#outcome")).to_contain_text("1 agree and 1 differ")

    with page.expect_download() as saved:
        page.get_by_role("link", name="Download the differences").click()
    saved.value.save_as(tmp_path / "differences.xlsx")
    header, row = load_workbook(tmp_path / "differences.xlsx").active.values
    # The statement has 40 MW converted at $12.
    assert dict(zip(header, row, strict=True))["difference"] == 20
