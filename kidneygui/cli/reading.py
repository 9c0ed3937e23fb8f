"""Reading a pool for a command. What the window has stored is used only on request, and is mentioned either way."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from kidneygui.cli import console
from kidneygui.cli.console import UsageError
from kidneygui.formats.conditions import read_conditions, require_columns
from kidneygui.formats.criteria import load_criteria, read_points, read_who_table
from kidneygui.formats.flag_values import day, encoding, number
from kidneygui.formats.read import Reading, is_meant_as_project, open_file, read_project, read_sample
from kidneygui.formats.spreadsheet.corrections import Corrections, UnusableMappingsError, load_corrections
from kidneygui.policy.class_words import worded
from kidneygui.policy.settings import Settings
from kidneygui.pool.cautions import Caution
from kidneygui.pool.compatibility.criteria import DEFAULT_CRITERIA, Criteria
from kidneygui.pool.compatibility.points import CriteriaError
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import PoolError, Severity

_STORED_USED = "The crossmatch settings that the window has stored were used."
_STORED_OUTRANKED = "--stored-choices has no effect, since a project has its own crossmatch settings."
_STORED_UNUSED = "The window has stored {}, which were not used. Add --stored-choices to use them."


def add_pool_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("pool", type=Path, metavar="POOL", help="a spreadsheet, a project, or another program's pool")


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of text")


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the pool").add_argument
    add("--mfi-cutoff", type=number, metavar="MFI", help="antibodies from this MFI are unacceptable (default: 2000)")
    add(
        "--who-table",
        type=Path,
        action="append",
        metavar="FILE",
        help="the WHO's rel_dna_ser.txt or rel_ser_ser.txt; give the flag once for each",
    )
    add("--points", type=Path, metavar="FILE", help="score the matches by a table of points saved from the window")
    add("--conditions", type=Path, metavar="FILE", help="a programme's own conditions, defaults and limits on titres")
    add("--as-of", type=day, metavar="YYYY-MM-DD", help="the day that ages and waiting count to (default: today)")
    add(
        "--encoding",
        type=encoding,
        metavar="NAME",
        help="a text file's encoding, such as windows-1250 (default: Unicode or Windows-1252)",
    )
    add(
        "--stored-choices",
        action="store_true",
        help="use the crossmatch settings and corrected columns that the window has stored",
    )


def read_as_asked(arguments: argparse.Namespace) -> Pool:
    return open_as_asked(arguments).require_pool()


def open_as_asked(
    arguments: argparse.Namespace,
    project_criteria: Criteria | None = None,
    settings_of: Callable[[Reading], Settings] = lambda reading: reading.settings or Settings(),
    day_matters: bool = False,
) -> Reading:
    """The reading has a pool, and a project's has its settings. `project_criteria` stand in for the stored ones."""
    if is_meant_as_project(arguments.pool):
        with console.without_collecting():
            reading = read_project(arguments.pool, lambda own: _with_flags(own, arguments))
        notices = [_STORED_OUTRANKED] if arguments.stored_choices else []
        if arguments.conditions:
            require_columns(reading.require_pool())
    else:
        reading, notices = _open_file(arguments, project_criteria)
    if arguments.as_of and reading.pool and reading.pool.criteria.as_of is None and not day_matters:
        notices.append(
            "--as-of has no effect, since nobody has a date of birth or of listing, and waiting earns no points."
        )
    if arguments.encoding and not reading.encoding:
        notices.append("--encoding has no effect, since a workbook or a project says which encoding it has.")
    # As cautions, they are not stored in a project along with the file's own warnings.
    problems = (*reading.problems, *(Caution(Severity.WARNING, notice) for notice in notices))
    if reading.pool is None:
        raise PoolError(reading.source.file_name, problems)
    settings = settings_of(reading)
    said = (replace(each, message=worded(each.message, settings)) for each in problems)
    console.tell_problems(said, reading.source.file_name)
    return replace(reading, pool=replace(reading.pool, warnings=problems), problems=problems)


def read_as_window(path: Path | None) -> tuple[Pool, Settings | None]:
    """No path means the sample. Only a project has settings."""
    criteria = load_criteria()
    reading = open_file(path, criteria=criteria) if path else None
    pool = reading.require_pool() if reading else read_sample(criteria=criteria)
    if criteria != DEFAULT_CRITERIA and not criteria.notices and not (path and is_meant_as_project(path)):
        console.tell(_STORED_USED)
    console.tell_problems(pool.warnings, path.name if path else None)
    return pool, reading.settings if reading else None


def _open_file(arguments: argparse.Namespace, project_criteria: Criteria | None) -> tuple[Reading, list[str]]:
    stored, use_stored = load_criteria(), arguments.stored_choices
    criteria = _with_flags(project_criteria or (stored if use_stored else DEFAULT_CRITERIA), arguments)
    with console.without_collecting():
        reading = open_file(arguments.pool, criteria=criteria, remembered=use_stored, encoding=arguments.encoding)
    notices = []
    if not (use_stored or project_criteria) and stored not in (DEFAULT_CRITERIA, criteria):
        notices.append(_STORED_UNUSED.format("crossmatch settings"))
    if not use_stored and _has_stored_corrections(reading):
        notices.append(_STORED_UNUSED.format("corrections for these headers"))
    return reading, notices


def _with_flags(criteria: Criteria, arguments: argparse.Namespace) -> Criteria:
    try:
        return replace(
            criteria,
            mfi_cutoff=criteria.mfi_cutoff if arguments.mfi_cutoff is None else arguments.mfi_cutoff,
            who_tables=tuple(map(read_who_table, arguments.who_table)) if arguments.who_table else criteria.who_tables,
            points=read_points(arguments.points) if arguments.points else criteria.points,
            programme=read_conditions(arguments.conditions) if arguments.conditions else criteria.programme,
            as_of=arguments.as_of,
        )
    except CriteriaError as error:
        raise UsageError(str(error)) from error


def _has_stored_corrections(reading: Reading) -> bool:
    try:
        stored = load_corrections().carried_to(reading.found_tables)
    except UnusableMappingsError:
        return False
    return bool(reading.found_tables) and stored != Corrections() and reading.corrected(stored).has_corrections
