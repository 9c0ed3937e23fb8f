import pytest

from tests.formats.spreadsheet.books import workbook


@pytest.fixture
def save(tmp_path):
    return lambda sheets, edit=None: workbook(tmp_path / "pool.xlsx", sheets, edit)
