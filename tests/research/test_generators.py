import hashlib
from collections import Counter
from functools import cache
from itertools import product

import numpy as np
import pytest

from kidneygui.clearing.engine import clear
from kidneygui.formats.read import read_pool
from kidneygui.policy.settings import Settings, SettingsError
from kidneygui.pool.blood import BloodGroup, can_give
from kidneygui.research.generators import MODELS, generate
from tests.shared_data import shared_file

FINGERPRINTS = {"uk": "3ed41570218e2528", "saidman": "736352c1d01f0c0b", "dense": "4b5758ccfdb1d844"}
GROUPS = {BloodGroup.O: 0.4814, BloodGroup.A: 0.3373, BloodGroup.B: 0.1428, BloodGroup.AB: 0.0385}


@cache
def large(model):
    return generate(model, 2000, 100, 1)


def shares(values):
    counts = Counter(values)
    return Counter({value: count / counts.total() for value, count in counts.items()})


def assert_close(found, expected, tolerance):
    assert max(abs(found[key] - expected[key]) for key in {*found, *expected}) < tolerance


@pytest.mark.parametrize("model", MODELS)
def test_a_seed_gives_the_pool_that_it_always_gave(model):
    pool = generate(model, 64, 3, 1)
    lines = [f"{each.id} {each.blood_group} {each.cpra}" for each in pool.patients]
    lines += [f"{each.id} {each.patient} {each.blood_group}" for each in pool.donors]
    lines += [f"{each.donor} {each.patient} {each.score}" for each in pool.matches()]
    assert hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16] == FINGERPRINTS[model]
    assert generate(model, 64, 3, 2).patients != pool.patients


def test_more_non_directed_donors_leave_the_rest_alone():
    few, more = generate("uk", 40, 1, 5), generate("uk", 40, 6, 5)
    assert (more.patients, more.donors[:-5]) == (few.patients, few.donors)
    assert [each for each in more.matches() if each.donor in few.donor_index] == list(few.matches())


@pytest.mark.parametrize(
    ("model", "cpras", "own_donor_factor"),
    [("saidman", {5: 0.7019, 45: 0.2, 90: 0.0981}, 1 - 0.409 * 0.4897 * 0.25), ("dense", {10: 0.7, 90: 0.3}, 1)],
)
def test_only_incompatible_pairs_enter(model, cpras, own_donor_factor):
    weights = Counter()
    for patient, donor, cpra in product(GROUPS, GROUPS, cpras):
        compatible = can_give(donor, patient) * (1 - cpra / 100) * own_donor_factor
        weights[patient, donor, cpra] = GROUPS[patient] * GROUPS[donor] * cpras[cpra] * (1 - compatible)
    pool = large(model)
    found = Counter((each.blood_group, pool.donors_of(each.id)[0].blood_group, each.cpra) for each in pool.patients)
    for kind, weight in weights.items():
        expected = len(pool.patients) * weight / weights.total()
        assert abs(found[kind] - expected) < 4 * expected**0.5 + 1, kind


@pytest.mark.parametrize("model", ["saidman", "dense"])
def test_a_suitable_donor_matches_as_often_as_the_cpra_says(model):
    pool = large(model)
    suitable = {group: sum(can_give(donor.blood_group, group) for donor in pool.donors) for group in GROUPS}
    matched = np.bincount(pool.match_table.patient) / [suitable[each.blood_group] for each in pool.patients]
    cpras = np.array([each.cpra for each in pool.patients])
    for cpra in set(cpras):
        assert matched[cpras == cpra].mean() == pytest.approx(1 - cpra / 100, abs=0.005)
    assert set(pool.match_table.score) == {1}


@pytest.mark.parametrize("model", MODELS)
def test_no_match_is_against_the_blood_groups_or_within_a_pair(model):
    assert large(model).warnings == ()
    assert not large(model).match_table.needs_review.any()


def test_uk_pools_look_like_the_reference_pools():
    ours, theirs = large("uk"), read_pool(shared_file("uk/uk-1000.json"))
    for trait in (
        lambda pool: (each.blood_group for each in pool.patients),
        lambda pool: (each.blood_group for each in pool.donors),
        lambda pool: (len(pool.donors_of(each.id)) for each in pool.patients),
        lambda pool: np.digitize([each.cpra for each in pool.patients], [1, 50, 80, 95, 99]),
        lambda pool: pool.match_table.score // 10,
    ):
        assert_close(shares(trait(ours)), shares(trait(theirs)), 0.05)
    density, reference = (len(pool.match_table) / len(pool.patients) / len(pool.donors) for pool in (ours, theirs))
    assert density == pytest.approx(reference, abs=0.01)


def test_uk_pools_transplant_as_many_as_the_reference_pool():
    def transplants(pool):
        return sum(clear(pool, Settings(rule="efficient", weights="count")).plan.class_transplants)

    reference = transplants(read_pool(shared_file("uk/uk-100.json")))
    assert np.mean([transplants(generate("uk", 100, 5, seed)) for seed in range(4)]) == pytest.approx(reference, abs=8)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("us", 5, 0, 1), "model"),
        (("uk", 0, 0, 1), "pairs"),
        (("uk", 10**9, 0, 1), "2,500"),
        (("uk", 5.5, 0, 1), "pairs"),
        (("uk", 5, -1, 1), "non-directed"),
        (("uk", 5, 0, True), "seed"),
    ],
)
def test_what_is_out_of_range_is_refused(arguments, cause):
    with pytest.raises(SettingsError, match=cause):
        generate(*arguments)
