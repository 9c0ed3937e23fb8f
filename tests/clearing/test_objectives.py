"""Fewest reviews, and objectives that only this file declares, against every plan of small pools."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from kidneygui.analysis.alternatives import next_best
from kidneygui.clearing import wording
from kidneygui.clearing.engine import Clearing, clear
from kidneygui.clearing.search import search
from kidneygui.clearing.search.watch import Unfinished
from kidneygui.policy.objectives import REVIEWS, Objective
from kidneygui.policy.settings import RULE_NAMES, Settings
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.steering import Steering
from tests.clearing import brute_force, steered
from tests.clearing.pools import drawn, pool_of, random_pool
from tests.clearing.test_against_brute_force import PATHS, check_left_out, close_to, random_case


def marked(pool, needs_review):
    return pool_of(pool.patients, pool.donors, [(*m[:2], m.score, needs_review(m)) for m in pool.matches()])


def case(seed, scores=("unit", "unit", "few")):
    """With many ties. No chance is so faint that a transplant falls within the tolerance of a tie."""
    rng = random.Random(seed)
    pool = random_pool(seed, rng.randint(5, 7), rng.uniform(0.3, 0.45), rng.randint(0, 2), rng.choice(scores))
    settings = replace(random_case(seed)[1], clear_only=False, success=rng.choice([1, 1, 1, 0.5, 0.9, 0.61803]))
    return marked(pool, lambda match: rng.random() < 0.35), settings


def reviews(pool, match_ids):
    return sum(pool.match(*match_id).verdict != "clear" for match_id in match_ids)


def closeness(pool, match_ids, near):
    def links(plan):
        return {(pool.donor(donor).patient or donor, patient) for donor, patient in plan}

    return 4 * len({p for _, p in match_ids} & {p for _, p in near}) + len(links(match_ids) & links(near))


def check_ties(pool, plans, utilities, plan, near=()):
    def rank(match_ids):
        return len(match_ids), -reviews(pool, match_ids)

    assert plan.class_utilities == close_to(utilities)
    least = closeness(pool, plan.match_ids, near)
    equals = [match_ids for match_ids, each in plans if each == utilities and closeness(pool, match_ids, near) >= least]
    assert rank(plan.match_ids) == max(map(rank, equals))


def check_result(pool, every_plan, result, near=()):
    plans = [plan for plan in every_plan if steered.obeys(pool, plan[0], result.pool.steering)]
    outcomes = {utilities for _, utilities in plans}
    assert result.status == "optimal"
    check_ties(pool, plans, brute_force.choice(outcomes, result.settings), result.plan, near)
    if result.efficient_plan != result.plan:
        check_ties(pool, plans, brute_force.efficient(outcomes), result.efficient_plan)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("path", PATHS)
def test_every_rule_takes_the_most_transplants_and_then_the_fewest_reviews(path, seed, monkeypatch):
    PATHS[path](monkeypatch)
    pool, settings = case(100 * list(PATHS).index(path) + seed)
    every_plan, clearing = steered.plans(pool, settings, Steering()), Clearing(pool)
    for rule in settings.rule_names:
        check_result(pool, every_plan, result := clearing.clear(replace(settings, rule=rule)))
        check_left_out(pool, result)


@pytest.mark.parametrize("seed", range(20))
def test_under_decisions_in_alternatives_and_in_repairs_only_closeness_comes_first(seed):
    pool, settings = case(seed)
    settings, rng = replace(settings, rule=RULE_NAMES[seed % 5]), random.Random(seed)
    every_plan, free = steered.plans(pool, settings, Steering()), clear(pool, settings)
    some = sorted(rng.choice(every_plan)[0])
    demands = Steering(locked=frozenset(some[:1]), required=frozenset(patient for _, patient in some[1:2]))
    check_result(pool, every_plan, clear(pool.steered(demands), settings), free.plan.match_ids)
    for _, other in zip(range(2), next_best(free), strict=False):
        check_result(pool, every_plan, other, free.plan.match_ids)
    failed = Steering(refused=dict.fromkeys(sorted(free.plan.match_ids)[:1], ""))
    repaired = Clearing(pool.steered(failed)).clear(settings, near=free.plan)
    check_result(pool, steered.plans(pool, settings, failed), repaired, free.plan.match_ids)


@pytest.mark.parametrize(("doubtful", "clear_one"), [("V2", "V3"), ("V3", "V2")])
def test_a_clear_match_from_another_pair_wins_a_tie(doubtful, clear_one):
    pool = marked(drawn("V1 V2 V1", "V1 V3 V1"), lambda match: match.donor == f"d{doubtful}")
    assert set(clear(pool).plan.exchange_of) == {"V1", clear_one}


def test_nobody_is_left_out_to_save_a_review():
    pool = drawn("V1 V2 V1", "V3 0 V4 0 V3", "V3 0 V5 0 V3")
    pool = marked(pool, lambda match: match.donor in ("dV3", "dV4"))
    assert set(clear(pool).plan.exchange_of) == {"V1", "V2", "V3", "V5"}


@pytest.mark.parametrize("needs_review", [False, True])
@pytest.mark.usefixtures("general_search")
def test_no_level_is_added_where_reviews_cannot_differ(needs_review, monkeypatch):
    goals, prove = set(), search.prove

    def noting(standing, *others):
        goals.update(objective for objective, _ in standing.goal.measure.terms)
        prove(standing, *others)

    monkeypatch.setattr(search, "prove", noting)
    clear(marked(random_pool(1, 12, 0.3), lambda match: needs_review))
    assert goals
    assert REVIEWS not in goals


@pytest.mark.usefixtures("general_search")
def test_a_plan_whose_reviews_are_not_proven_fewest_is_not_called_proven(monkeypatch):
    prove = search.prove

    def out_of_time(standing, *others):
        if REVIEWS in dict(standing.goal.measure.terms):
            raise Unfinished("time limit")
        prove(standing, *others)

    monkeypatch.setattr(search, "prove", out_of_time)
    result = clear(marked(drawn("V1 V2 V1", "V1 V3 V1"), lambda match: match.donor == "dV1"))
    assert (result.status, result.is_plan_proven, len(result.plan.transplants)) == ("feasible", False, 2)
    assert "Transplants less reviews" in wording.status_sentence(result)


def days_waited(patient):
    return int(patient.id[1:]) * 37 % 100 / 7


def back_arcs(exchanges):
    """Of cycles of three, and of chains N, A, B: 1, and 1 if N can give to B, and 1 if B's side can give to A."""
    pool, table = exchanges.pool, exchanges.pool.match_table
    sides = [donor.patient or donor.id for donor in pool.donors]
    offers = {(sides[pool.donor_index[m.donor]], m.patient) for m in pool.matches() if not pool.donor(m.donor).on_hold}

    def value(rows):
        giver, patients = sides[table.donor[rows[0]]], [pool.patients[i].id for i in table.patient[rows]]
        if giver not in pool.patient_index:
            return len(rows) == 2 and 1 + ((giver, patients[1]) in offers) + ((patients[1], patients[0]) in offers)
        return len(rows) == 3 and sum((patients[i], patients[i - 1]) in offers for i in range(3))

    return np.array([value(rows) for rows in exchanges.rows.T], int)


def plain_back_arcs(pool, path, is_chain):
    def can_give(giver, patient):
        donors = [pool.donor(giver)] if giver in pool.donor_index else pool.donors_of(giver)
        return any(pool.match(donor.id, patient) for donor in donors if not donor.on_hold)

    if len(path) + is_chain != 3:
        return 0
    a, b, c = [path[0].donor] * is_chain + [match.patient for match in path]
    return 1 + can_give(a, c) + can_give(c, b) if is_chain else can_give(b, a) + can_give(c, b) + can_give(a, c)


DECLARED = {
    Objective("group-o", lambda t: t.of_patients(lambda p: p.blood_group is BloodGroup.O)): lambda pool, path, _: sum(
        pool.patient(match.patient).blood_group is BloodGroup.O for match in path
    ),
    Objective("waiting-time", lambda t: t.of_patients(days_waited)): lambda pool, path, _: sum(
        days_waited(pool.patient(match.patient)) for match in path
    ),
    Objective("exchanges", lambda exchanges: 1, is_sum=False): lambda pool, path, is_chain: 1,
    Objective("back-arcs", back_arcs, is_sum=False, most=3): plain_back_arcs,
}
"""Each beside a plain count of one exchange."""


def valued_plans(pool, settings):
    """Each plan's values on the declared objectives, by its transplants."""
    found = [(frozenset(), frozenset(), np.zeros(len(DECLARED)))]
    for path, is_chain in steered.exchanges(pool, settings, Steering()):
        people, match_ids = {path[0].donor, *(match.patient for match in path)}, {match[:2] for match in path}
        values = [count(pool, path, is_chain) for count in DECLARED.values()]
        found += [(used | people, given | match_ids, v + values) for used, given, v in found if used.isdisjoint(people)]
    return {match_ids: dict(zip(DECLARED, values, strict=True)) for _, match_ids, values in found}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("path", [path for path in PATHS if path != "priced cycles"])
def test_a_declared_objective_serves_as_a_level_or_limit_with_either_sign(path, seed, monkeypatch):
    PATHS[path](monkeypatch)
    pool, settings = case(seed := 100 * list(PATHS).index(path) + seed)
    rng = random.Random(seed)
    pool = replace(pool, patients=tuple(replace(p, blood_group=rng.choice(list(BloodGroup))) for p in pool.patients))
    values, utility = valued_plans(pool, settings), dict(steered.plans(pool, settings, Steering()))
    with Clearing(pool).exploring(settings) as plans:
        for first in DECLARED:
            less, last, limited = (rng.choice([each for each in DECLARED if each is not first]) for _ in range(3))
            weight, sign, side = rng.choice([0, 0, 2]), rng.choice([1, -1]), rng.choice([1, -1])
            floor = int(np.floor(side * rng.choice(list(values.values()))[limited])) - Fraction(1, 100)
            levels = [first.level - weight * less.level, plans.total, sign * last.level]
            found = plans.choose(levels, [(side * limited.level).at_least(floor)])
            expected = max(
                (round(v[first] - weight * v[less], 9), sum(utility[match_ids]), round(sign * v[last], 9))
                for match_ids, v in values.items()
                if side * v[limited] >= floor
            )
            assert [float(level(found)) for level in levels] == pytest.approx(list(map(float, expected)), abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_a_tie_also_decides_which_of_a_patients_donors_gives(seed):
    pool, settings = case(seed, ["few", "tenths"])
    settings = replace(settings, weights="count", ties=("transplants", "score", "fewest-reviews"))
    plans = steered.plans(pool, settings, Steering())
    chosen = brute_force.choice({utilities for _, utilities in plans}, settings)

    def rank(match_ids):
        return (
            len(match_ids),
            round(sum(pool.match(*match_id).score for match_id in match_ids), 9),
            -reviews(pool, match_ids),
        )

    assert rank(clear(pool, settings).plan.match_ids) == max(
        rank(match_ids) for match_ids, each in plans if each == chosen
    )


def test_an_exchanges_value_outside_its_declared_range_is_a_fault_and_no_false_proof():
    with Clearing(drawn("V1 V2 V1")).exploring(Settings()) as plans, pytest.raises(ValueError, match="from 0 to 1"):
        plans.best([Objective("size", lambda exchanges: len(exchanges.rows), is_sum=False).level])
