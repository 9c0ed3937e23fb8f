"""The crossmatches that the laboratory has to do, as a workbook to print and fill in."""

import textwrap
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from kidneygui.common.cancel import NEVER, Stop
from kidneygui.formats.excel.match_columns import MATCH_COLUMNS
from kidneygui.formats.excel.workbook import REVIEW, TEXT_FORMAT, ExcelColumn, ExcelRow, Line, Styled, new_workbook
from kidneygui.formats.overwriting import require_not_source
from kidneygui.pool.assess import assess
from kidneygui.pool.compatibility.points import number_text
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Antibody
from kidneygui.pool.pool import Pool

_COLUMNS = (
    ExcelColumn("Round", centred=True),
    ExcelColumn("Exchange"),
    *MATCH_COLUMNS,
    ExcelColumn("Donor HLA", TEXT_FORMAT, max_width=24),
    ExcelColumn("Patient antibodies", TEXT_FORMAT, max_width=40),
    ExcelColumn("Virtual crossmatch", centred=True),
    ExcelColumn("Reason for review", max_width=28),
    ExcelColumn("Result", min_width=18),
)
_ANTIBODIES, _VERDICT, _REASONS = 8, 9, 10
_LINES_IN_A_ROW = 16


class WorklistRow(NamedTuple):
    round: int | str
    exchange: str
    donor: str
    patient: str
    review: str
    """Why it needs review, even if the pool now has it as clear."""


def export_worklist(
    pool: Pool, rows: Iterable[tuple[int | str, str, str, str, str]], path: Path, *, stop: Stop = NEVER
) -> None:
    """Each row has the fields of a WorklistRow. Those that need a second look come first, and otherwise in order."""
    require_not_source(pool, path)
    lines = sorted((_line(pool, WorklistRow(*row)) for row in rows), key=lambda line: line[_VERDICT] == "Clear")
    with new_workbook(path, heading="Crossmatches to do", stop=stop) as book:
        book.add_table("Worklist", _COLUMNS, (row for line in lines for row in _rows(line)))


def _rows(line: Line) -> Iterator[ExcelRow]:
    """Antibodies and reasons that would be cut off in the tallest row run on below, under the same IDs."""
    parts = (
        textwrap.wrap(str(line[place] or ""), _LINES_IN_A_ROW * _COLUMNS[place].max_width, break_on_hyphens=False)
        for place in (_ANTIBODIES, _REASONS)
    )
    (antibodies, reasons), *rest = list(zip_longest(*parts)) or [(None, None)]
    yield ExcelRow([*line[:_ANTIBODIES], antibodies, line[_VERDICT], reasons, None], starts_group=True)
    for antibodies, reasons in rest:
        yield ExcelRow([*line[:4], *[None] * 4, antibodies, "(continued)", reasons, None])


def _line(pool: Pool, row: WorklistRow) -> Line:
    """The pool may have been edited since the round was planned, so the match is judged again as well."""
    if row.donor not in pool.donor_index or row.patient not in pool.patient_index:
        return [*row[:4], *[None] * 5, Styled("Review", REVIEW), "the donor or the patient has left the pool", None]
    donor, patient = pool.donor(row.donor), pool.patient(row.patient)
    today = assess(pool, row.donor, row.patient)
    verdict: Line = ["Clear", None]
    if today.verdict is not Verdict.CLEAR:
        verdict = [Styled(today.verdict.capitalize(), REVIEW), "; ".join(today.reasons)]
    elif row.review:
        verdict = [Styled("Review", REVIEW), row.review]
    typing, antibodies = ", ".join(donor.hla), ", ".join(map(_antibody_text, patient.antibodies))
    return [*row[:4], donor.blood_group, patient.blood_group, patient.cpra, typing, antibodies, *verdict, None]


def _antibody_text(antibody: Antibody) -> str:
    return antibody.antigen if antibody.mfi is None else f"{antibody.antigen} (MFI {number_text(antibody.mfi)})"
