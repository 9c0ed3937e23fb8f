"""A project's population for a simulation."""

from dataclasses import replace
from datetime import date

import pytest

from kidneygui.formats.simulation.population import population_of
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.project.edits import people
from kidneygui.project.project import Project
from kidneygui.project.register import Leaving
from kidneygui.project.rounds.surgery import LastDonor
from tests.project.clock import Clock, march
from tests.project.programme import accept, add_pair, do, listed_pool, match_ids, new_project, transplant
from tests.research.simulation.running import asked, story

A, B = BloodGroup.A, BloodGroup.B


def population(project, day=None):
    return population_of(project.state.pool, project, day)


def test_those_who_left_have_the_matches_of_the_accepted_plans_list():
    project = new_project("D1>P2 D2>P1 N>P3 D3>P1", also="P4 P5")
    do(project, people.remove_patient, "P5")
    accept(project)
    transplant(project, "N D3 D1", LastDonor("D2", stays_as_bridge=True))
    do(project, add_pair, Patient("P6"), Donor("D6"))
    found = population(project)
    assert match_ids(found.everyone.matches()) == {"D1>P2", "D2>P1", "N>P3", "D3>P1"}
    assert (found.everyone.donor("D2").patient, set(found.everyone.patient_index)) == ("P2", {f"P{n}" for n in "12346"})
    assert "lacks 2 people who left" in found.warnings[0]
    assert "20% were never in one list" in found.warnings[1]
    told = story(found, pairs_per_month=3, non_directed_per_month=1)
    assert told[:3] == ["0 arrive P4#0", "0 arrive P6#0", "0 arrive D2#0"]
    assert any(each.endswith("D2#0") and "transplant P1#" in each for each in told)


def test_typing_settles_what_no_list_does():
    pool = listed_pool("D1>P2 D2>P1")
    patients = [replace(each, blood_group=A) for each in pool.patients]
    donors = [replace(each, blood_group=A, hla=(hla,)) for each, hla in zip(pool.donors, ("A1", "A2"), strict=True)]
    project = Project.new(build_pool(patients, donors, pool.match_table))
    accept(project)
    transplant(project, "D1 D2")
    do(project, add_pair, Patient("P3", A, 50, (Antibody("A1"),)), Donor("D3", blood_group=B, hla=("A3",)))
    found = population(project)
    assert (match_ids(found.everyone.matches()), found.warnings) == ({"D1>P2", "D2>P1", "D2>P3"}, ())


def test_a_project_has_its_own_rates_and_days_of_leaving(monkeypatch):
    clock = Clock(monkeypatch)
    listed = {"P1": (A, date(2024, 11, 1)), "P2": (B, date(2024, 12, 15)), "P3": (A, date(2025, 1, 15))}
    patients = [Patient(name, group, listed_on=day) for name, (group, day) in listed.items()]
    project = Project.new(build_pool(patients, [Donor("D1", "P1", B), Donor("D2", "P2", A), Donor("D3", "P3", A)]))
    clock.turn_to(10)
    do(project, people.remove_patient, "P3", Leaving.DIED, march(5))
    accept(project)
    transplant(project, "D1 D2")
    assert asked(population(project, march(2)), pairs_per_month=None).scenario.pairs_per_month == pytest.approx(
        0.5, 0.02
    )
    told = story(population(project, date(2024, 12, 1)), replay=True, every=6)
    assert told[:4] == ["0 arrive P1#0", "1 arrive P2#1", "2 arrive P3#1", "4 leave P3#1"]
    assert sorted(told[4:]) == ["6 transplant P1#0 D2#1", "6 transplant P2#1 D1#0"]
    do(project, add_pair, Patient("P4", A), Donor("D4", blood_group=B))
    do(project, people.add_donor, Donor("N", blood_group=B))
    later = population(project, date(2025, 7, 1))
    assert (later.pairs_per_month, later.non_directed_per_month) == pytest.approx((0.25, 0.25), 0.01)
