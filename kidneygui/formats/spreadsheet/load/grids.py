"""Grids from a file's bytes. The format is told from the content, since files often have the wrong ending."""

from kidneygui.common.cancel import Cancelled, Stop
from kidneygui.formats.content import PASSWORD_MESSAGE, UnreadableFileError, decode
from kidneygui.formats.spreadsheet.grid import Budget, Grid
from kidneygui.formats.spreadsheet.load.archive import open_archive
from kidneygui.formats.spreadsheet.load.delimited import load_delimited
from kidneygui.formats.spreadsheet.load.ods import load_ods
from kidneygui.formats.spreadsheet.load.xlsx import load_xlsx
from kidneygui.formats.spreadsheet.load.xml2003 import is_xml2003, load_xml2003
from kidneygui.pool.problems import Problem, Severity

SHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv", ".txt")

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _XLS)) or is_xml2003(content)


def load_grids(content: bytes, stop: Stop, encoding: str | None = None) -> tuple[list[Grid], list[Problem]]:
    """Only text has an encoding, or problems that leave something to show."""
    budget = Budget(stop)
    try:
        if content.startswith(_ZIP):
            return _load_zipped(content, budget), []
        if content.startswith(_XLS):
            from kidneygui.formats.spreadsheet.load.xls import load_xls

            return load_xls(content, budget), []
        if is_xml2003(content):
            return load_xml2003(content, budget), []
        try:
            text = decode(content, encoding)
        except UnreadableFileError as error:
            return [], [Problem(Severity.ERROR, str(error))]
        grid, problems = load_delimited(text, budget)
        return [grid], problems
    except (UnreadableFileError, Cancelled):
        raise
    except MemoryError:
        raise UnreadableFileError("The file is too large for this computer's memory.") from None
    except Exception as error:
        # Damage surfaces as almost anything.
        raise UnreadableFileError(
            "The file is damaged, or is not a spreadsheet. If Excel opens it, save it again as .xlsx and open that."
        ) from error


def _load_zipped(content: bytes, budget: Budget) -> list[Grid]:
    with open_archive(content) as archive:
        members = archive.namelist()
        if "xl/workbook.bin" in members:
            raise UnreadableFileError("The file is a binary workbook (.xlsb). Save it as .xlsx, and open that.")
        if "META-INF/manifest.xml" in members and b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise UnreadableFileError(PASSWORD_MESSAGE)
        return load_ods(archive, budget) if "content.xml" in members else load_xlsx(archive, budget)
