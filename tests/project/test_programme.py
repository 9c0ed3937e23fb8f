"""Offers, dates, what needs doing and the register, in a made-up programme of several centres."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from kidneygui.clearing.engine import clear
from kidneygui.formats.read import read_rows
from kidneygui.formats.spreadsheet.kept_columns import put_to_use
from kidneygui.pool.build import build_pool
from kidneygui.pool.fields import Owner
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.project.edits import decisions, people
from kidneygui.project.errors import EditError
from kidneygui.project.importing.merge import headers_used, preview_import, preview_reread
from kidneygui.project.overview.past import past_of
from kidneygui.project.overview.spells import spells
from kidneygui.project.overview.to_do import to_do
from kidneygui.project.project import Project
from kidneygui.project.register import Leaving
from kidneygui.project.roster import Roster
from kidneygui.project.round import REFUSAL_REASONS, Stage
from kidneygui.project.rounds import dates, offers, steps, surgery
from kidneygui.project.rounds.repair import propose_repair
from kidneygui.project.state import Arrangements
from kidneygui.project.storage import records
from tests.project.clock import Clock, at_centres, march
from tests.project.programme import SETTINGS, accept, do, listed_pool, pending, planned, started, state_facts
from tests.project.test_forgetting import PATIENT, pool_of, saved, traces
from tests.project.test_stored import opened

SWAP, CHAIN = "D1>P2 D2>P1", "N>P1 D1>P2"


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    return Clock(monkeypatch)


def begun(matches, centres=("North", "South")):
    project = Project.new(at_centres(listed_pool(matches), centres), SETTINGS)
    accept(project)
    return project


def chores(project, day):
    return [(each.kind, each.text) for each in to_do(project.state, march(day))]


def story(project):
    return [(each.person.id, each.joined, each.why, each.left) for each in spells(project)]


@pytest.mark.parametrize("centres", [("",), ("North",), ("North", "NORTH"), ("North", "")])
def test_a_programme_of_one_centre_makes_no_offers(centres):
    assert begun(SWAP, centres).state.round(1).exchanges[0].offers == ()


def test_an_offer_is_overdue_until_answered_and_a_refused_match_waits_to_be_allowed(clock, tmp_path):
    project = begun(SWAP)
    do(project, steps.set_stage, ["D1", "D2"], Stage.NEGATIVE)
    assert chores(project, 8) == []
    assert "No answer from North and South" in steps.set_stage(project.state, ["D1"], Stage.ACCEPTED).warnings[0]
    clock.turn_to(9)
    do(project, offers.accept_offers, 1, "Cycle 1", ["North"], march(3))
    assert chores(project, 9) == [
        ("offer", "South has not answered the offer of Cycle 1 of round 1, due by 2025-03-08.")
    ]
    do(project, offers.set_deadline, 1, "Cycle 1", march(12))
    assert chores(project, 12) == []
    with pytest.raises(EditError, match="Choose the reason"):
        offers.refuse_offer(project.state, ("D1", "P2"), "South", "")
    do(project, offers.refuse_offer, ("D1", "P2"), "South", REFUSAL_REASONS[1], "too old")
    assert [kind for kind, _ in chores(project, 20)] == ["repair"]
    assert propose_repair(project.state, 1).repaired.transplants == 0
    project.save_as(tmp_path / "a.kpd")
    assert state_facts(Project.open(tmp_path / "a.kpd").state) == state_facts(project.state)
    (exchange,) = project.state.round(1).exchanges
    assert [(each.answer, each.answered_on) for each in exchange.offers] == [
        ("Accepted", march(3)),
        ("Refused", march(9)),
    ]
    assert [leg.cause for leg in exchange.legs if leg.refused_by] == [REFUSAL_REASONS[1]]
    do(project, steps.withdraw, 1)
    assert planned(project) == set()
    do(project, decisions.allow, "D1", "P2")
    assert planned(project) == {"D1>P2", "D2>P1"}


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (lambda now: steps.set_stage(now, ["D2"], Stage.NEGATIVE, march(11)), "still to come"),
        (lambda now: steps.set_stage(now, ["D2"], Stage.NEGATIVE, march(4), march(5)), "before its serum"),
        (lambda now: surgery.mark_done(now, ["D1"], on=march(4)), "before its crossmatch"),
        (lambda now: surgery.mark_done(now, ["D2"], on=date(2025, 2, 1)), "before round 1 began"),
        (lambda now: dates.set_dates(now, ["D1"], {"surgery_planned": march(4)}), "before its crossmatch"),
        (lambda now: dates.set_dates(now, ["D1"], {"surgery_planned": date(2052, 3, 4)}), "Check the year"),
        (lambda now: dates.set_dates(now, ["D2"], {"crossmatch": march(4)}), "as crossmatch negative"),
        (lambda now: offers.accept_offers(now, 1, "Cycle 1", ["North"], date(2025, 2, 1)), "before the offer"),
        (lambda now: offers.accept_offers(now, 1, "Cycle 1", ["West"]), "not offered to West"),
        (lambda now: decisions.hold_patient(now, "P1", until=march(9)), "before today"),
        (lambda now: people.remove_patient(now, "P1", Leaving.DIED, march(11)), "still to come"),
        (lambda now: people.remove_donor(now, "D1", Leaving.ELSEWHERE), "no reason for removing a donor"),
        (lambda now: dates.set_arrangements(now, Arrangements(0)), "from 1 to"),
    ],
)
def test_what_cannot_be_is_refused_with_its_cause(clock, step, cause):
    project = begun(SWAP)
    clock.turn_to(10)
    do(project, steps.set_stage, ["D1"], Stage.NEGATIVE, march(5), march(2))
    with pytest.raises(EditError, match=cause):
        step(project.state)


def test_the_three_warnings_about_operations():
    def plan(project, donors, day):
        return do(project, dates.set_dates, donors.split(), {"surgery_planned": march(day)}).warnings

    cycle, chain = begun(SWAP), begun(CHAIN)
    assert plan(cycle, "D1 D2", 20) == plan(chain, "N D1", 20) == plan(chain, "D1", 21) == ()
    assert plan(cycle, "D2", 21) == (
        "The operations of Cycle 1 of round 1 are not on one day: 2025-03-20, 2025-03-21.",
    )
    assert "D1 gives on 2025-03-19, before their patient P1 receives on 2025-03-20" in plan(chain, "D1", 19)[0]
    assert do(cycle, dates.set_arrangements, Arrangements(operations_a_day={"north": 1, "South": 2})).warnings == ()
    assert plan(cycle, "D2", 20) == ("north has 2 operations on 2025-03-20, and can do 1.",)
    assert [kind for kind, _ in chores(cycle, 1)] == ["clash"]


def test_a_negative_crossmatch_stands_for_later_plans_until_the_antibodies_change():
    project = started(SWAP)
    do(project, steps.set_stage, ["D1", "D2"], Stage.NEGATIVE)
    do(project, steps.set_stage, ["D2"], Stage.PROPOSED)
    do(project, steps.withdraw, 1)
    do(project, people.edit_patient, "P2", replace(project.state.roster.patient("P2"), id="Q", notes="Well"))
    assert project.state.pool.steering.crossmatched == {("D1", "Q"): march(1)}
    do(project, people.edit_patient, "Q", replace(project.state.roster.patient("Q"), antibodies=(Antibody("A2"),)))
    assert project.state.pool.steering.crossmatched == {}


def test_a_repair_keeps_the_day_of_a_crossmatch_and_makes_new_offers(clock):
    project = begun("D1>P2 D2>P3 D3>P1 D2>P1")
    do(project, steps.set_stage, ["D1"], Stage.NEGATIVE, serum=date(2025, 2, 27))
    clock.turn_to(5)
    do(project, steps.fail, "D2", "Positive crossmatch")
    new = propose_repair(project.state, 1).repaired.round.exchanges[-1]
    assert {leg.donor: leg.dates.serum for leg in new.legs} == {"D1": date(2025, 2, 27), "D2": None}
    assert [each.deadline for each in new.awaited] == [march(12)] * 2


def test_missing_crossmatches_holds_and_bridge_donors_need_doing_only_in_time():
    project = started(CHAIN, also="P3")
    do(project, decisions.hold_patient, "P3", "Away", march(10))
    assert chores(project, 1) == []
    assert chores(project, 2) == [("worklist", "2 crossmatches have no result and no planned day.")]
    do(project, dates.set_dates, ["N", "D1"], {"crossmatch_planned": march(10)})
    assert (chores(project, 10), [kind for kind, _ in chores(project, 11)]) == ([], ["crossmatch"] * 2 + ["hold"])
    do(project, surgery.mark_done, ["N", "D1"], [surgery.LastDonor("D2", stays_as_bridge=True)])
    do(project, people.edit_patient, "P3", replace(project.state.roster.patient("P3"), id="Q"))
    assert chores(project, 11) == [("hold", "The hold on patient Q ran out on 2025-03-10.")]
    do(project, decisions.release_patient, "Q")
    assert [len(to_do(project.state, march(1) + timedelta(days))) for days in (90, 91)] == [0, 1]


def test_the_register_follows_surgery_its_correction_removal_and_undo(clock):
    project = started(CHAIN, also="P3")
    clock.turn_to(20)
    do(project, people.add_patient, Patient("P4", listed_on=date(2020, 1, 1)))
    do(project, people.add_donor, Donor("M"))
    do(project, surgery.mark_done, ["N", "D1"], [surgery.LastDonor("D2", stays_as_bridge=True)], march(15))
    with pytest.raises(EditError, match="note"):
        dates.correct(project.state, 1, "Chain 1", "D1", {"surgery": march(16)}, " ")
    do(project, dates.correct, 1, "Chain 1", "D1", {"surgery": march(16)}, "A day later")
    assert "Surgery on 2025-03-16 (was 2025-03-15)" in project.history[-1].detail
    do(project, people.remove_patient, "P3", Leaving.DIED, march(18))
    do(project, people.remove_patient, "P4", Leaving.MOVED)
    project.undo()
    assert set(story(project)) == {
        ("P1", march(1), Leaving.TRANSPLANTED, march(15)),
        ("P2", march(1), Leaving.TRANSPLANTED, march(16)),
        ("P3", march(1), Leaving.DIED, march(18)),
        ("P4", date(2020, 1, 1), None, None),
        ("N", march(1), Leaving.GAVE, march(15)),
        ("D1", march(1), Leaving.GAVE, march(16)),
        ("D2", march(1), Leaving.BRIDGED, march(16)),
        ("D2", march(16), None, None),
        ("D3", march(1), Leaving.WITH_PATIENT, march(18)),
        ("M", march(20), None, None),
    }


def test_a_last_donor_may_not_give_and_is_not_brought_back():
    project = started(CHAIN)
    do(project, surgery.mark_done, ["N", "D1"], [surgery.LastDonor("D2", stays_as_bridge=False, gives=False)])
    project.apply(preview_import(project.state, listed_pool(CHAIN)).edit)
    assert (project.state.roster.people, set(project.state.outcomes.gave)) == ((), {"N", "D1"})
    assert ("D2", march(1), Leaving.WITH_PATIENT, march(1)) in story(project)


def test_an_import_brings_back_a_patient_who_left_only_if_listed_anew(clock):
    sheet = listed_pool(SWAP)
    project = Project.new(sheet, SETTINGS)
    do(project, people.remove_patient, "P1", Leaving.TOO_ILL)
    clock.turn_to(20)
    preview = preview_import(project.state, sheet)
    assert (set(preview.patients.ignored), set(preview.donors.ignored)) == ({"P1"}, {"D1"})
    assert any("stay out: patient P1, donor D1" in each for each in preview.edit.warnings)
    relisted = replace(sheet, patients=(replace(sheet.patients[0], listed_on=march(19)), sheet.patients[1]))
    project.apply(preview_import(project.state, relisted).edit)
    assert planned(project) == {"D1>P2", "D2>P1"}
    theirs = [each[1:] for each in story(project) if each[0] == "P1"]
    assert theirs == [(march(1), Leaving.TOO_ILL, march(1)), (march(19), None, None)]


@pytest.mark.parametrize(("cell", "left"), [("2025-02-01", date(2025, 2, 1)), ("31 Feb 2025", None)])
def test_a_patient_with_a_left_on_is_in_no_plan_and_counts_as_gone(cell, left):
    headers = "Patient ID", "Patient blood group", "Donor ID", "Donor blood group", "Left on", "Willing to bridge"
    rows = ("P1", "A", "D1", "B", cell, "Y"), ("P2", "B", "D2", "A", "", "no")
    pool = read_rows([dict(zip(headers, row, strict=True)) for row in rows], None)
    result = clear(pool, SETTINGS)
    assert not result.plan.exchanges
    assert "has left" in result.left_out["P1"].message
    assert any("Left on for" in each.message for each in pool.warnings)
    assert [each.willing_to_bridge for each in pool.donors] == ["Yes", "No"]
    assert [each[2:] for each in story(Project.new(pool))[:2]] == [(Leaving.UNKNOWN, left), (None, None)]


def test_a_failure_has_its_own_day(clock):
    project = begun(SWAP)
    clock.turn_to(9)
    do(project, steps.set_stage, ["D2"], Stage.NEGATIVE, march(5))
    for donor, day, cause in (
        ("D1", march(10), "still to come"),
        ("D1", date(2025, 2, 28), "before it was planned"),
        ("D2", march(4), "before its negative crossmatch"),
    ):
        with pytest.raises(EditError, match=cause):
            steps.fail(project.state, donor, "Positive crossmatch", on=day)
    assert "on 2025-03-04" in do(project, steps.fail, "D1", "Positive crossmatch", on=march(4)).detail
    assert project.state.round(1).legs[0].ended_on == march(4)


def test_kept_columns_on_leaving_and_bridging_can_be_put_to_use():
    left = (("Left on", "2025-02-20"),)
    patients = [Patient("P1", other_columns=left), Patient("P2")]
    donors = [
        Donor(f"D{n}", f"P{n}", other_columns=(("Willing to bridge", says),)) for n, says in ((1, "Y"), (2, "No"))
    ]
    project = Project.new(build_pool(patients, donors, listed_pool(SWAP).match_table), SETTINGS)
    assert planned(project) == {"D1>P2", "D2>P1"}
    reread = Roster(*put_to_use(patients, donors)[:2])
    assert headers_used(project.state.roster, reread) == ["Left on", "Willing to bridge"]
    project.apply(preview_reread(project.state, reread).edit)
    assert [each.willing_to_bridge for each in project.state.roster.donors] == ["Yes", "No"]
    assert (planned(project), story(project)[0][2:]) == (set(), (Leaving.UNKNOWN, date(2025, 2, 20)))


def test_a_closed_round_is_unpacked_only_when_it_is_asked_for(tmp_path, monkeypatch):
    project = begun(f"{SWAP} D3>P4 D4>P3 D5>P6 D6>P5")
    do(project, steps.set_stage, ["D1"], Stage.NEGATIVE)
    do(project, steps.withdraw, 1)
    project.save_as(tmp_path / "a.kpd")
    names, unpack = [], records.unpack_exchange
    monkeypatch.setattr(records, "unpack_exchange", lambda row: names.append(row[0]) or unpack(row))
    again = Project.open(project.path)
    do(again, decisions.hold_patient, "P3")
    assert (names, list(again.state.crossmatched), chores(again, 1)) == (["Cycle 1"], [("D1", "P2")], [])
    theirs = past_of(again.state, (Owner.PATIENT, "P5"))
    assert (len(theirs), names[1:]) == (2, ["Cycle 3"])
    assert theirs == past_of(project.state, (Owner.PATIENT, "P5"))
    assert again.state.round(1).legs == project.state.round(1).legs


def test_a_forgotten_person_still_counts(tmp_path):
    project = saved(pool_of(), tmp_path)
    person = project.state.roster.patient("P1")
    accept(project)
    giver = next(each.split(">")[0] for each in pending(project) if each.endswith("P1"))
    do(project, surgery.mark_done, [each.split(">")[0] for each in pending(project)])
    do(project, dates.correct, 1, "Cycle 1", giver, {}, "Zebedee went home")
    before = story(project)
    project.forget(person)
    assert traces(project.path, PATIENT) == []
    assert story(again := Project.open(project.path)) == before
    assert [(each.person.blood_group, each.person.age) for each in spells(again) if each.person.id == "P1"] == [
        ("A", 53)
    ]


def test_an_older_project_gives_what_it_recorded_and_no_more(tmp_path):
    project = opened("format-1-listed.kpd", tmp_path)
    found, day = spells(project), project.history[0].when.date()
    gone = {each.person.id: each for each in found if each.why is Leaving.TRANSPLANTED}
    assert {name: each.round for name, each in gone.items()} == project.state.outcomes.transplanted != {}
    assert {(each.joined, each.left, each.is_day_of_entry) for each in gone.values()} == {(day, day, True)}
    assert sum(isinstance(each.person, Patient) for each in found) == 9
    assert [each.why for each in found if each.person.id == "P9"] == [None]
    assert not any(leg.dates.surgery or leg.ended_on for each in project.state.rounds for leg in each.legs)
