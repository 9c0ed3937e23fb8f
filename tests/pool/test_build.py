import csv
import random
from dataclasses import replace

import pytest

from kidneygui.pool import build
from kidneygui.pool.assess import assess
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.build import build_pool, with_criteria
from kidneygui.pool.compatibility import donor_sets
from kidneygui.pool.compatibility.antibodies import antibodies_of
from kidneygui.pool.compatibility.conditions import crossmatch
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.matches import MatchTable, Verdict
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.pool.pool import MatchBasis, Pool, Source
from kidneygui.pool.problems import PoolError, Problem, Severity
from tests.pool.cases import donor, patient
from tests.shared_data import shared_file

SPELLINGS = """
    A1 A2 A203 A9 A23 A24 A19 A32 A*02 A*02:01 A*02:05 A*02:01/05 A*24:09N A*24:18 A*02:01P B7 B8 B12 B44 B45 B15 B62
    B70 B46 B*15 B*15:03 B*44:09 B*08:02 Bw4 Bw6 Cw3 Cw9 C*14:02 DR1 DR4 DR13 DR15 DRB1*03 DR51 DR52 DR53 DRB3*01:01
    DRB4*01:03N DQ3 DQ7 DQB1*03:02 DQA1*05:01 DQA1*05 DP4 DP401 DPB1*04:02P DP105 DPA1*02:01
    DPB1*105:01 B*45 B*45:01
"""
WORDS = SPELLINGS.split()
GROUPS = [None, *BloodGroup, *[BloodGroup.O, BloodGroup.AB] * 4]


def awkward_people(seed, patient_count=25, donor_count=37):
    rng = random.Random(seed)

    def words(most):
        return rng.sample(WORDS, rng.randint(0, most)) + ["XQ9"] * (rng.random() < 0.05)

    patients = [
        Patient(
            f"P{number}",
            rng.choice(GROUPS),
            rng.choice([None, 0, 50]),
            tuple(Antibody(word, rng.choice([None, 500, 2000])) for word in words(3)),
            accepts_a2=rng.random() < 0.5,
            max_donor_age=rng.choice([None, None, None, 40, 50]),
        )
        for number in range(patient_count)
    ]
    gives_for = [None, *(each.id for each in patients)]
    donors = [
        Donor(f"D{number}", rng.choice(gives_for), rng.choice(GROUPS), tuple(words(14)), age=rng.choice([None, 40, 45]))
        for number in range(donor_count)
    ]
    return patients, donors


def verdicts(pool):
    return {(match.donor, match.patient): match.verdict for match in pool.matches()}


def messages(pool):
    return [warning.message for warning in pool.warnings]


@pytest.mark.parametrize("seed", range(12))
def test_the_whole_pool_at_once_equals_each_pair_alone(seed, monkeypatch):
    monkeypatch.setattr(donor_sets, "_CELLS_AT_ONCE", 50 * (seed + 1))
    pool = build_pool(*awkward_people(seed))
    alone = {
        (giver.id, taker.id): assess(pool, giver.id, taker.id)
        for giver in pool.donors
        for taker in pool.patients
        if giver.patient != taker.id
    }
    assert {assessment.verdict for assessment in alone.values()} == set(Verdict)
    assert all(assessment.reasons for assessment in alone.values())
    expected = [(pair, found.verdict) for pair, found in alone.items() if found.verdict != "blocked"]
    assert list(verdicts(pool).items()) == expected


def test_every_antibody_against_every_word_at_once_equals_each_alone():
    donors = [donor(word, typing=word) for word in WORDS]
    pool = build_pool([patient(word, antibodies=word) for word in WORDS], donors)
    alone = {(giver, taker): assess(pool, giver, taker).verdict for giver in WORDS for taker in WORDS}
    assert verdicts(pool) == {pair: verdict for pair, verdict in alone.items() if verdict != "blocked"}


@pytest.mark.parametrize("seed", range(20))
def test_adding_an_antibody_never_adds_a_match(seed):
    patients, donors = awkward_people(seed)
    rng = random.Random(seed)
    before = build_pool(patients, donors)
    more = [replace(each, antibodies=(*each.antibodies, Antibody(rng.choice(WORDS)))) for each in patients]
    after = verdicts(build_pool(more, donors))
    assert set(after) < set(verdicts(before))
    for (giver, taker), verdict in after.items():
        # A first antibody does settle the doubt about a cPRA with nothing behind it.
        if verdict == "clear" and not before.patient(taker).cpra:
            assert before.match(giver, taker).verdict == "clear"


def test_the_reference_pool():
    def rows(name):
        return list(csv.DictReader(shared_file(f"sheets/{name}").read_text(encoding="utf-8-sig").splitlines()))

    pairs = rows("clean.csv")
    patients = {
        row["Patient ID"]: patient(
            row["Patient ID"], row["Patient blood group"], row["Unacceptable antigens"], float(row["cPRA"])
        )
        for row in pairs
        if row["Patient ID"]
    }
    donors = [
        donor(row["Donor ID"], row["Donor blood group"], row["Donor HLA"], row["Patient ID"] or None) for row in pairs
    ]
    pool = build_pool(patients.values(), donors)
    assert verdicts(pool) == {(row["donor"], row["patient"]): "clear" for row in rows("expected-matches.csv")}
    assert (pool.basis, pool.warnings) == (MatchBasis.CROSSMATCH, ())


@pytest.mark.parametrize("seed", range(3))
def test_only_listed_matches_that_break_a_rule_or_cannot_be_read_need_review(seed):
    patients, donors = awkward_people(seed)
    pairs = random.Random(seed).sample([(d, p) for d in range(len(donors)) for p in range(len(patients))], 300)
    pool = build_pool(patients, donors, MatchTable.of(*zip(*pairs, strict=True), 7))

    def needs_review(giver, taker):
        is_blocked = crossmatch(giver, taker, pool.criteria).verdict == "blocked"
        is_open = taker.max_donor_age is not None and giver.age is None
        return (
            is_blocked
            or is_open
            or "XQ9" in giver.hla
            or "XQ9" in map(str, antibodies_of(taker, pool.criteria).unreadable)
        )

    assert verdicts(pool) == {
        (donors[d].id, patients[p].id): "review" if needs_review(donors[d], patients[p]) else "clear" for d, p in pairs
    }
    assert {match.score for match in pool.matches()} == {7}


def test_a_listed_pool_explains_itself():
    donors = [donor("D1", "A"), donor("D2"), donor("D3"), donor("D4")]
    listed = MatchTable.of([0, 1, 3], [0, 0, 0], needs_review=[False, False, True])
    pool = build_pool([patient(group="O", cpra=90)], donors, listed)
    assert [(found.verdict, *found.reasons) for found in (assess(pool, each.id, "P") for each in donors)] == [
        ("review", "listed in the file, but blood group A cannot give to O"),
        ("clear", "in the file's list of matches"),
        ("blocked", "not in the file's list of matches"),
        ("review", "marked for review in the file's list of matches"),
    ]
    (warning,) = messages(pool)
    assert "1 listed match, kept and marked for review: D1 to P (blood group A cannot give to O)." in warning


def test_an_empty_list_of_matches_is_still_the_authority():
    pool = build_pool([patient()], [donor()], MatchTable.of([], []))
    assert not verdicts(pool)
    assert not verdicts(with_criteria(pool, Criteria(mfi_cutoff=1)))


@pytest.mark.parametrize("listed", [None, MatchTable.of([0], [0])])
def test_changing_the_criteria_and_back_leaves_no_trace(listed):
    from_reader = Problem(Severity.WARNING, "Read as fractions.", "Pairs", "C2")
    source = Source("pool.xlsx", "abc")
    people = [patient(antibodies=(Antibody("A2", 1500), Antibody("A3")))], [donor(typing="A2")]
    pool = build_pool(*people, listed, source=source, warnings=[from_reader])
    strict = with_criteria(pool, Criteria(mfi_cutoff=1000, notices=("A table is missing.",)))
    assert verdicts(strict) == ({} if listed is None else {("D", "P"): "review"})
    assert messages(strict)[:2] == ["Read as fractions.", "A table is missing."]
    back = with_criteria(strict, Criteria())
    assert (verdicts(back), back.warnings, back.source) == ({("D", "P"): "clear"}, (from_reader,), source)


def test_a_pool_made_directly_keeps_its_matches_under_new_criteria():
    pool = Pool((patient(),), (donor("D1"), donor("D2")), MatchTable.of([1], [0], 5))
    assert list(with_criteria(pool, Criteria(mfi_cutoff=1)).matches()) == list(pool.matches())


def test_a_compatible_own_donor_is_pointed_out():
    people = [patient("P1"), patient("P2", "O")], [donor("D1", gives_for="P1"), donor("D2", "A", gives_for="P2")]
    for listed in (None, MatchTable.of([0], [0])):
        pool = build_pool(*people, listed)
        (warning,) = messages(pool)
        assert "own donor" in warning
        assert warning.endswith(": P1.")
        assert assess(pool, "D1", "P1").verdict == "clear"
    assert set(verdicts(build_pool(*people))) == {("D1", "P2"), ("D2", "P1")}


def test_blood_groups_alone_are_labelled_and_leave_the_sensitized_for_review():
    pool = build_pool([patient("P1", cpra=0), patient("P2", cpra=85)], [donor()])
    assert pool.basis is MatchBasis.BLOOD_GROUPS
    assert verdicts(pool) == {("D", "P1"): "clear", ("D", "P2"): "review"}


def test_warnings_are_summarized():
    pool = build_pool([Patient(f"P{number}", BloodGroup.O) for number in range(500, 0, -1)], [donor()])
    assert messages(pool) == [
        "No cPRA is given for 500 patients, counted as not highly sensitized: "
        "P1, P2, P3, P4, P5, P6, P7, P8 and 492 more."
    ]


def test_an_unreadable_word_is_reported_once():
    people = [patient(antibodies="A3 XQ9")], [donor(typing="A1")]
    unrelated = Problem(Severity.WARNING, "Read as fractions.", "Pairs", "C2")
    assert "XQ9" in messages(build_pool(*people, warnings=[unrelated]))[1]
    from_reader = Problem(Severity.WARNING, "“XQ9” cannot be read.", "Pairs", "D2")
    assert build_pool(*people, warnings=[from_reader]).warnings == (from_reader,)


@pytest.mark.parametrize(("patients", "donors"), [([], []), ([patient()], []), ([], [donor()])])
def test_a_pool_with_nobody_on_one_side(patients, donors):
    assert not verdicts(build_pool(patients, donors))


def test_too_many_matches_are_refused_before_any_is_stored(monkeypatch):
    monkeypatch.setattr(build, "DonorGrid", None)
    patients = [Patient(str(number), BloodGroup.O, 0) for number in range(4500)]
    donors = [Donor(str(number), None, BloodGroup.O) for number in range(4500)]
    with pytest.raises(PoolError, match=r"big\.csv: .*20,000,000 matches"):
        build_pool(patients, donors, source=Source("big.csv", ""))


def test_too_many_patients_are_refused():
    with pytest.raises(PoolError, match="10,000 patients"):
        build_pool([Patient(str(number)) for number in range(10_001)], [])
