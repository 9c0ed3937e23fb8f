"""Marked names, dates and numbers are planted, and every export is searched for them. Nobody here is real."""

import re
from datetime import date
from zipfile import ZipFile

import openpyxl
import pytest

from kidneygui.clearing.engine import clear
from kidneygui.common.files import WriteError
from kidneygui.formats.excel.round_workbook import export_round, export_worklist
from kidneygui.formats.pdf.report import report_pages
from kidneygui.formats.pdf.rounds import round_pages
from kidneygui.formats.plan_export import export_plan
from kidneygui.formats.pool_export import export_de_identified
from kidneygui.formats.read import read_pool
from kidneygui.formats.study.pools import gather
from kidneygui.pool.assess import assess
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.programme import ConditionKind, NamedColumn, OwnCondition, Programme
from kidneygui.pool.fields import Owner, Unreadable, YesNo
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.pool.pool import Source
from kidneygui.pool.problems import Problem, Severity
from kidneygui.pool.steering import Steering
from kidneygui.present.masking import CODES_NOTE, Mask, masked_result
from kidneygui.present.scrubbing import Scrubber
from kidneygui.project.project import Project
from kidneygui.project.round import Stage
from kidneygui.project.rounds import repair, steps
from kidneygui.project.rounds.surgery import LastDonor, mark_done
from kidneygui.research.experiment.findings import StudyPool, Trouble
from tests.project.programme import do

MARKS = re.compile(r"[Zz]q|7770\d|8880\d|1961|1931")
WORDS = ("Zqalder", "Zqbirch", "Zqcedar", "Zqdamson", "Zqelm", "Zqfir")
MATCHES = ((0, 1), (1, 0), (1, 2), (2, 0), (6, 3), (3, 4), (0, 5))
"""A cycle of three with a shorter one in it, a chain of two, and a patient on hold."""


def planted(patient_id, donor_id):
    patients = [
        Patient(
            patient_id(at),
            BloodGroup.A,
            None if at == 4 else 90.0 * (at == 2),
            name=f"{word}, Zqann",
            born=date(1961, 3, at + 1),
            record_number=f"7770{at}",
            code=f"PC-{at}" * bool(MARKS.search(patient_id(at))),
            centre=("North", "South")[at % 2],
            notes="Zqnote",
            accepts_shipped=YesNo.YES,
            min_donor_egfr=Unreadable("ask Zqalder") if at == 0 else None,
        )
        for at, word in enumerate(WORDS)
    ]
    donors = [
        Donor(
            donor_id(at),
            patient_id(at) if at < 6 else None,
            BloodGroup.B if at == 1 else BloodGroup.O,
            name=f"Zqgum Zq{'abcdefg'[at]}x",
            born=Unreadable("31/02/1931") if at == 2 else date(1961, 4, at + 1),
            record_number=f"8880{at}",
            code=f"DC-{at}" * bool(MARKS.search(donor_id(at))),
            centre="North",
            will_travel=YesNo.NO,
            other_columns=(("Next of kin's name", "Zqkin"),),
        )
        for at in range(7)
    ]
    warnings = [
        Problem(Severity.WARNING, message, "Zqalder's list", "B2")
        for message in (
            "“31/02/1931” is not a date.",
            "“Date of birth” differs between rows: 1931-05-06 here, and “May 1931” above.",
            "“Zqstranger withdrew” was taken for a remark, and this row was not read.",
            f"These people are not in the matrix: {patient_id(5)}, {donor_id(5)}.",
        )
    ]
    listed = MatchTable.of(*zip(*MATCHES, strict=True), [1.0] * len(MATCHES), [False] * len(MATCHES))
    pool = build_pool(patients, donors, listed, source=Source("zqbirch 77701.xlsx", "0" * 64), warnings=warnings)
    return pool.steered(
        Steering(
            held_patients={patient_id(5): "zqfir (born 6 March 1961, MRN 777 05) is away until 2031-01-05; ask Zqkin"},
            refused={(donor_id(0), patient_id(5)): f"{donor_id(0)} knows Zqann"},
            required=frozenset([patient_id(2)]),
        )
    )


@pytest.fixture(
    params=[
        ("P{}".format, "D{}".format),
        ("7770{}".format, "8880{}".format),
        (lambda at: f"{WORDS[at]}, Zqann", lambda at: f"Zqgum Zq{'abcdefg'[at]}x"),
    ],
    ids=["plain IDs", "record numbers", "names"],
)
def pool(request):
    return planted(*request.param)


def unpacked(path):
    with ZipFile(path) as archive:
        return "\n".join(archive.read(name).decode() for name in archive.namelist() if "theme" not in name)


def printed(pages):
    return " ".join(words.text for page in pages for words in page.words)


def table(path, sheet):
    headers, *rows = openpyxl.load_workbook(path)[sheet].values
    return [dict(zip(headers, row, strict=True)) for row in rows]


def test_a_plan_names_nobody_and_says_when_it_uses_codes(pool, tmp_path):
    result = clear(pool)
    export_plan(result, tmp_path / "plan.xlsx")
    for text in (unpacked(tmp_path / "plan.xlsx"), printed(report_pages(result))):
        assert not MARKS.findall(text)
        assert (CODES_NOTE in text) == ("PC-2" in text) == bool(pool.patients[0].code)
        for kept in ("is away until 2031-01-05", "A shorter cycle", "Kidney is shipped", "Both at North", "South"):
            assert kept in text
        assert " is incompatible: blood group B cannot give to A" in text


def test_a_round_names_nobody_even_after_they_have_left(pool, tmp_path):
    project = Project.new(pool)
    patients, donors = [each.id for each in pool.patients], [each.id for each in pool.donors]
    do(project, steps.accept, clear(project.state.pool))
    assert not MARKS.findall(printed(round_pages(project.state, 1)))
    do(project, steps.set_stage, [donors[6], donors[3]], Stage.NEGATIVE)
    do(project, mark_done, [donors[6], donors[3]], [LastDonor(donors[4], stays_as_bridge=False)])
    do(project, steps.fail, donors[2], f"Zqcedar is ill, and {patients[3]} knows")
    for _ in ("broken", "repaired"):
        export_round(project.state, 1, tmp_path / "round.xlsx")
        for text in (unpacked(tmp_path / "round.xlsx"), printed(round_pages(project.state, 1))):
            assert not MARKS.findall(text)
            assert f"Donor {pool.donors[4].code or donors[4]} gives to the waiting list" in text
            assert "Kidney is shipped" in text
            assert (CODES_NOTE in text) == bool(pool.patients[0].code)
        if repair.needs_repair(project.state, 1):
            project.apply(repair.propose_repair(project.state, 1).repaired.edit)
    export_round(project.state, 1, tmp_path / "round.xlsx", names=True)
    assert "Zqdamson, Zqann" in [row["Patient name"] for row in table(tmp_path / "round.xlsx", "Transplants")]


def test_a_shared_copy_and_a_study_name_nobody(pool, tmp_path):
    export_de_identified(pool, tmp_path / "copy.xlsx")
    export_de_identified(pool, tmp_path / "copy.json")
    troubles = [each.message for each in gather([StudyPool("Pool", pool)], read_pool) if isinstance(each, Trouble)]
    assert len(troubles) > 3
    assert not MARKS.findall(unpacked(tmp_path / "copy.xlsx") + (tmp_path / "copy.json").read_text() + str(troubles))


def test_a_study_withholds_the_errors_of_a_list_with_names(tmp_path):
    (path := tmp_path / "list.csv").write_text(
        "Patient ID,Patient name,Patient blood group,Donor ID,Donor blood group\nP1,Zqa,A,D1,O\nP2,Zqb,Zqelm,D2,O\n"
    )
    (trouble,) = gather([path], read_pool)
    assert "cell C3" in trouble.message
    assert not MARKS.findall(trouble.message)


def test_names_are_in_a_workbook_if_asked_for_and_never_in_a_report(pool, tmp_path):
    export_plan(result := clear(pool), tmp_path / "plan.xlsx", names=True)
    row = next(row for row in table(tmp_path / "plan.xlsx", "Transplants") if row["Patient ID"] == pool.patients[3].id)
    who = [row[f"Patient {what}"] for what in ("name", "date of birth", "record number", "centre")]
    assert who == ["Zqdamson, Zqann", "1961-03-04", "77703", "South"]
    assert row.get("Donor code", "") == pool.donors[6].code
    with pytest.raises(WriteError, match="report never holds names"):
        export_plan(result, tmp_path / "plan.pdf", names=True)
    assert not (tmp_path / "plan.pdf").exists()


def test_the_worklist_has_two_identifiers_or_says_what_is_lacking(tmp_path):
    patient = Patient("P", name="Ann Madeup", born=date(1961, 3, 1), record_number="007", centre="North")
    pool = build_pool([patient], [Donor("D", name="Bo Madeup")])
    export_worklist(pool, [(1, "Chain 1", "D", "P", "")], tmp_path / "list.xlsx")
    (row,) = table(tmp_path / "list.xlsx", "Worklist")
    assert row["Patient"] == "Ann Madeup\nBorn 1961-03-01\nRecord 007\nNorth"
    assert row["Donor"] == "Bo Madeup\nLacks two identifiers: no date of birth or record number"


def test_a_name_in_the_wrong_cell_is_not_quoted_in_a_reason():
    rule = OwnCondition("Arteries", ConditionKind.AT_MOST, NamedColumn("Arteries"), NamedColumn("Max arteries"))
    patient = Patient("P", BloodGroup.A, 5, (Antibody("Zqelm"),), name="Zqelm", other_columns=(("Max arteries", "1"),))
    donor = Donor("D", None, BloodGroup.A, ("A1",), record_number="1", other_columns=(("Arteries", "ask Zqelm"),))
    pool = build_pool([patient], [donor], criteria=Criteria(programme=Programme(conditions=(rule,))))
    reasons = assess(pool, "D", "P").reasons
    masked = assess(masked_result(clear(pool)).pool, "D", "P").reasons
    assert str(reasons).count("Zqelm") == 2
    assert [re.sub(r"\[?name\]?", "Zqelm", reason) for reason in masked] == list(reasons)
    assert not MARKS.findall(str(masked))


def test_short_numbers_as_ids_leave_the_counts_alone():
    patients = [Patient(str(at), BloodGroup.A, record_number=str(at), code=f"PC-{at + 6}") for at in (1, 2)]
    donors = [Donor(str(3 - at), str(at), BloodGroup.B, record_number=str(3 - at), code=f"DC-{at}") for at in (1, 2)]
    pool = build_pool(patients, donors).steered(Steering(held_patients={"1": "Back in 2 weeks, with donor 2"}))
    masked = masked_result(clear(pool))
    assert masked.pool.warnings[0].message.startswith("No cPRA is given for 2 patients")
    assert masked.pool.warnings[0].message.endswith(": PC-7, PC-8.")
    assert masked.left_out["PC-7"].message == "The patient is on hold: Back in 2 weeks, with donor DC-1."


def test_an_older_projects_kept_columns_give_its_ids_away():
    patient = Patient("7770123", other_columns=(("Recipient MRN", "7770123"), ("Recipient name", "Zqann Zqelm")))
    pool = build_pool([patient], [Donor("7770123-D", patient.id), Donor("N1")])
    masked = Mask([*pool.patients, *pool.donors]).pool(pool)
    assert [donor.id for donor in masked.donors] == ["Donor#1", "N1"]
    assert not MARKS.findall(str([masked.patients, masked.donors, masked.warnings]))


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("Renee O'Zq, or renée", "[name], or [name]"),
        ("王小明生病", "[name]生病"),
        ("P12, 120 and 12.5 kg are not patient 12", "P12, 120 and 12.5 kg are not patient C1"),
        ("KPD-1 is not KPD-1-D1, nor KPD-10", "C2 is not KPD-1-D1, nor KPD-10"),
        (
            "3/4/61, April 3rd, 1961 or 03-APR-1961, not 3/4/2031",
            "[date of birth], [date of birth] or [date of birth], not 3/4/2031",
        ),
        ("NHS 999 000 1234 or nhs9990001234", "NHS [record number] or nhs[record number]"),
    ],
)
def test_typed_text_loses_whole_identifiers_only(typed, shown):
    people = [
        Patient("12", name="Renée O'Zq", born=date(1961, 4, 3), record_number="999-000-1234"),
        Patient("KPD-1", name="王小明"),
    ]
    ids = {Owner.PATIENT: {"12": "C1", "KPD-1": "C2"}, Owner.DONOR: {"KPD-1-D1": "KPD-1-D1"}}
    assert Scrubber(people, ids).typed(typed) == shown
