import pytest

from tests.files.sheets.books import workbook


@pytest.fixture
def save(tmp_path):
    return lambda sheets, edit=None: workbook(tmp_path / "pool.xlsx", sheets, edit)
