"""kidneygui import"""

import argparse
from dataclasses import replace
from pathlib import Path

from kidneygui.cli import console
from kidneygui.cli.console import UsageError
from kidneygui.cli.reading import add_pool_argument, add_reading_flags, open_as_asked
from kidneygui.common.files import WriteError, is_project
from kidneygui.common.phrases import counted, some_of
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import PoolError, Problem, Severity
from kidneygui.project.edit import Edit
from kidneygui.project.edits.decisions import set_criteria
from kidneygui.project.errors import ProjectError
from kidneygui.project.importing.merge import ImportPreview, preview_import
from kidneygui.project.importing.unnamed_donors import Doubt
from kidneygui.project.project import Project
from kidneygui.project.storage.connection import SUFFIX, has_content
from kidneygui.project.storage.passwords import VARIABLE, salt_of
from kidneygui.project.storage.schema import is_older


def import_flags(parser: argparse.ArgumentParser) -> None:
    add_pool_argument(parser)
    parser.add_argument(
        "--into", type=Path, required=True, metavar="PROJECT.kpd", help="the project, which is made if need be"
    )
    parser.add_argument(
        "--encrypt", action="store_true", help=f"give a new project a password, from {VARIABLE} or typed when asked"
    )
    add_reading_flags(parser)


def run_import(arguments: argparse.Namespace) -> None:
    into: Path = arguments.into
    if arguments.as_of:
        raise UsageError("A project counts ages and waiting to the day of each run, so import takes no --as-of.")
    if is_project(arguments.pool):
        raise UsageError(
            f"{arguments.pool.name} is a project, and its rounds cannot be imported. "
            "Copy the file instead, or save its pool with kidneygui convert and import that."
        )
    if into.suffix.lower() != SUFFIX and not is_project(into):
        raise UsageError(f"The name of a project must end in {SUFFIX}, and {into.name or into} does not.")
    if arguments.encrypt and has_content(into) and is_project(into) and not salt_of(into):
        raise UsageError(
            f"--encrypt starts a project, and {into.name} exists with no password. Nothing was changed. "
            "Open it in the window and choose File > Set a password."
        )
    try:
        lines = _update(arguments, into) if has_content(into) else _create(arguments, into)
    except ProjectError as error:
        raise WriteError(str(error)) from error
    console.say("\n".join(lines))


def _create(arguments: argparse.Namespace, into: Path) -> list[str]:
    pool = open_as_asked(arguments).require_pool()
    project = Project.new(pool)
    if arguments.encrypt:
        project.set_password(console.new_password())
    project.save_as(into)
    return [
        f"Started {into} with {counted(len(pool.patients), 'patient')} and {counted(len(pool.donors), 'donor')}.",
        _starters_line(pool),
    ]


def _update(arguments: argparse.Namespace, into: Path) -> list[str]:
    # An older file is migrated only once the import is known to go through.
    project = Project.open_copy(into) if is_older(into) else Project.open(into)
    pool = open_as_asked(arguments, project.state.criteria).require_pool()
    criteria, preview = _previewed(project, pool, arguments.pool)
    if project.path is None:
        project = Project.open(into)
        criteria, preview = _previewed(project, pool, arguments.pool)
    if project.migration_backup:
        console.tell(f"{into.name} is now in this release's format. The older file is {project.migration_backup}.")
    detail = "\n".join(filter(None, [criteria.detail, preview.edit.detail]))
    edit = replace(preview.edit, before=project.state, detail=detail)
    project.apply(edit)
    for warning in edit.warnings:
        console.tell(f"warning: {warning}")
    return [
        f"Updated {into} from {arguments.pool.name}.",
        *criteria.detail.splitlines(),
        *preview.summary,
        _starters_line(project.state.pool),
    ]


def _previewed(project: Project, pool: Pool, sheet: Path) -> tuple[Edit, ImportPreview]:
    criteria = set_criteria(project.state, pool.criteria)
    preview = preview_import(criteria.after, pool, departed=project.departed())
    if preview.doubts:
        raise PoolError(sheet.name, [Problem(Severity.ERROR, _unsettled(each)) for each in preview.doubts])
    return criteria, preview


def _unsettled(doubt: Doubt) -> str:
    return (
        f"{doubt.question} They may be {' or '.join(doubt.choices.values())}, or somebody new. Nothing was changed. "
        "Give them that ID or a new one in a Donor ID column, or import the file in the window, which asks."
    )


def _starters_line(pool: Pool) -> str:
    return f"Donors who can start a chain: {some_of(donor.id for donor in pool.non_directed_donors) or 'none'}"
