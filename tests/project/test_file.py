import os
import random
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from kidneygui.pool.people import Donor
from kidneygui.project.edits import decisions, people
from kidneygui.project.errors import ChangedElsewhereError, ProjectError, ReadOnlyError
from kidneygui.project.project import Project
from kidneygui.project.storage import schema
from tests.project.programme import SETTINGS, do, listed_pool, new_project, started, state_facts

CHECKOUT = Path(__file__).parents[2]


@pytest.fixture
def path(tmp_path):
    started("D1>P2 D2>P1", "P3").save_as(path := tmp_path / "programme #1 é.kpd")
    return path


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        return database.execute(statement).fetchall()


def connecting_with(monkeypatch, pragma):
    connect = sqlite3.connect

    def limited(*arguments, **options):
        database = connect(*arguments, **options)
        if arguments[0] != ":memory:":
            database.execute(f"PRAGMA {pragma}")
        return database

    monkeypatch.setattr(sqlite3, "connect", limited)


def writer(path, **options):
    command = [sys.executable, "-m", "tests.project.writer", path]
    quiet = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.Popen(command, cwd=CHECKOUT, env=quiet, stdout=subprocess.PIPE, text=True, **options)


def last_saved(path):
    project = Project.open(path)
    assert int(project.state.roster.donor("D1").centre) == len(project.history) - 1
    return len(project.history) - 1


def test_a_writer_killed_again_and_again_loses_nothing_that_it_showed_as_saved(path):
    rng, journal = random.Random(0), Path(f"{path}-journal")
    for _ in range(int(os.environ.get("KIDNEYGUI_TEST_KILLS", "6"))):
        with writer(path) as process:
            first = process.stdout.readline()
            give_up = time.monotonic() + 1
            while not journal.exists() and time.monotonic() < give_up:
                pass
            time.sleep(rng.uniform(0, 0.002))
            process.kill()
            shown = int((first + process.stdout.read()).split()[-1])
        assert last_saved(path) in (shown, shown + 1)


def test_a_write_that_the_system_cuts_short_loses_nothing(path):
    resource = pytest.importorskip("resource")
    limit = path.stat().st_size + 60_000

    def limited():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    shown, complaint = writer(path, stderr=subprocess.PIPE, preexec_fn=limited).communicate(timeout=120)
    assert "the disk is full" in complaint
    assert last_saved(path) == int(shown.split()[-1])


def test_a_full_disk_changes_neither_the_file_nor_the_memory(path, monkeypatch):
    project, content = Project.open(path), path.read_bytes()
    state, history = project.state, project.history
    edit = people.add_donor(state, Donor("N", notes=random.Random(0).randbytes(20_000).hex()))
    with monkeypatch.context() as full:
        connecting_with(full, "max_page_count = 1")
        for attempt in (lambda: project.apply(edit), lambda: project.save_as(path.with_name("other.kpd"))):
            with pytest.raises(ProjectError, match="disk is full"):
                attempt()
    assert (project.state, project.history, project.path, path.read_bytes()) == (state, history, path, content)
    assert list(path.parent.iterdir()) == [path]
    project.apply(edit)
    assert "N" in Project.open(path).state.pool.donor_index


def test_a_second_opener_cannot_overwrite_the_first(path):
    first, second = Project.open(path), Project.open(path)
    assert not first.changed_elsewhere()
    do(first, decisions.hold_patient, "P3")
    assert (first.changed_elsewhere(), second.changed_elsewhere()) == (False, True)
    hold = decisions.hold_donor(second.state, "D3")
    for attempt in (second.undo, lambda: second.apply(hold), lambda: second.set_settings(replace(SETTINGS, alpha=0))):
        with pytest.raises(ChangedElsewhereError):
            attempt()
    second.reload()
    do(second, decisions.hold_donor, "D3")
    first.reload()
    assert (first.state.decisions.held_patients, first.state.decisions.held_donors) == ({"P3": ""}, {"D3": ""})
    pool = second.state.pool
    first.set_settings(replace(SETTINGS, cycle_cap=2))
    second.reload()
    assert (second.settings.cycle_cap, second.state.pool) == (2, pool)


def test_racing_writers_each_keep_all_their_work(path):
    def add(prefix):
        project = Project.open(path)
        while (count := sum(name[0] == prefix for name in project.state.roster.donor_by_id)) < 10:
            try:
                do(project, people.add_donor, Donor(f"{prefix}{count}"))
            except ChangedElsewhereError:
                project.reload()

    with ThreadPoolExecutor() as threads:
        list(threads.map(add, "XYZ"))
    assert len(Project.open(path).history) == 2 + 30


def test_a_project_whose_drive_is_lost_can_be_saved_elsewhere_whole(path, tmp_path):
    expected, project = state_facts(Project.open(path).state), Project.open(path)
    path.unlink()
    with pytest.raises(ProjectError, match="network drive"):
        project.undo()
    assert not path.exists()
    project.save_as(rescued := tmp_path / "rescued.kpd")
    assert state_facts(Project.open(rescued).state) == expected


def test_a_copy_is_left_behind_and_replacing_a_project_backs_it_up(path):
    project, copy = Project.open(path), path.with_name("copy.kpd")
    project.save_copy(copy)
    project.undo()
    assert Project.open(copy).undo_name == "Start round 1"
    with pytest.raises(ProjectError, match="already exists"):
        new_project("N>P7").save_as(copy)
    with pytest.raises(ProjectError, match="the project itself"):
        project.save_copy(path, replace=True)
    stale = Project.open(copy)
    new_project("N>P7").save_as(copy, replace=True)
    assert Project.open(path.with_name("copy-replaced.kpd")).state.rounds
    with pytest.raises(ChangedElsewhereError):
        stale.undo()


@pytest.mark.parametrize("content", [b"x", b"Patient ID,Donor ID\n" * 100, None])
def test_another_programs_file_is_neither_opened_nor_overwritten(tmp_path, content):
    path = tmp_path / "other.kpd"
    path.write_bytes(content) if content else sql(path, "CREATE TABLE head (x)")
    content = path.read_bytes()
    for attempt in (Project.open, lambda path: Project.new().save_as(path, replace=True)):
        with pytest.raises(ProjectError, match=r"is not a (KidneyGUI )?project"):
            attempt(path)
    assert path.read_bytes() == content


def test_a_newer_file_is_refused(path):
    project = Project.open(path)
    sql(path, "PRAGMA user_version = 99")
    for attempt in (Project.open, Project.open_copy, lambda _: project.undo()):
        with pytest.raises(ProjectError, match=r"newer KidneyGUI \(format 99"):
            attempt(path)


def test_damage_is_refused_or_harmless_and_never_gives_another_project(path):
    def facts():
        project = Project.open_copy(path)
        return state_facts(project.state), project.history, project.settings

    rng, whole, expected, refusals = random.Random(0), path.read_bytes(), facts(), 0
    places = [*range(110), *rng.sample([at for at, byte in enumerate(whole) if byte], 200)]
    flipped = [whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :] for at in places]
    for content in (*flipped, *(whole[:end] for end in range(0, len(whole), 1500))):
        path.write_bytes(content)
        try:
            assert facts() == expected
        except ProjectError:
            refusals += 1
        assert path.read_bytes() == content
    assert refusals > 150


def test_a_read_only_file_is_refused_for_editing_but_can_be_read(path, monkeypatch):
    connecting_with(monkeypatch, "query_only = ON")
    with pytest.raises(ReadOnlyError, match="read-only"):
        Project.open(path)
    copy = Project.open_copy(path)
    assert (copy.path, len(copy.state.rounds)) == (None, 1)


def test_an_older_format_is_backed_up_and_then_migrated(path, monkeypatch):
    def made_up_step(database):
        database.execute("ALTER TABLE head ADD COLUMN colour TEXT")

    def failing_step(database):
        database.execute("DELETE FROM parts")

    expected, content = state_facts(Project.open(path).state), path.read_bytes()
    released = schema.MIGRATIONS
    with monkeypatch.context() as later:
        later.setattr(schema, "MIGRATIONS", [*released, made_up_step, failing_step])
        with pytest.raises(ProjectError):
            Project.open(path)
        later.setattr(schema, "MIGRATIONS", [*released, made_up_step])
        assert state_facts(Project.open_copy(path).state) == expected
        assert path.read_bytes() == content
        project = Project.open(path)
        assert (state_facts(project.state), sql(path, "SELECT colour FROM head")) == (expected, [(None,)])
        project.undo()
        assert Project.open(path).migration_backup is None
    assert project.migration_backup.name.endswith(f"-format-{schema.current_format()}.kpd")
    assert state_facts(Project.open(project.migration_backup).state) == expected


def test_an_edit_writes_little_and_what_can_no_longer_be_reached_is_dropped(tmp_path):
    pool = listed_pool(" ".join(f"N{number}>P1" for number in range(600)))
    project = Project.new(pool)
    project.save_as(path := tmp_path / "a.kpd")
    before = set(sql(path, "SELECT name FROM parts"))
    do(project, people.edit_donor, "N7", Donor("N7", notes="Away in May"))
    once = set(sql(path, "SELECT name FROM parts"))
    assert len(once - before) <= 6 < len(before) / 3
    project.undo()
    do(project, people.edit_donor, "N7", Donor("N7", notes="Away in June"))
    assert len(sql(path, "SELECT name FROM parts")) == len(once)
    assert sql(path, "PRAGMA journal_mode") == [("delete",)]
