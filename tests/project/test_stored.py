"""Files that released versions wrote. They are never made again: a new format adds its own. The people are made up."""

import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from kidneygui.clearing.audit import audit
from kidneygui.policy.settings import Settings
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.fields import Bound, Infection, Unreadable, YesNo
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.project.importing.merge import preview_import
from kidneygui.project.project import Project
from kidneygui.project.register import Leaving
from kidneygui.project.round import Dates, Offer, OfferAnswer
from kidneygui.project.state import Arrangements
from tests.project.clock import march
from tests.project.programme import listed_pool, match_ids, pending, people, planned, transplant


def opened(name, folder, password=None):
    return Project.open(Path(shutil.copyfile(Path(__file__).parent / "stored" / name, folder / name)), password)


def test_format_1_with_rounds_opens_whole_and_goes_on(tmp_path):
    project = opened("format-1-listed.kpd", tmp_path)
    state = project.state
    assert [[each.status for each in one.exchanges] for one in state.rounds] == [
        ["Partly done", "Failed", "Done"],
        ["Open"],
    ]
    decided = [decision for each in state.rounds for decision in each.decisions]
    assert [(each.who, len(each.result.plan.transplants)) for each in decided] == [
        ("coordinator", count) for count in (6, 2, 2)
    ]
    for decision in decided:
        audit(decision.result)
    assert list(decided[1].result.plan.named_exchanges) == [state.round(1).exchanges[2].name]
    steering = state.pool.steering
    assert decided[1].result.pool.steering.patients_in_rounds == {"P1", "P2", "P3"}
    assert steering.refused == {("D3", "P6"): "Too far", ("D5", "P6"): "Failed in round 1: Positive crossmatch"}
    assert (steering.held_patients["P6"], steering.held_donors["D5"], state.missing_patients) == (
        "Unwell",
        "Abroad",
        {"P9"},
    )
    assert (steering.locked, steering.required, steering.owed) == ({("D8", "P3")}, {"Q8"}, {"P1"})
    assert match_ids(match for match in state.pool.matches() if match.verdict == "review") == {"D5>Q8"}
    assert (planned(project), pending(project)) == ({"D8>P3", "D3>Q8"}, {"D2>P7", "D7>P1"})
    assert (len(project.history), project.redo_name) == (22, "Remove patient P9")
    assert preview_import(state, listed_pool("N>P8 D4>P2")).patients.new == ()

    transplant(project, "D2 D7")
    assert project.state.owed == set()
    while project.undo_name:
        project.undo()
    assert people(project) == {"N", *(f"{role}{number}" for role in "PD" for number in range(1, 10))}


def test_format_1_keeps_every_field_and_the_criteria(tmp_path):
    project = opened("format-1-typed.kpd", tmp_path)
    roster, result = project.state.roster, project.state.round(1).result
    antibodies, typing = (Antibody("A2", 3000), Antibody("B8")), ("A1", "B7", "DR4")
    assert roster.patient("007") == Patient(
        "007", BloodGroup.A, 85.5, antibodies, typing, True, 40, 65, date(2020, 1, 1), (("Ward", "Süd"),)
    )
    assert roster.donor("D1") == Donor(
        "D1", "007", BloodGroup.B, ("A1", "B8", "DR4"), age=41, centre="North", notes="=1+1"
    )
    assert roster.donor("B") == Donor("B", None, BloodGroup.O, is_bridge=True, on_hold=True)
    assert str(roster.warnings[0]) == "sheet Pairs, cell C2: Read as a percentage."
    assert project.settings == Settings(rule="price-cap", max_price=0.1, thresholds=(80, 98), chain_cap=None)
    assert (project.state.criteria.mfi_cutoff, len(project.state.criteria.who_tables)) == (4000, 1)
    assert match_ids(project.state.pool.matches()) == {"D1>P2", "D2>007", "B>007", "B>P2"}
    assert (result.status, result.plan.utility) == ("optimal", 150)
    assert result.settings == replace(project.settings, ties=())
    assert result.pool.criteria.waiting_counted_to == date(2020, 1, 31)


@pytest.mark.parametrize(("name", "password"), [("format-2.kpd", None), ("format-2-password.kpd", "made-up é")])
def test_format_2_keeps_names_conditions_and_a_compatible_pair(tmp_path, name, password):
    project = opened(name, tmp_path, password)
    result, programme = project.state.round(1).result, project.state.criteria.programme
    audit(result)
    patient, donor = result.pool.patient("P1"), result.pool.donor("D1")
    assert (patient.name, patient.born, patient.record_number) == ("Zebedee Madeup", date(1971, 3, 14), "7700123")
    assert (patient.centre, patient.accepts_cmv, patient.min_donor_egfr) == ("North", YesNo.NO, 80)
    assert (donor.cmv, donor.egfr) == (Infection.POSITIVE, Unreadable("pending"))
    assert (result.pool.donor("D2").egfr, result.pool.donor("D4").name) == (Bound(">", 90), "")
    assert (programme.max_titre, programme.defaults[0].value, programme.conditions[0].name) == (32, 35, "Smoking")
    assert [match_ids(each.transplants) for each in result.plan.exchanges if each.direct] == [{"D3>P3"}]
    assert {each.id: each.name for each in project.departed()}["D2"] == "Wilma Invented"
    assert (pending(project), project.redo_name) == ({"D3>P3"}, "Hold patient P4")
    project.undo()
    assert pending(project) == {"D1>P2", "D2>P1", "D3>P3"}


def test_format_2_keeps_a_policy_offers_dates_and_the_register(tmp_path):
    project = opened("format-2-programme.kpd", tmp_path)
    state = project.state
    audit(state.round(1).result)
    assert project.settings == Settings(
        rule="efficient",
        first=("transplants",),
        ties=("back-arcs", "waiting-time"),
        at_least={"exchanges": 1},
        classes=("cpra>=80,age<18",),
        success_by_cpra={0: 1.0, 80: 0.5},
        crossmatch_days=14,
        lottery=7,
        policy_name="Made up",
    )
    assert state.arrangements == Arrangements(5, 60, {"North": 4})
    done, refused, reopened = state.round(1).exchanges
    assert refused.offers == (
        Offer("North", march(12)),
        Offer("South", march(12), OfferAnswer.REFUSED, march(4), "Donor's age or size"),
    )
    corrected = next(leg for leg in done.legs if leg.donor == "D1")
    assert corrected.dates == Dates(serum=march(2), crossmatch=march(3), surgery_planned=march(10), surgery=march(11))
    assert corrected.corrections == ("A day later",)
    assert {(leg.stage, leg.corrections) for leg in reopened.legs} == {("Accepted", ("The wrong cycle",))}
    assert {each.person.id: (each.why, each.left) for each in state.register.departures} == {
        "P1": (Leaving.TRANSPLANTED, march(10)),
        "D2": (Leaving.GAVE, march(10)),
        "P2": (Leaving.TRANSPLANTED, march(11)),
        "D1": (Leaving.GAVE, march(11)),
        "P7": (Leaving.DECEASED_DONOR, march(14)),
        "D7": (Leaving.WITH_PATIENT, march(14)),
    }
    assert state.register.hold_ends == {("patient", "P8"): march(28)}
