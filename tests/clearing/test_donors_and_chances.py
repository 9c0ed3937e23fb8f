"""The named objectives, the choice among a patient's donors and each match's own chance, against every plan.

The levels are asked of the search directly. The plans are listed and valued here, with no code of the engine's.
"""

import os
import random
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from itertools import accumulate
from operator import mul

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from kidneygui.clearing.engine import Clearing
from kidneygui.clearing.network import Network
from kidneygui.clearing.reach import Reach
from kidneygui.clearing.search import chains, proof, relaxation, space
from kidneygui.clearing.search.pricing import Prices
from kidneygui.clearing.search.watch import Unfinished
from kidneygui.policy.catalogue import OBJECTIVES
from kidneygui.policy.settings import OBJECTIVE_NAMES, Settings, SettingsError
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.steering import Steering
from tests.clearing.pools import drawn, marked, random_pool
from tests.clearing.test_against_brute_force import PATHS

SEEDS = int(os.environ.get("KIDNEYGUI_SEEDS", "10"))
BANDS = {0: 0.95, 25: 0.8, 50: 0.65, 75: 0.5}


def fraction(number):
    return Fraction(number).limit_denominator(10**6)


class Everything:
    """Every exchange of a steered pool, as a tuple of matches, and every plan."""

    def __init__(self, pool, settings):
        self.pool, self.settings, steering = pool, settings, pool.steering
        self.matches = [
            match
            for match in pool.matches()
            if not pool.donor(match.donor).on_hold and pool.takes_part(match.patient)
            if match[:2] not in steering.refused and (match.verdict == "clear" or not settings.clear_only)
        ]
        self.own = [
            match
            for match in self.matches
            if self.giver(match) == match.patient
            if match.verdict == "clear" and pool.patient(match.patient).compatible_pair == "Yes"
        ]
        paths = [(match,) for match in self.matches if self.giver(match) != match.patient]
        found = [(match,) for match in self.own]
        for path in paths:
            giver, patients = self.giver(path[0]), [match.patient for match in path]
            cap = settings.cycle_cap if giver else 99 if settings.chain_cap is None else settings.chain_cap
            if len(path) <= cap and (giver is None or giver == patients[-1] == min(patients)):
                found.append(path)
            if len(path) < cap and giver != patients[-1]:
                paths += [
                    (*path, m) for m in self.matches if self.giver(m) == patients[-1] and m.patient not in patients
                ]
        self.exchanges = [path for path in found if self.harms_no_pair(path)]

    def giver(self, match):
        return self.pool.donor(match.donor).patient

    def chance(self, match):
        if (own := self.pool.own_chance(*match[:2])) is not None:
            return fraction(own)
        cpra = self.pool.patient(match.patient).cpra
        bands = [chance for start, chance in self.settings.success_by_cpra if cpra is not None and start <= cpra]
        return fraction([self.settings.success, *bands][-1])

    def chances(self, path):
        so_far = list(accumulate(map(self.chance, path), mul))
        return so_far if self.giver(path[0]) is None else [so_far[-1]] * len(path)

    def harms_no_pair(self, path):
        for match, chance in zip(path, self.chances(path), strict=True):
            alone = [(own.score, self.chance(own)) for own in self.own if own.patient == match.patient]
            if alone and not (match in self.own and match[:2] in self.pool.steering.locked):
                score, least = max(alone)
                if match.verdict != "clear" or match.score < score or chance < least:
                    return False
        return True

    def utility(self, path):
        weights = [fraction(match.score) if self.settings.weights == "score" else 1 for match in path]
        return sum(map(mul, weights, self.chances(path)))

    def back_arcs(self, path):
        def can_give(side, patient):
            return any(side in (m.donor, self.giver(m)) and m.patient == patient for m in self.matches)

        people = [path[0].donor] * (self.giver(path[0]) is None) + [match.patient for match in path]
        if len(people) != 3:
            return 0
        a, b, c = people
        return (
            1 + can_give(a, c) + can_give(c, b) if len(path) == 2 else can_give(b, a) + can_give(c, b) + can_give(a, c)
        )

    def uk_score(self, path):
        def bonus(*donors):
            if None in (ages := [donor.age for donor in donors]):
                return 0
            gap = abs(fraction(ages[0]) - fraction(ages[1]))
            return 3 * (gap <= 20) + (gap < 70) * (70 - gap) ** 2 / 100_000

        donors = [self.pool.donor(match.donor) for match in path]
        last = [donors[0]] if donors[0].patient else [d for d in self.pool.donors_of(path[-1].patient) if not d.on_hold]
        at_end = max((bonus(donors[-1], each) for each in last), default=0)
        return sum(fraction(match.score) for match in path) + sum(map(bonus, donors, donors[1:])) + at_end

    def values(self, path):
        is_chain, day = self.giver(path[0]) is None, self.pool.criteria.day
        size, patients = len(path) + is_chain, [self.pool.patient(match.patient) for match in path]
        people = [(self.pool.donor(match.donor), patient) for match, patient in zip(path, patients, strict=True)]
        groups = [[str(each.blood_group or "").strip("12") for each in both] for both in people]
        return {
            "utility": self.utility(path),
            "transplants": len(path),
            "score": sum(fraction(match.score) for match in path),
            "exchanges": 1,
            "effective-two-ways": size == 2 or (size == 3 and (is_chain or self.back_arcs(path) > 0)),
            "fewest-three-ways": -(size >= 3),
            "back-arcs": self.back_arcs(path),
            "uk-score": self.uk_score(path),
            "highly-sensitized": sum((patient.cpra or 0) >= 80 for patient in patients),
            "group-o": sum(theirs == "O" for _, theirs in groups),
            "children": sum(patient.age is not None and patient.age < 18 for patient in patients),
            "same-blood-group": sum(given == theirs != "" for given, theirs in groups),
            "same-centre": sum(donor.centre.lower() == patient.centre.lower() != "" for donor, patient in people),
            "fewest-reviews": -sum(match.verdict != "clear" for match in path),
            "waiting-time": sum(max(0, (day - patient.listed_on).days) for patient in patients if patient.listed_on),
        }

    def plans(self):
        """The values of each, by its transplants. Locks are heeded, and plans that were passed over."""
        found = [(frozenset(), frozenset(), dict.fromkeys(["utility", *OBJECTIVE_NAMES], 0))]
        for path in self.exchanges:
            people, own = {path[0].donor, *(match.patient for match in path)}, self.values(path)
            found += [
                (used | people, given | {match[:2] for match in path}, {key: each[key] + own[key] for key in own})
                for used, given, each in found
                if used.isdisjoint(people)
            ]
        steering = self.pool.steering
        return {
            given: values
            for used, given, values in found
            if used >= {match.patient for match in self.own} and given >= steering.locked
            if all(self.links(given) - self.links(plan) for plan in steering.passed_over)
        }

    def links(self, match_ids):
        return {(self.pool.donor(donor).patient or donor, patient) for donor, patient in match_ids}


def with_chances(pool, chance_of):
    chances = np.array([chance_of(match) for match in pool.matches()], float)
    return replace(pool, match_table=replace(pool.match_table, chance=chances))


def case(seed):
    rng = random.Random(seed)
    pool = random_pool(
        seed, rng.randint(4, 6), rng.uniform(0.3, 0.45), rng.randint(0, 2), rng.choice(["few", "tenths"])
    )

    def described(person, ages):
        group = rng.choice([None, *map(BloodGroup, ["O", "O", "A", "A2"])])
        return replace(
            person, blood_group=group, age=rng.choice(ages), centre=rng.choice(["", "North", "north", "Bay"])
        )

    days = [None, *(pool.criteria.day - timedelta(each) for each in (-3, 10, 700))]
    patients = tuple(replace(described(each, [None, 17.5, 18]), listed_on=rng.choice(days)) for each in pool.patients)
    donors = tuple(described(each, [None, 19, 25.1, 45.1, 46, 60, 95]) for each in pool.donors)
    pool = replace(pool, patients=patients, donors=donors)
    if own := rng.choice([(), (), (np.nan, 0.5, 0.9, 1), (0, 0.4, 0.5, 0.8, 1, 1)]):
        pool = with_chances(pool, lambda match: rng.choice(own))
    if rng.random() < 0.4:
        pool = marked(pool, *(patient.id for patient in patients[:3]))
        pool = replace(pool, own_matches=pool.own_matches and _as_listed(pool))
    refused = rng.sample([match[:2] for match in pool.matches()], min(1, len(pool.match_table)))
    owed = frozenset(patient.id for patient in patients[-1:] if rng.random() < 0.2)
    first, ties = (tuple(rng.sample(OBJECTIVE_NAMES, rng.randint(0, 2))) for _ in range(2))
    settings = Settings(
        cycle_cap=rng.choice([2, 3, 3, 4]),
        chain_cap=rng.choice([1, 2, 3, 4, None, None]),
        success=rng.choice([1, 1, 0.5]),
        success_by_cpra=rng.choice([{}, {}, BANDS, {50: 0.5, 95: 0}]),
        weights=rng.choice(["score", "count"]),
        clear_only=rng.random() < 0.2,
        first=first,
        ties=ties,
    )
    return pool.steered(Steering(refused=dict.fromkeys(refused, ""), owed=owed)), settings


def _as_listed(pool):
    """The pairs' own matches, just as the list has them."""
    table = pool.match_table
    is_own = [
        pool.donor(m.donor).patient == m.patient and bool(pool.patient(m.patient).compatible_pair)
        for m in pool.matches()
    ]
    return table.of(
        *(column[is_own] for column in (table.donor, table.patient, table.score, table.needs_review, table.chances))
    )


def match_ids(network, candidate):
    rows, pool = network.match_row[[arc for route in candidate.routes for arc in route]], network.pool
    return frozenset((pool.donors[network.table.donor[r]].id, pool.patients[network.table.patient[r]].id) for r in rows)


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("path", PATHS)
def test_levels_and_a_floor_are_met_as_by_the_best_of_all_plans(path, seed, monkeypatch):
    PATHS[path](monkeypatch)
    pool, settings = case(seed := 10_000 * list(PATHS).index(path) + seed)
    rng, plans = random.Random(seed), Everything(pool, settings).plans()
    if rng.random() < 0.4 and len(plans) > 8:
        kept, passed = rng.sample(sorted(plans, key=sorted), 2)
        demands = Steering(locked=frozenset(sorted(kept)[:1]), passed_over=frozenset([passed]))
        if steered_plans := Everything(pool.steered(demands), settings).plans():
            pool, plans = pool.steered(demands), steered_plans
    limited, order = rng.choice(OBJECTIVE_NAMES), [*settings.first, "utility", *settings.ties]
    floor = rng.choice([values[limited] for values in plans.values()])
    expected = max([values[name] for name in order] for values in plans.values() if values[limited] >= floor)
    with Clearing(pool).exploring(replace(settings, at_least={limited: float(abs(floor))})) as search:
        levels = [search.total if name == "utility" else OBJECTIVES[name].signed_level for name in order]
        found = search.choose(levels, [OBJECTIVES[limited].limit(float(abs(floor)))])
        values = plans[match_ids(search.network, found)]
        assert [values[name] for name in order] == expected
        assert values[limited] >= floor
        for name, objective in OBJECTIVES.items():
            assert float(objective.signed_level(found)) == pytest.approx(float(values[name]), abs=1e-9), name
        assert search.total(found) == values["utility"]


@pytest.mark.parametrize("seed", range(4 * SEEDS))
def test_a_patient_is_within_reach_just_when_some_exchange_harms_no_pair(seed):
    rng, pool = random.Random(seed), random_pool(seed, 7, 0.35, seed % 2, "unit", untidy=False)
    pool = marked(with_chances(pool, lambda match: rng.choice([0.4, 0.5, 0.8, 1])), *(f"P{i}" for i in range(5)))
    pool, settings = replace(pool, own_matches=pool.own_matches and _as_listed(pool)), Settings(cycle_cap=4)
    network, exchanges = Network(pool, settings), Everything(pool, settings).exchanges
    for patient, node in network.patient_node.items():
        theirs = [path for path in exchanges if patient in (match.patient for match in path)]
        cycles = [len(path) for path in theirs if pool.donor(path[0].donor).patient and len(path) > 1]
        assert network.chain_reach[node] == any(not pool.donor(path[0].donor).patient for path in theirs)
        if patient not in pool.direct_matches:
            cycle = Reach(network).shortest_cycle(node, np.ones(network.node_count, bool), 4)
            assert len(cycle or ()) == min(cycles, default=0)


def test_the_default_settings_keep_one_donor_between_two_patients():
    pool = random_pool(3, 30, 0.5)
    assert not Network(pool, Settings()).has_parallels
    assert not Network(pool, Settings(success_by_cpra=BANDS)).has_parallels
    assert Network(pool, Settings(first=("fewest-reviews",))).has_parallels


def test_equal_chances_are_one_chance_wherever_they_come_from():
    network = Network(with_chances(drawn("N1 V1 H1 V1"), lambda match: 0.5), Settings(success_by_cpra=BANDS))
    assert (network.success, network.is_varied, network.whole) == (Fraction(1, 2), False, True)


def test_a_pair_is_no_worse_off_when_the_only_surer_match_is_one_that_they_may_not_have():
    pool = drawn("V1 2 V1", "V1 9 V2 9 V1", "V3 1 V1")
    pool = marked(with_chances(pool, lambda match: 1 if match.donor == "dV3" else 0.5), "V1")
    assert Clearing(pool).clear(Settings()).plan.match_ids == {("dV1", "V1")}


@pytest.mark.usefixtures("general_search")
def test_too_many_chains_for_the_uk_score_are_refused_with_a_cap_that_does(monkeypatch):
    monkeypatch.setattr(space, "_MOST_CHAIN_STEPS", 3000)
    pool, level = random_pool(1, 14, 0.4, untidy=False), OBJECTIVES["uk-score"].level
    pool = replace(pool, donors=tuple(replace(donor, age=20.0 + 3 * i) for i, donor in enumerate(pool.donors)))
    refusal = pytest.raises(SettingsError, match=r"uk-score .* chain cap .* to 3 or less")
    with refusal, Clearing(pool).exploring(Settings(chain_cap=None)) as search:
        search.best([level])
    with Clearing(pool).exploring(Settings(chain_cap=3)) as search:
        assert search.choose([level]).routes


@pytest.mark.parametrize("seed", range(2 * SEEDS))
def test_chains_too_many_to_list_give_a_real_plan_and_a_true_bound(seed, monkeypatch):
    PATHS["repair"](monkeypatch)
    monkeypatch.setattr(chains.ChainFinder, "all_from", lambda *_: None)
    monkeypatch.setattr(chains, "_MOST_LAYERS", 2)
    monkeypatch.setattr(relaxation, "_WIDE_BEAM", 0)
    monkeypatch.setattr(proof, "_MOST_REPAIRS_OF_LONG_CHAINS", 3)
    rng, settings = random.Random(seed), Settings(chain_cap=None)
    pool = with_chances(random_pool(seed, 7, 0.25, 2, untidy=False), lambda match: rng.choice([0.5, 0.9, 1, 1]))
    plans, met = Everything(pool, settings).plans(), []
    most = max(values["utility"] for values in plans.values())
    with Clearing(pool).exploring(settings) as search:
        monkeypatch.setattr(search.model, "note", met.append)
        try:
            assert float(search.total(search.choose([search.total]))) == pytest.approx(float(most))
        except Unfinished:
            standing = search.working_on[1]
            assert 0 < search.total(standing.best) <= most <= standing.bound * standing.goal.unit
    assert all(match_ids(search.network, plan) in plans for plan in met)
    # A repair bars the people whom it keeps, by an infinite price.
    standing, network = search.working_on[1], search.network
    node = np.where(np.arange(network.node_count) % 4 == 0, np.inf, 0)
    prices = Prices(standing.goal.gain, node, np.zeros(len(node)), np.inf, ((1.0, standing.goal),))
    for arcs in standing.field.space.within(prices, 1, standing.watch).positions:
        assert np.isfinite(node[network.tail[arcs]] + node[network.head[arcs]]).all()


@pytest.mark.parametrize("seed", range(SEEDS // 5))
@pytest.mark.usefixtures("either_search")
def test_a_larger_pool_agrees_with_a_plain_program_over_every_exchange(seed):
    rng = random.Random(seed)
    pool = with_chances(random_pool(seed, 18, 0.11, 3), lambda match: rng.choice([np.nan, np.nan, 0.9, 1]))
    order = ["effective-two-ways", "utility", "back-arcs"][seed % 2 :]
    everything = Everything(pool, settings := Settings(chain_cap=6, success_by_cpra=BANDS))
    people = [{path[0].donor, *(match.patient for match in path)} for path in everything.exchanges]
    values = [everything.values(path) for path in everything.exchanges]
    limits = [LinearConstraint([[person in each for each in people] for person in set().union(*people)], ub=1)]
    with Clearing(pool).exploring(settings) as search:
        levels = [search.total if name == "utility" else OBJECTIVES[name].level for name in order]
        found = search.choose(levels)
    for name, level in zip(order, levels, strict=True):
        gains = np.array([each[name] for each in values], float)
        most = -milp(-gains, integrality=1, bounds=(0, 1), constraints=limits, options={"mip_rel_gap": 0}).fun
        assert float(level(found)) == pytest.approx(most, abs=1e-4)
        limits.append(LinearConstraint(gains, lb=most - 1e-5))
