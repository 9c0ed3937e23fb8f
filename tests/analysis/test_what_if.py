import os
import random
from dataclasses import replace
from itertools import pairwise, permutations

import pytest

from kidneygui.analysis.what_if import counting, words
from kidneygui.analysis.what_if.chances import of_patient, of_pool, of_referral
from kidneygui.analysis.what_if.changes import referral
from kidneygui.clearing.engine import Clearing
from kidneygui.formats.conditions import programme_from_json
from kidneygui.policy.settings import Settings
from kidneygui.pool.blood import ABO, BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.fields import Infection, YesNo
from kidneygui.pool.matches import MatchTable, Verdict
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.pool.steering import Steering

O, A, B, AB = ABO  # noqa: E741
ANTIGENS = ["A1", "A2", "A3", "A11"]
SEEDS = range(int(os.environ.get("KIDNEYGUI_WHAT_IF_SEEDS", 14)))


def drawn(rng):
    patients = [
        Patient(
            f"P{number}",
            rng.choice(ABO),
            antibodies=tuple(map(Antibody, rng.sample(ANTIGENS, rng.randrange(2)))),
            max_donor_age=rng.choice([None, 50.0]),
            accepts_cmv=rng.choice([None, None, YesNo.NO]),
        )
        for number in range(6)
    ]
    givers = [*(each.id for each in patients), "P0", "P3", None, None]
    donors = [
        Donor(
            f"D{number}",
            patient,
            rng.choice([O, O, A, B, BloodGroup.A2]),
            tuple(rng.sample(ANTIGENS, rng.choice([0, 2, 2]))),
            age=rng.choice([None, 40.0, 40.0, 60.0]),
            cmv=rng.choice(list(Infection)),
        )
        for number, patient in enumerate(givers)
    ]
    steering = Steering(
        held_patients=dict.fromkeys(rng.sample(["P1", "P2"], rng.randrange(2)), ""),
        held_donors=dict.fromkeys(rng.sample(["D3", "D4", "D8"], rng.randrange(2)), ""),
        refused={(f"D{rng.randrange(1, 6)}", f"P{rng.randrange(1, 6)}"): "" for _ in range(4)},
        owed=frozenset(rng.sample(["P5"], rng.randrange(2))),
    )
    return (
        patients,
        donors,
        steering,
        Settings(cycle_cap=rng.choice([0, 2, 3, 5]), chain_cap=rng.choice([0, 1, 3, None])),
    )


def usable(pool, clear):
    return [
        (pool.donor(match.donor), match.patient)
        for match in pool.matches()
        if not pool.donor(match.donor).on_hold and pool.takes_part(match.patient)
        if match[:2] not in pool.steering.refused and pool.donor(match.donor).patient != match.patient
        if not clear or match.verdict is Verdict.CLEAR
    ]


def brute_force(pool, settings, patient, *, clear=False):
    """Every order of every few patients is tried."""
    arcs, found = {(donor.patient or donor.id, to) for donor, to in usable(pool, clear)}, set()
    for size in range(1, len(pool.patients) + 1):
        for order in permutations(pool.patient_index, size):
            if patient in order and arcs.issuperset(pairwise(order)):
                if order[0] == patient and size <= settings.cycle_cap and (order[-1], patient) in arcs:
                    found.add(("cycle", *order))
                if settings.chain_cap is None or size <= settings.chain_cap:
                    found.update((d.id, *order) for d in pool.non_directed_donors if (d.id, order[0]) in arcs)
    return found


def assert_agrees(chances, pool, settings, changed):
    name = chances.patient
    every, clear = (brute_force(pool, settings, name, clear=only) for only in (False, True))
    assert (chances.exchanges.total(), chances.clear_exchanges) == (len(every), len(clear))
    assert sum(chances.exchanges.cycles) == sum(each[0] == "cycle" for each in every)
    assert bool(chances.hindrances) == (not every)
    for only, givers, receivers in (
        (False, sum(chances.givers), sum(chances.receivers)),
        (True, chances.givers.clear, chances.receivers.clear),
    ):
        if pool.takes_part(name):
            assert givers == sum(to == name for _, to in usable(pool, only))
            assert receivers == len({to for donor, to in usable(pool, only) if donor.patient == name})
    best = [
        (kind if kind == "cycle" else matches[0].donor, *(m.patient for m in matches)) for kind, matches in chances.best
    ]
    assert len(set(best)) == min(3, len({(each[0] == "cycle", *each[1:]) for each in every}))
    assert set(best) <= every
    assert not clear or (best[0] in clear and len(best[0]) == min(map(len, clear)))
    assert all(pool.match(*match[:2]) == match for _, matches in chances.best for match in matches)
    for remedy in chances.remedies:
        after = [len(brute_force(changed(remedy.change), settings, name, clear=only)) for only in (False, True)]
        assert (remedy.more, remedy.more_clear) == (after[0] - len(every), after[1] - len(clear)), remedy.change.title
    gains = [each.more for each in chances.remedies]
    assert gains == sorted(gains, reverse=True)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_answers_are_those_of_making_each_change_for_real(seed):
    patients, donors, steering, settings = drawn(rng := random.Random(seed))
    whole = build_pool(patients, donors).steered(steering)

    def for_real(change):
        people = [next((new for new in change.patients if new.id == each.id), each) for each in patients]
        return build_pool(people, [*donors, *(each for each in change.donors if each not in donors)]).steered(steering)

    without = build_pool(patients[1:], [each for each in donors if each.patient != "P0"]).steered(steering)
    joining = referral(without, patients[0], [each for each in donors if each.patient == "P0"])
    assert_agrees(of_referral(without, settings, joining), whole, settings, for_real)
    assert_agrees(of_patient(whole, settings, f"P{rng.randrange(1, 6)}"), whole, settings, for_real)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_under_a_list_the_answers_are_those_of_the_changed_pools(seed):
    patients, donors, steering, settings = drawn(rng := random.Random(seed))
    table = MatchTable.of(*zip(*rng.sample([(d, p) for d in range(10) for p in range(6)], 25), strict=True))
    pool = build_pool(patients, donors, table).steered(steering)
    assert_agrees(of_patient(pool, settings, "P3"), pool, settings, lambda change: change.of(pool))
    joining = referral(pool, Patient("P1", B, max_donor_age=50.0), [Donor("", "P1", O)])
    chances = of_referral(pool, settings := replace(settings, chain_cap=2), joining)
    assert chances.givers.clear == chances.receivers.clear == chances.clear_exchanges == 0 < chances.receivers.review
    assert "does not have these people" in next(words.caveats(chances))
    if seed == 0:
        assert_agrees(chances, joining.of(pool), settings, lambda change: change.of(pool))


def stuck_pool():
    """D1 can give to P2 and D2 to P3. Only P1's anti-A2 keeps D2 from closing a swap."""
    patients = [Patient("P1", B, antibodies=(Antibody("A2"),)), Patient("P2", A), Patient("P3", B, max_donor_age=50.0)]
    donors = [Donor("D1", "P1", A, ("A1", "A3")), Donor("D2", "P2", B, ("A2", "A3"), age=40.0), Donor("D3", "P3", AB)]
    return build_pool(patients, donors)


def test_a_pool_with_no_exchange_is_told_the_donor_the_antibody_and_what_would_start_a_chain():
    pool, settings = stuck_pool(), Settings()
    chances = of_pool(pool, settings)
    assert not Clearing(pool).clear(settings).plan.exchanges
    for each in chances.pairs[:2]:
        assert "D2 to P1 would complete an exchange, but" in (said := words.in_brief(each))
        assert "A2" in said
    assert (
        next(words.pool_sentences(chances)) == "One group O non-directed donor could start a chain of 3 (P1, P2, P3)."
    )
    assert words.MADE_UP in words.pool_sentences(chances)
    for change, patients in chances.chains:
        assert len(Clearing(change.of(pool)).clear(settings).plan.transplants) == len(patients)


def test_a_default_and_a_programmes_own_condition_can_be_lifted():
    own = {"name": "Arteries", "kind": "at-most", "donor": "Arteries", "patient": "Most arteries"}
    programme = programme_from_json({"defaults": {"Max donor age": 50, "Most arteries": 1}, "conditions": [own]})
    donors = [
        Donor(name, None, O, age=age, other_columns=(("Arteries", count),))
        for name, age, count in (("N1", 60.0, "1"), ("N2", 40.0, "2"), ("N3", 40.0, "3"))
    ]
    pool = build_pool([Patient("P", A)], [Donor("D", "P", B), *donors], criteria=Criteria(programme=programme))
    assert list(map(words.remedy_text, words.helpful(of_patient(pool, Settings(), "P")))) == [
        "Lifting the condition “Arteries”: 2 more exchanges (2 more that are clear).",
        "Lifting the condition “Max donor age”: 1 more exchange (1 more that is clear).",
    ]


def test_exchanges_that_are_too_many_to_count_are_said_to_be(monkeypatch):
    monkeypatch.setattr(counting, "_MOST_PATHS", 10)
    pool = build_pool([Patient(f"P{n}", O) for n in range(6)], [Donor(f"D{n}", f"P{n}", O) for n in range(6)])
    chances = of_patient(pool, Settings(cycle_cap=6), "P0")
    assert chances.exchanges.total() == len(brute_force(pool, Settings(cycle_cap=3), "P0"))
    assert words.exchanges_sentence(chances).endswith("Those of more than 3 patients are too many to count.")


def test_a_referral_is_told_the_groups_of_the_donors_who_were_tried_and_not_its_own():
    pool = stuck_pool()
    joining = referral(pool, Patient("P4", BloodGroup.O), [Donor("D4", "P4", A)])
    assert "donor of group O or A or B or AB" in words.no_help_sentence(of_referral(pool, Settings(), joining))
