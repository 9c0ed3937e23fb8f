"""Reads a pool from any file that KidneyGUI knows."""

import csv
import hashlib
import io
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib.resources import as_file, files
from pathlib import Path

from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.files import is_database
from kidneygui.formats.conditions import column_problems, people_columns
from kidneygui.formats.content import UnreadableFileError, read_content
from kidneygui.formats.programs.readers import READERS, suffix_of
from kidneygui.formats.programs.values import file_beside
from kidneygui.formats.spreadsheet.corrections import (
    Corrections,
    UnusableMappingsError,
    load_corrections,
)
from kidneygui.formats.spreadsheet.layout.find import find_tables
from kidneygui.formats.spreadsheet.load.grids import SHEET_SUFFIXES, is_workbook, load_grids
from kidneygui.formats.spreadsheet.meanings import Role
from kidneygui.formats.spreadsheet.reader import SheetReading, read_tables, refuse_exported_plan
from kidneygui.formats.spreadsheet.table import Table
from kidneygui.policy.settings import Settings
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.parsed import ParsedPool
from kidneygui.pool.pool import SAMPLE_FILE, Pool, Source
from kidneygui.pool.problems import PoolError, Problem, Severity
from kidneygui.project.errors import ProjectError
from kidneygui.project.storage.connection import SUFFIX, sha256_of

POOL_SUFFIXES = (*SHEET_SUFFIXES, *READERS)


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading(SheetReading):
    """All that was made of a file, errors included."""

    source: Source
    criteria: Criteria
    pool: Pool | None = None
    """None while there is an error."""
    problems: tuple[Problem, ...] = ()
    corrections: Corrections = field(default_factory=Corrections)
    found_tables: tuple[Table, ...] = ()
    """The tables before any correction."""
    settings: Settings | None = None
    """Only a project has them."""
    delimited: bytes | None = field(default=None, repr=False)
    """The content of a file such as a CSV, which can be read again in another encoding."""
    encoding: str | None = None
    """The one that the user named, if the file is text."""
    text_problems: tuple[Problem, ...] = ()

    @property
    def non_directed(self) -> tuple[str, ...]:
        """The IDs of everyone who was read as able to start a chain."""
        in_doubt = self.parsed.donors_in_doubt
        return tuple(donor.id for donor in self.parsed.donors if donor.patient is None and donor.id not in in_doubt)

    @property
    def has_corrections(self) -> bool:
        return any(table.role_corrected or any(column.corrected for column in table.columns) for table in self.tables)

    def corrected(self, corrections: Corrections, stop: Stop = NEVER, notices: tuple[Problem, ...] = ()) -> "Reading":
        """The same sheets, read again. The file is not opened again."""
        sheets = read_tables(list(self.found_tables), corrections, stop, self.criteria)
        reading = replace(self, **vars(sheets), corrections=corrections)
        if reading.has_corrections:
            message = "Some columns or sheets were read as corrected in the import preview for these headers."
            notices += (Problem(Severity.WARNING, message),)
        problems = (*self.text_problems, *sheets.parsed.problems, *notices)
        if any(problem.severity is Severity.ERROR for problem in self.text_problems):
            # The text was not read to its end, so whatever else seems wrong may only follow from that.
            problems = self.text_problems
        return reading.with_parsed(replace(sheets.parsed, problems=problems))

    def with_parsed(self, parsed: ParsedPool) -> "Reading":
        source = replace(self.source, columns=people_columns(self.tables), header_row=_header_row(self.tables))
        found = column_problems(self.criteria.programme, (*parsed.patients, *parsed.donors), source, self.tables)
        parsed = replace(parsed, problems=(*parsed.problems, *found))
        pool, problems = parsed.built(self.criteria, source)
        return replace(self, parsed=parsed, pool=pool, problems=problems)

    def in_encoding(self, encoding: str | None, corrections: Corrections, stop: Stop = NEVER) -> "Reading":
        reading = _with_tables(replace(self, encoding=encoding), self.delimited or b"", stop)
        return reading.corrected(corrections.carried_to(reading.found_tables), stop)

    def require_pool(self) -> Pool:
        if self.pool is None:
            raise PoolError(self.source.file_name, self.problems)
        return self.pool


def read_pool(path: str | os.PathLike[str], *, criteria: Criteria | None = None, remembered: bool = True) -> Pool:
    """Raises PoolError, with every problem that was found.

    With `remembered`, columns are read as they were last corrected in the import preview for the same headers.
    """
    return open_file(path, criteria=criteria, remembered=remembered).require_pool()


def read_rows(rows: Iterable[Mapping[str, object]], criteria: Criteria | None = None) -> Pool:
    rows, text = list(rows), io.StringIO()
    writer = csv.DictWriter(text, dict.fromkeys(header for row in rows for header in row), quoting=csv.QUOTE_ALL)
    writer.writeheader()
    writer.writerows(rows)
    source = Source("The rows", hashlib.sha256(content := text.getvalue().encode()).hexdigest())
    reading = Reading(ParsedPool(), source=source, criteria=criteria or Criteria(), encoding="utf-8")
    try:
        return _read_sheets(reading, content, False, NEVER).require_pool()
    except UnreadableFileError as error:
        raise PoolError(source.file_name, [Problem(Severity.ERROR, str(error))]) from error


def read_sample(*, criteria: Criteria | None = None) -> Pool:
    with as_file(files("kidneygui.resources") / SAMPLE_FILE) as path:
        return read_pool(path, criteria=criteria, remembered=False)


def open_file(
    path: str | os.PathLike[str],
    *,
    criteria: Criteria | None = None,
    remembered: bool = True,
    encoding: str | None = None,
    stop: Stop = NEVER,
) -> Reading:
    """Raises PoolError only when there is nothing to show: the file is missing, damaged or too large.

    A project is read with its own criteria, whichever are given.
    """
    path = Path(path)
    if is_meant_as_project(path):
        return read_project(path)
    try:
        content = read_content(path)
        source = Source(path.name, hashlib.sha256(content).hexdigest())
        reading = Reading(ParsedPool(), source=source, criteria=criteria or Criteria())
        if is_workbook(content):
            return _read_sheets(reading, content, remembered, stop)
        reading = replace(reading, encoding=encoding)
        if read := READERS.get(suffix_of(path)):
            return replace(reading, source=_source_with_file_beside(path, content)).with_parsed(read(path, encoding))
        if path.suffix.lower() == ".xz":
            raise UnreadableFileError("Of compressed files, only those named .json.xz are read. Unpack this one.")
        return _read_sheets(replace(reading, delimited=content), content, remembered, stop)
    except UnreadableFileError as error:
        raise PoolError(path.name or str(path), [Problem(Severity.ERROR, str(error))]) from error


def is_meant_as_project(path: Path) -> bool:
    """Also true of a damaged project and of another program's database, so that they are refused as such."""
    return is_database(path) or path.suffix.lower() == SUFFIX


def read_project(path: Path, adjust: Callable[[Criteria], Criteria] | None = None) -> Reading:
    """The pool as it would be cleared now, with every hold and decision. The file is not changed."""
    from kidneygui.project.project import Project

    try:
        project = Project.open_copy(path)
        source = Source(path.name, sha256_of(path))
    except (ProjectError, OSError) as error:
        raise PoolError(path.name, [Problem(Severity.ERROR, str(error))]) from error
    state = project.state.with_criteria(adjust(project.state.criteria)) if adjust else project.state
    source = replace(source, columns=state.roster.source.columns if state.roster.source else ())
    pool = replace(state.pool, source=source)
    parsed = ParsedPool(pool.patients, pool.donors, pool.listed, state.roster.warnings)
    return Reading(
        parsed, source=source, criteria=pool.criteria, pool=pool, problems=pool.warnings, settings=project.settings
    )


def _header_row(tables: Iterable[Table]) -> tuple[str, ...]:
    of_people = [table for table in tables if table.role is Role.PEOPLE]
    headers = {column.index: column.header for column in of_people[0].columns} if len(of_people) == 1 else {}
    return tuple(headers.get(at, "") for at in range(max(headers) + 1)) if any(headers.values()) else ()


def _source_with_file_beside(path: Path, content: bytes) -> Source:
    """The hash of a pool in two files is that of the first followed by the second."""
    digest = hashlib.sha256(content)
    if beside := file_beside(path):
        # The reader has already reported a second file that cannot be read.
        with suppress(UnreadableFileError):
            digest.update(read_content(beside))
    return Source(path.name, digest.hexdigest())


def _with_tables(reading: Reading, content: bytes, stop: Stop) -> Reading:
    grids, problems = load_grids(content, stop, reading.encoding)
    refuse_exported_plan(grids)
    tables = tuple(table for grid in grids for table in find_tables(grid))
    return replace(reading, found_tables=tables, text_problems=tuple(problems))


def _read_sheets(reading: Reading, content: bytes, remembered: bool, stop: Stop) -> Reading:
    reading = _with_tables(reading, content, stop)
    try:
        corrections = load_corrections().carried_to(reading.found_tables) if remembered else Corrections()
    except UnusableMappingsError as error:
        return reading.corrected(Corrections(), stop, (Problem(Severity.WARNING, f"{error} They were not used."),))
    return reading.corrected(corrections, stop)
