"""A throw-away condition, declared once, and all that must follow from it."""

from dataclasses import replace

import pytest

from kidneygui.analysis.explain import explain
from kidneygui.clearing.engine import clear
from kidneygui.pool.assess import assess
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility import conditions
from kidneygui.pool.compatibility.condition import Condition, Finding, Obstacle
from kidneygui.pool.matches import MatchTable, Verdict
from kidneygui.project.edits import people
from kidneygui.project.project import Project
from kidneygui.project.rounds import steps
from kidneygui.project.troubles import troubles
from tests.pool.cases import donor, patient

NEAR, FAR = (("Town", "Ayton"),), (("Town", "Beeton"),)
PATIENTS = [patient("P1", other_columns=NEAR), patient("P2")]
DONORS = [
    donor("near", gives_for="P2", other_columns=NEAR),
    donor("far", other_columns=FAR),
    donor("unknown"),
    donor("own", gives_for="P1"),
]


@pytest.fixture
def judged():
    """Adds the condition, and lists the pairs of keys that it is asked about."""
    asked = []

    def same_town(wanted, town, criteria):
        asked.append((wanted, town))
        if town is None:
            return Finding(Verdict.REVIEW, "the donor's town is not given")
        return Finding(Verdict.CLEAR if town == wanted else Verdict.BLOCKED, f"the donor lives in {town}")

    condition = Condition(
        patient_keys=lambda patient, _: dict(patient.other_columns).values(),
        donor_keys=lambda donor, _: [dict(donor.other_columns).get("Town")],
        judge=same_town,
        obstacle=Obstacle("towns", "lives too far away", "live too far away"),
    )
    conditions.CONDITIONS.append(condition)
    yield asked
    conditions.CONDITIONS.remove(condition)


def test_verdicts_and_reasons_follow(judged):
    pool = build_pool(PATIENTS, DONORS)
    assert {match.donor: match.verdict for match in pool.matches_to("P1")} == {"near": "clear", "unknown": "review"}
    assert {match.verdict for match in pool.matches_to("P2")} == {"clear"}
    assert assess(pool, "far", "P1") == ("blocked", ("the donor lives in Beeton",))
    assert assess(pool, "unknown", "P1") == ("review", ("the donor's town is not given",))
    assert "the donor lives in Ayton" in assess(pool, "near", "P1").reasons


def test_each_distinct_pair_of_keys_is_judged_once(judged):
    patients = [patient(f"P{number}", other_columns=NEAR) for number in range(50)]
    build_pool(patients, [donor(f"D{number}", other_columns=(NEAR, FAR)[number % 2]) for number in range(50)])
    assert judged == [("Ayton", "Ayton"), ("Ayton", "Beeton")]


def test_a_listed_match_that_it_blocks_needs_review(judged):
    pool = build_pool(PATIENTS, DONORS, MatchTable.of([0, 1, 2], [0, 0, 0]))
    assert [match.verdict for match in pool.matches()] == ["clear", "review", "clear"]
    assert assess(pool, "far", "P1").reasons == ("listed in the file, but the donor lives in Beeton",)
    assert "The towns speak against 1 listed match" in pool.warnings[0].message


def test_why_not_counts_the_donors_whom_it_blocks(judged):
    pool = build_pool(PATIENTS, [replace(each, other_columns=FAR) for each in DONORS])
    assert "Of 3 active donors besides their own, 3 live too far away." in explain(clear(pool), "P1").message


@pytest.mark.parametrize(
    ("listed", "trouble"),
    [(None, "is no longer a match"), (MatchTable.of([0, 1], [0, 1]), "is listed, but the donor lives in Beeton")],
)
def test_an_open_exchange_that_it_breaks_is_in_trouble(judged, listed, trouble):
    state = Project.new(build_pool(PATIENTS, [DONORS[0], DONORS[3]], listed)).state
    state = steps.accept(state, clear(state.pool)).after
    (exchange,) = state.rounds[0].exchanges
    assert troubles(state, exchange) == []
    moved = people.edit_donor(state, "near", replace(DONORS[0], other_columns=FAR)).after
    assert [trouble in found for found in troubles(moved, exchange)] == [True]
