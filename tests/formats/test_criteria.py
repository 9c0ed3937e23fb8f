import json
import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from kidneygui.common import store as stored
from kidneygui.common.files import WriteError, user_folder
from kidneygui.formats.criteria import (
    CRITERIA,
    load_criteria,
    read_points,
    read_who_table,
    save_criteria,
    write_points,
)
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.hla.who import parse_who_table
from kidneygui.pool.compatibility.points import EXAMPLE_POINTS, CriteriaError, PointsTable
from tests.pool.cases import WHO_ALLELES, WHO_ANTIGENS, donor, patient, verdict

STORED = Path(__file__).parent / "stored"
POINTS = PointsTable(
    per_match=100,
    per_day_waiting=0.07,
    child=50,
    child_under_age=16,
    no_mismatch=10,
    patient_group=(1, 2, 3, 4),
    own_donor_group=(5, 6, 7, 8),
    cpra_bands=((80, 125), (99.5, 1500)),
)
WITH_TABLES = Criteria(mfi_cutoff=1000, who_tables=(parse_who_table(WHO_ANTIGENS), parse_who_table(WHO_ALLELES)))


def copies():
    return sorted((user_folder() / "hla").iterdir())


def test_nothing_stored_means_the_defaults():
    assert load_criteria() == Criteria()


def test_version_1_opens():
    shutil.copytree(STORED / "criteria-1", user_folder(), dirs_exist_ok=True)
    criteria = load_criteria()
    assert (criteria.mfi_cutoff, criteria.points, criteria.notices) == (1500, POINTS, ())
    assert verdict("A28", "A*02:900", criteria) == "blocked"
    assert read_points(STORED / "points-1.json") == POINTS


def test_the_choices_survive_a_restart_and_the_day_does_not():
    save_criteria(replace(WITH_TABLES, points=EXAMPLE_POINTS, as_of=date(2020, 1, 1)))
    criteria = load_criteria()
    assert replace(criteria, points=None, as_of=None) == WITH_TABLES
    assert criteria.points == EXAMPLE_POINTS
    assert criteria.waiting_counted_to > date(2020, 1, 1)


def test_a_removed_table_leaves_no_copy():
    save_criteria(WITH_TABLES)
    save_criteria(Criteria())
    assert (copies(), load_criteria()) == ([], Criteria())


@pytest.mark.parametrize(
    "harm", [Path.unlink, lambda path: path.write_bytes(path.read_bytes().replace(b";28;", b";2;"))]
)
def test_a_lost_table_is_said_on_every_pool(harm):
    save_criteria(WITH_TABLES)
    harm(next(path for path in copies() if "dna" in path.name))
    criteria = load_criteria()
    assert (criteria.mfi_cutoff, [table.kind for table in criteria.who_tables]) == (1000, ["rel_ser_ser.txt"])
    (warning,) = build_pool([patient()], [donor()], criteria=criteria).warnings
    assert "rel_dna_ser.txt is missing or damaged" in warning.message


def test_a_save_that_fails_leaves_the_earlier_choices(monkeypatch):
    save_criteria(WITH_TABLES)
    write = stored.write_atomically

    def until_the_disk_is_full(path, content, **options):
        if path == CRITERIA.path:
            raise WriteError("The disk is full.")
        write(path, content, **options)

    monkeypatch.setattr(stored, "write_atomically", until_the_disk_is_full)
    with pytest.raises(WriteError):
        save_criteria(Criteria(who_tables=(parse_who_table(WHO_ALLELES + b"C*;01:02;1;;;"),)))
    assert load_criteria() == WITH_TABLES


def test_a_newer_file_is_neither_used_nor_overwritten():
    save_criteria(Criteria(mfi_cutoff=1000))
    CRITERIA.path.write_text(newer := CRITERIA.path.read_text().replace('"version": 1', '"version": 2'))
    assert "newer KidneyGUI" in load_criteria().notices[0]
    with pytest.raises(WriteError, match="newer KidneyGUI"):
        save_criteria(Criteria())
    assert CRITERIA.path.read_text() == newer


@pytest.mark.parametrize(
    "change",
    [b"", b"\xff\x00\x01", b"[]", b"[" * 100_000, {"mfi_cutoff": "x"}, {"points": 3}, {"who_tables": {"other": "a"}}],
    ids=lambda change: str(change)[:20],
)
def test_a_damaged_file_is_said_and_kept(change):
    save_criteria(Criteria())
    damaged = (
        change if isinstance(change, bytes) else json.dumps(json.loads(CRITERIA.path.read_text()) | change).encode()
    )
    CRITERIA.path.write_bytes(damaged)
    assert "NOT in use. crossmatch.json" in load_criteria().notices[0]
    save_criteria(Criteria(mfi_cutoff=1000))
    assert load_criteria() == Criteria(mfi_cutoff=1000)
    assert (user_folder() / "crossmatch-damaged-1.json").read_bytes() == damaged


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_table_of_points_reads_back(tmp_path, encoding):
    write_points(EXAMPLE_POINTS, path := tmp_path / "points.json")
    path.write_text(path.read_text(), encoding=encoding)
    assert read_points(path) == EXAMPLE_POINTS


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ('"per_mach": 1', 'not "per_mach"'),
        ('"per_match": "1"', "points for a match must be a number"),
        ('"per_match": NaN', "points for a match must be a number"),
        ('"per_match": 1, "per_match": 2', "given twice"),
        ('"per_match": 0,07', "damaged at line 1"),
        ('"patient_group": {"0": 5}', 'O, A, B, AB, not "0"'),
        ('"patient_group": [1, 2, 3, 4]', "takes the entries O, A, B, AB"),
        ('"cpra_bands": [[80, 1]]', "must be a list such as"),
    ],
)
def test_a_slip_in_a_table_of_points_is_named(tmp_path, entries, message):
    (path := tmp_path / "points.json").write_text(f'{{"format": "KidneyGUI priority points", "version": 1, {entries}}}')
    with pytest.raises(CriteriaError, match=f"^points.json.*{message}"):
        read_points(path)


@pytest.mark.parametrize("read", [read_points, read_who_table])
def test_a_missing_or_huge_file_is_refused(tmp_path, read):
    with pytest.raises(CriteriaError, match="exists"):
        read(tmp_path / "absent")
    with (tmp_path / "huge").open("wb") as huge:
        huge.truncate(30_000_000)
    with pytest.raises(CriteriaError, match="larger than the limit"):
        read(tmp_path / "huge")
