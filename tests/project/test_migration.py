"""From format 1, with files that a released version wrote."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from kidneygui.cli.main import main
from kidneygui.common.files import clear_leftovers
from kidneygui.formats.read import read_pool
from kidneygui.project.edits.people import remove_donor
from kidneygui.project.identity import UNCODED_IDS
from kidneygui.project.importing.merge import preview_import
from kidneygui.project.project import Project
from tests.project.programme import state_facts
from tests.project.test_file import CHECKOUT, connecting_with, sql
from tests.project.test_forgetting import STORED, every_step

KILLED_AFTER = """
import importlib, os, pathlib, sys
module = importlib.import_module(sys.argv[2])
step = getattr(module, sys.argv[3])
setattr(module, sys.argv[3], lambda *given: (step(*given), os._exit(9)))
from kidneygui.project.project import Project
Project.open(pathlib.Path(sys.argv[1]))
"""


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copyfile(STORED / "format-1-listed.kpd", tmp_path / "ours.kpd"))


def whole(path):
    project = Project.open_copy(path)
    return project.history, [state_facts(state) for state in every_step(project)]


def test_reading_and_an_import_that_fails_leave_it_as_it_is(path, tmp_path):
    content = path.read_bytes()
    (bad := tmp_path / "bad.csv").write_text("Patient ID,Patient blood group,Donor blood group\nP1,Q,A\n")
    assert [main(["check", str(path)]), main(["clear", str(path)])] == [0, 0]
    assert main(["import", str(bad), "--into", str(path)]) == 2
    assert (path.read_bytes(), list(tmp_path.glob("*.kpd*"))) == (content, [path])
    bad.write_text(bad.read_text().replace("P1,Q", "P99,B"))
    assert main(["import", str(bad), "--into", str(path)]) == 0
    assert (sql(path, "PRAGMA user_version"), (tmp_path / "ours-format-1.kpd").read_bytes()) == ([(2,)], content)


@pytest.mark.parametrize("step", ["placing._copy_access", "placing.give_name", "database.migrate"])
def test_a_kill_during_the_migration_loses_nothing(path, tmp_path, step):
    content, expected = path.read_bytes(), whole(path)
    command = [sys.executable, "-c", KILLED_AFTER, path, *f"kidneygui.project.storage.{step}".rsplit(".", 1)]
    assert subprocess.run(command, cwd=CHECKOUT).returncode == 9
    clear_leftovers()
    assert Project.open(path).migration_backup
    assert whole(path) == expected
    assert {each.read_bytes() for each in tmp_path.iterdir() if each.is_file() and each != path} == {content}


def test_a_read_only_one_is_opened_as_a_copy(path, tmp_path, monkeypatch):
    content = path.read_bytes()
    connecting_with(monkeypatch, "query_only = ON")
    copy = Project.open(path, or_copy=True)
    assert (copy.path, len(copy.state.rounds)) == (None, 2)
    assert (path.read_bytes(), list(tmp_path.glob("*.kpd*"))) == (content, [path])


def test_ids_that_look_like_record_numbers_are_warned_of_until_they_have_codes(path, tmp_path, capsys):
    assert UNCODED_IDS not in Project.open(path).state.pool.warnings
    shutil.copyfile(STORED / "format-1-by-number.kpd", path)
    assert main(["clear", str(path), "--export", str(tmp_path / "plan.xlsx")]) == 0
    assert UNCODED_IDS.message in capsys.readouterr().err
    project = Project.open(path)
    project.apply(remove_donor(project.state, "7700001-D1"))
    assert Project.open(path).state.pool.warnings.count(UNCODED_IDS) == 1

    (sheet := tmp_path / "pool.csv").write_text("MRN,Patient blood group,Donor blood group\n7700001,A,B\n7700002,B,A\n")
    project.apply(preview_import(project.state, read_pool(sheet)).edit)
    state = Project.open(path).state
    assert UNCODED_IDS not in state.pool.warnings
    assert all(person.code for person in state.roster.people)
    assert UNCODED_IDS in state.round(1).result.pool.warnings
