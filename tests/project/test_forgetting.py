"""“Forget who this is”. Every name and number here is made up."""

import shutil
import sqlite3
import zlib
from contextlib import closing
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from kidneygui.clearing.audit import audit
from kidneygui.formats.conditions import read_conditions
from kidneygui.formats.read import read_rows
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.people import age_on
from kidneygui.pool.pool import Source
from kidneygui.project.edits import decisions, people
from kidneygui.project.errors import ChangedElsewhereError, ProjectError
from kidneygui.project.project import Project
from kidneygui.project.redaction import Redaction
from kidneygui.project.rounds import steps
from tests.project.programme import SETTINGS, accept, do, state_facts, transplant
from tests.project.test_file import connecting_with

STORED = Path(__file__).parent / "stored"
HEADERS = (
    "Patient ID,Patient name,Patient DOB,Patient MRN,Patient blood group,Max donor age,Patient notes,Patient hobby,"
    "Donor ID,Donor name,Donor DOB,Donor MRN,Donor blood group,Donor notes"
)
ROWS = (
    "P1,Zebedee Quillfeather,1971-03-14,7700123,A,,Lives by the lighthouse,Bagpipes,"
    "D1,Ottoline Vexbridge,1950-06-21,7700456,B,Sister of Zebedee Quillfeather",
    "P2,Barnaby Fictional,1980-01-02,7700789,B,,,Chess,D2,Wilma Invented,1990-05-06,7700999,A,",
    "P3,Cora Pretend,1985-07-08,7700321,B,60,,,D3,Ivan Imagined,1992-09-10,7700654,AB,",
)
PATIENT = ("Zebedee", "Quillfeather", "1971-03-14", "14/03/1971", "7700123", "lighthouse", "Bagpipes")
DONOR = ("Ottoline", "Vexbridge", "1950-06-21", "7700456", "Sister")


def pool_of(rows=ROWS, headers=HEADERS, criteria=None):
    return read_rows([dict(zip(headers.split(","), row.split(","), strict=True)) for row in rows], criteria)


def saved(pool, folder):
    project = Project.new(pool, SETTINGS)
    project.save_as(folder / "ours.kpd")
    return project


def parts(path):
    with closing(sqlite3.connect(path)) as file:
        return {content: zlib.decompress(content) for (content,) in file.execute("SELECT content FROM parts")}


def traces(path, words):
    """In the bytes of the folder's files, or in any part once it is unpacked."""
    everything = b"".join([*(each.read_bytes() for each in path.parent.glob(f"{path.name}*")), *parts(path).values()])
    return [word for word in words if word.lower().encode() in everything.lower()]


def verdicts(pool):
    return [column.tobytes() for column in pool.match_table.columns]


def every_step(project):
    while project.redo_name:
        project.redo()
    yield project.state
    while project.undo_name:
        project.undo()
        yield project.state


def figures(path):
    found = []
    for state in every_step(Project.open_copy(path)):
        results = [decision.result for each in state.rounds for decision in each.decisions]
        for result in results:
            audit(result)
        counts = [len(each) for each in (*vars(state.outcomes).values(), state.owed, state.open_places)]
        rounds = [(each.plan.utility, len(each.left_out), verdicts(each.pool)) for each in results]
        found.append((verdicts(state.pool), counts, rounds, [each.stage_counts for each in state.rounds]))
    return found


def test_identities_have_parts_of_their_own_and_stay_out_of_the_history(tmp_path):
    project = saved(pool_of(), tmp_path)
    do(project, people.edit_patient, "P2", replace(project.state.roster.patient("P2"), name="Barnaby Unreal"))
    holding = [data for data in parts(project.path).values() if b"Barnaby" in data]
    assert len(holding) == 2
    assert not any(word in data for data in holding for word in (b'"P2"', b"Chess"))
    assert "Barnaby" not in str(project.history)


@pytest.mark.parametrize("has_left", [False, True])
@pytest.mark.parametrize("who", ["P1", "D1"])
def test_no_trace_is_left_and_every_figure_stays(tmp_path, who, has_left):
    project = saved(pool_of(), tmp_path)
    roster, path = project.state.roster, project.path
    person, words = (roster.patient(who), PATIENT) if who == "P1" else (roster.donor(who), DONOR)
    do(project, decisions.hold_patient, "P1", "Zebedee is unwell (QUILLFEATHER, Zebedee, born 14/03/1971, 770 0123)")
    project.undo()
    do(project, decisions.hold_patient, "P3", "Shares a ward with Mr Quillfeather and Ottoline Vexbridge")
    accept(project)
    if has_left:
        transplant(project, "D1 D2")
        assert person in project.departed()
    else:
        do(project, steps.fail, "D1", "Ottoline withdrew, and Mr Quillfeather was told")
    do(project, people.remove_patient, "P3")
    project.undo()
    before, entries = figures(path), len(project.history)
    dropped = [content for content, data in parts(path).items() if words[0].encode() in data]
    assert len(traces(path, words)) == len(words)

    assert project.forget(person) == who
    assert traces(path, (*words, "770 0123" if who == "P1" else "Vexbridge")) == []
    assert not any(content in path.read_bytes() for content in dropped)
    assert figures(path) == before
    assert traces(path, ("Barnaby Fictional", "Chess", "Shares a ward")) == [
        "Barnaby Fictional",
        "Chess",
        "Shares a ward",
    ]
    assert (len(project.history), project.history[-1].what) == (entries + 1, f"Forget who {person.noun} {who} is")
    assert state_facts(Project.open(path).state) == state_facts(project.state)
    past = project.state.round(1).result.pool
    assert (past.patient(who) if who == "P1" else past.donor(who)).age == age_on(person, date.today())


def test_an_id_that_identifies_gives_way_to_the_code_everywhere(tmp_path):
    headers = "Patient MRN,Patient blood group,Donor blood group"
    project = saved(pool_of(["7700123,A,B", "77001234,B,A", "7700321,B,AB"], headers), tmp_path)
    patient = project.state.roster.patient("7700123")
    donor = project.state.roster.donors_of(patient.id)[0].id
    accept(project)
    do(project, people.edit_patient, patient.id, patient := replace(patient, id="Quillfeather"))
    transplant(project, " ".join(each.donor for each in project.state.round(1).legs))
    before = figures(project.path)
    assert donor.startswith("7700123")

    code = project.forget(next(each for each in project.departed() if each.id == "Quillfeather"))
    assert (code, code in project.state.outcomes.transplanted) == (patient.code, True)
    assert traces(project.path, ("Quillfeather", '7700123"', "7700123 ", "7700123-", "77001234")) == ["77001234"]
    assert figures(project.path) == before


def test_format_1_kept_names_in_other_columns_and_its_history_quotes_them(tmp_path):
    project = Project.open(Path(shutil.copy(STORED / "format-1-named.kpd", tmp_path / "ours.kpd")))
    words = ("Zebedee", "Quillfeather", "Quilfeather", "7700123", "lighthouse", "windmill", "harbour")
    before = figures(project.path)
    assert len(traces(project.path, words)) == len(words)
    patient = project.state.roster.patient("P1")
    assert project.forgetting(patient).partner_columns == ["NHS number"]
    project.forget(patient)
    assert traces(project.path, words) == []
    assert figures(project.path) == before
    assert dict(project.state.roster.donor("D1").other_columns)["Donor name"] == "Ottoline Vexbridge"
    assert "Patient hobby Chess → " in project.history[1].detail
    assert [each.name for each in project.copies()] == ["ours-format-1.kpd"]
    assert project.forget(project.state.roster.patient("P2"), replace_id=True) == "PX-001"
    assert traces(project.path, ['"P2"', " P2"]) == []


def test_a_column_that_a_condition_reads_stays_so_that_a_blocked_match_stays_blocked(tmp_path):
    (table := tmp_path / "conditions.json").write_text(
        '{"format": "KidneyGUI conditions", "version": 1, "conditions": '
        '[{"name": "Smoking", "kind": "refuses", "donor": "Smoker", "patient": "Accepts smoker"}]}'
    )
    headers = "Patient ID,Patient blood group,Accepts smoker,Donor ID,Donor blood group,Smoker"
    pool = pool_of(["P1,A,No,D1,B,No", "P2,B,,D2,A,Yes"], headers, Criteria(programme=read_conditions(table)))
    project = Project.new(pool)
    for person in (*pool.patients, *pool.donors):
        project.forget(person)
    assert [match[:2] for match in project.state.pool.matches()] == [("D1", "P2")]


def test_a_full_disk_or_another_window_stops_it_and_nothing_is_lost(tmp_path, monkeypatch):
    project = saved(pool_of(), tmp_path)
    other, state, content = Project.open(project.path), project.state, project.path.read_bytes()
    with monkeypatch.context() as full:
        connecting_with(full, "max_page_count = 1")
        with pytest.raises(ProjectError, match="disk is full"):
            project.forget(state.roster.patient("P1"))
    assert (project.state, project.path.read_bytes()) == (state, content)
    do(other, decisions.hold_patient, "P2")
    with pytest.raises(ChangedElsewhereError):
        project.forget(state.roster.patient("P1"))
    project.reload()
    project.forget(state.roster.patient("P1"))
    with pytest.raises(ChangedElsewhereError):
        other.undo()
    other.reload()
    other.undo()
    assert traces(project.path, PATIENT) == []


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("Ann Lee to Ann Lee-Hart, round 12", "PX-1 to Ann Lee-Hart, round 12"),
        ("patient 12 and LEE, ANN; Planned", "patient PX-2 and PX-1; Planned"),
        ("born 4 March 1971 or 3/4/71, not 14/3/1971", "born [forgotten] or [forgotten], not 14/3/1971"),
        ("与王小明同住", "与[forgotten]同住"),
        ("Ann is away", "Ann is away"),
        ("Ann Lee: Ann is away", "PX-1: [forgotten] is away"),
    ],
)
def test_only_they_are_taken_out_of_a_text(text, left):
    new_ids = {"Ann Lee": "PX-1", "12": "PX-2"}
    assert Redaction(new_ids, new_ids, ["Ann Lee-Hart"], ["Ann Lee", "王小明", "1971-03-04"], ["Ann"]).of(text) == left


def test_a_name_in_the_stored_row_of_headers_is_forgotten(tmp_path):
    pool = pool_of()
    source = Source("list.xlsx", "0" * 64, header_row=("Patient ID", "Ring Zebedee Quillfeather"))
    project = saved(replace(pool, source=source), tmp_path)
    assert Project.open(project.path).state.roster.source.header_row == source.header_row
    project.forget(project.state.roster.patient("P1"))
    assert traces(project.path, PATIENT) == []
    assert Project.open(project.path).state.roster.source.header_row[0] == "Patient ID"
