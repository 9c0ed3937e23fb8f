"""Objectives before and after the rule, and floors. KIDNEYGUI_POLICY_SEEDS=0:3000 tries more of the seeded pools."""

import os
import random
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from kidneygui.analysis.alternatives import next_best
from kidneygui.analysis.comparison import compare_rules
from kidneygui.analysis.explain import explain
from kidneygui.analysis.frontier import find_frontier, point_of, result_at
from kidneygui.clearing import wording
from kidneygui.clearing.audit import AuditError, audit
from kidneygui.clearing.engine import Clearing, clear
from kidneygui.clearing.search import search
from kidneygui.clearing.search.watch import Unfinished, Watch
from kidneygui.common.cancel import Stop
from kidneygui.policy.named import NAMED_POLICIES
from kidneygui.policy.settings import OBJECTIVE_NAMES, NoPlanError, Settings, SettingsError
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.fields import YesNo
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.pairs import with_own_matches
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import Steering
from tests.clearing import brute_force
from tests.clearing.policy_oracle import Listed, Oracle, best_on, equally_best, full
from tests.clearing.pools import drawn

DAY = date(2030, 6, 1)
SEEDS = range(*map(int, os.environ.get("KIDNEYGUI_POLICY_SEEDS", "0:60").split(":")))
CLASSES = [(), (), ("cpra>=80,age<18",), ("group=O",), ("waited>=300",), ("age<18", "cpra>=50,group=A")]


def random_settings(rng):
    def some(counts):
        return tuple(rng.sample(OBJECTIVE_NAMES, rng.choice(counts)))

    in_utility = rng.random() < 0.3
    settings = Settings(
        alpha=rng.choice([0.5, 0.8, 1]),
        gamma=rng.choice([0.4, 2]),
        delta=rng.choice([0, 1, 2, 5] if in_utility else [0.1, 0.3, 0.5, 1]),
        delta_unit="utility" if in_utility else "share",
        max_price=rng.choice([0.1, 0.25, 1]),
        cycle_cap=rng.choice([0, 2, 3, 3, 3, 4]),
        chain_cap=rng.choice([0, 1, 2, 2, 3, 4, None]),
        success=rng.choice([1, 1, 1, 0.9, 0.5]),
        success_by_cpra=rng.choice([(), (), (), {0: 0.95, 25: 0.8, 50: 0.65, 75: 0.5}, {50: 0.5}]),
        weights=rng.choice(["score", "count"]),
        thresholds=rng.choice([(80,), (80,), (80, 50)]),
        classes=rng.choice(CLASSES),
        clear_only=rng.random() < 0.1,
        first=some([0, 0, 1, 1, 2, 3]),
        ties=rng.choice([Settings().ties, ("fewest-reviews",), some([0, 1, 2]), some([1, 2, 3])]),
    )
    if rng.random() < 0.15:
        name = rng.choice(list(NAMED_POLICIES))
        settings = replace(settings, policy_name=name, first=NAMED_POLICIES[name].first)
    return replace(settings, rule=rng.choice(settings.rule_names))


def random_people(rng, most_donors):
    def facts():
        groups = [None, BloodGroup.O, BloodGroup.O, BloodGroup.A]
        return {"blood_group": rng.choice(groups), "centre": rng.choice(["", "North", "South"])}

    patients = [
        Patient(
            f"P{i}",
            cpra=rng.choice([None, 0, 30, 60, 80, 99]),
            age=rng.choice([None, 9, 18, 40]),
            listed_on=rng.choice([None, DAY - timedelta(300), DAY - timedelta(rng.randrange(600))]),
            compatible_pair=YesNo.YES if rng.random() < 0.12 else None,
            **facts(),
        )
        for i in range(rng.randint(4, 6))
    ]
    givers = [p.id for p in patients for _ in range(rng.choice([1, 1, most_donors]))] + [None] * rng.randint(0, 2)
    ages = [None, 19, 25, 39, 45, 60, 95]
    return patients, [Donor(f"D{i}", patient, age=rng.choice(ages), **facts()) for i, patient in enumerate(givers)]


def crosses_groups(donor, patient):
    return (donor.blood_group, patient.blood_group) == ("A", "O")


def random_case(seed):
    """The pool with its decisions, the settings and their oracle."""
    rng = random.Random(seed)
    settings = random_settings(rng)
    # Hybrid with three classes can value a worse kidney more, and the search never offers it one.
    patients, donors = random_people(rng, 1 if settings.rule == "hybrid" and settings.class_count > 2 else 2)
    scores, chances = rng.choice([[1], [0, 0, 1], [0, 1, 2, 3], [10, 20, 35]]), [None]
    chances += rng.choice([[], [], [0.5, 0.9, 1], [0, 0.5, 1]])
    matches = {
        (d.id, p.id): Listed(rng.choice(scores), rng.random() < 0.2 or crosses_groups(d, p), rng.choice(chances))
        for d in donors
        for p in patients
        if (rng.random() < 0.36 if d.patient != p.id else p.compatible_pair)
    }

    def some(among, counts):
        return frozenset(rng.sample(sorted(among), min(len(among), rng.choice(counts))))

    steering = Steering(
        held_patients=dict.fromkeys(some([p.id for p in patients], [0, 0, 0, 1]), ""),
        held_donors=dict.fromkeys(some([d.id for d in donors], [0, 0, 0, 1]), ""),
        refused=dict.fromkeys(some(matches, [0, 0, 1]), ""),
        owed=some([p.id for p in patients], [0] * 7 + [1]),
        crossmatched={each: DAY - timedelta(rng.choice([0, 30, 31])) for each in sorted(some(matches, [0, 0, 3]))},
    )
    plans = Oracle(patients, donors, matches, steering, settings, DAY).every_plan
    one, other = rng.choice(plans), rng.choice(plans)
    steering |= Steering(
        locked=some(one.match_ids, [0, 0, 0, 1]), required=some(dict(other.match_ids).values(), [0, 0, 0, 1])
    )
    floors = {
        name: float(rng.choice([one, other]).values[name]) for name in sorted(some(OBJECTIVE_NAMES, [0, 0, 1, 2]))
    }
    settings = replace(settings, at_least={name: n + (rng.random() < 0.15) for name, n in floors.items()})
    rows = [(int(d[1:]), int(p[1:]), *m[:2], np.nan if m.chance is None else m.chance) for (d, p), m in matches.items()]
    table = MatchTable.of(*([row[i] for row in rows] for i in range(5)))
    pool = with_own_matches(Pool(tuple(patients), tuple(donors), table, criteria=Criteria(as_of=DAY), listed=table))
    return pool.steered(steering), settings, Oracle(patients, donors, matches, steering, settings, DAY)


def stages_of(settings):
    if not settings.policy_name or settings.rule == "efficient":
        return settings.first, settings.ties
    split = settings.first.index("transplants")
    return settings.first[:split], settings.first[split:] + settings.ties


def check_conflict(oracle, error):
    """Its demands conflict, and none of them can be spared."""
    floors, culprits = [each for each in oracle.settings.at_least if each[0] in error.floors], error.culprits
    assert not oracle.obeying(culprits, floors)
    for floor in floors:
        assert floor[0] in str(error)
        assert oracle.obeying(culprits, set(floors) - {floor})
    for key in ("locked", "required"):
        for each in getattr(culprits, key):
            assert oracle.obeying(replace(culprits, **{key: getattr(culprits, key) - {each}}), floors)


def check_result(oracle, plans, result):
    settings, has_demands = result.settings, result.pool.steering.has_demands
    first, ties = stages_of(settings)
    leading, by_matches = best_on(plans, first), {plan.match_ids: plan for plan in plans}
    best, ours = equally_best(plans, settings, first, ties), by_matches[result.plan.match_ids]
    assert result.status == "optimal"
    # Under locks and requirements, closeness to the plan without them comes before the ties.
    assert ours in (full(leading, best[0].utilities) if has_demands else best)
    efficient = full(leading, brute_force.efficient({plan.utilities for plan in leading}))
    assert by_matches[result.efficient_plan.match_ids] in (efficient if has_demands else best_on(efficient, ties))
    names = {*first, *ties, *dict(settings.at_least)}
    assert result.objectives == pytest.approx({name: float(ours.values[name]) for name in names})
    most, most_of_all = (max(plan.utilities[0] for plan in each) for each in (leading, plans))
    assert result.max_sensitized_utility == pytest.approx(float(most))
    assert result.max_sensitized_before_first == (pytest.approx(float(most_of_all)) if most_of_all > most else None)
    own = settings.first if first != settings.first else ()
    assert bool(result.policy_objectives) == bool(own)
    assert [result.policy_objectives[n] for n in own] == pytest.approx([best_on(plans, own)[0].values[n] for n in own])
    has_room = {p for plan in oracle.every_plan if plan.match_ids > ours.match_ids for _, p in plan.match_ids}
    assert {p for p, why in result.left_out.items() if "could be added" in why.message} == has_room - ours.people
    return best


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.usefixtures("either_search")
def test_every_stage_chooses_as_brute_force_does(seed):
    pool, settings, oracle = random_case(seed)
    clearing, rng = Clearing(pool), random.Random(seed)
    if not (plans := oracle.obeying(pool.steering, settings.at_least)):
        with pytest.raises(NoPlanError) as conflict:
            clearing.clear(settings)
        return check_conflict(oracle, conflict.value)
    best = check_result(oracle, plans, clearing.clear(settings))
    weights = {patient.id: rng.choice([0, 1, 2.5, rng.random()]) for patient in pool.patients}
    with clearing.exploring(settings) as explorer:
        heaviest = explorer.plan(explorer.heaviest(weights))
    assert heaviest.match_ids in [plan.match_ids for plan in best]
    assert sum(map(weights.get, heaviest.exchange_of)) == pytest.approx(
        max(sum(weights[patient] for _, patient in plan.match_ids) for plan in best)
    )
    # The same Clearing, whose remembered answers must not serve other stages.
    if settings.policy_name:
        check_result(oracle, plans, clearing.clear(replace(settings, rule="efficient")))
    return None


@pytest.mark.parametrize("seed", SEEDS[::5])
@pytest.mark.usefixtures("either_search")
def test_a_stop_at_any_point_gives_a_plan_that_obeys_and_spoils_no_later_one(seed, monkeypatch):
    pool, settings, oracle = random_case(seed)
    if not (plans := oracle.obeying(pool.steering, settings.at_least)):
        return
    clearing, stop, check = Clearing(pool), Stop(), Watch.check
    with clearing.exploring(settings):
        checks = iter(range(random.Random(seed).choice([0, 2, 5, 10, 20, 40, 80])))

    def check_then_stop(watch):
        if next(checks, None) is None:
            stop.request()
        check(watch)

    with monkeypatch.context() as patch:
        patch.setattr(Watch, "check", check_then_stop)
        early = clearing.clear(settings, stop)
    (ours,) = (plan for plan in plans if plan.match_ids == early.plan.match_ids)
    if early.is_plan_proven:
        assert ours.utilities == equally_best(plans, settings, *stages_of(settings))[0].utilities
    check_result(oracle, plans, clearing.clear(settings))


SHORT_OR_LONG = drawn("V1 V2 V1", "V2 V3 H1 V2")
ROOM_FOR_THREE = drawn("V1 V2 V1", "V3 V4 H1 V3")
TWO_WAYS_FIRST = Settings(first=("effective-two-ways",))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (Settings(first=("fewest-three-ways",)), "go against the fewest three-way or longer exchanges"),
        (Settings(at_least={"fewest-three-ways": 0}), "break the limit of at most 0 on three-way or longer exchanges"),
    ],
)
def test_a_patient_for_whom_there_is_room_is_told_what_stands_in_the_way(settings, words):
    result = clear(ROOM_FOR_THREE, settings)
    assert set(result.plan.exchange_of) == {"V1", "V2"}
    assert words in explain(result, "H1").message


def test_the_cost_of_first_is_told_in_the_notes_and_to_the_patient():
    result = clear(SHORT_OR_LONG, TWO_WAYS_FIRST)
    assert "highly sensitized patients can get from 1 to 0 transplants" in " ".join(wording.notes(result))
    assert "would go from 1 to 0" in explain(result, "H1").message


def test_a_floor_out_of_reach_is_named_with_the_best_that_is_not():
    with pytest.raises(NoPlanError, match=r"floor of at least 4 on transplants .* any plan reaches is 3\.$"):
        clear(SHORT_OR_LONG, Settings(at_least={"transplants": 4, "exchanges": 1}))
    with pytest.raises(NoPlanError, match=r"together: the requirement for V1; the floor .* reaches is 2\.$"):
        clear(SHORT_OR_LONG.steered(Steering(required=frozenset(["V1"]))), Settings(at_least={"transplants": 3}))


def test_the_next_best_plans_end_with_the_last_that_reaches_the_floor():
    assert len(list(next_best(clear(SHORT_OR_LONG)))) == 1
    assert list(next_best(clear(SHORT_OR_LONG, Settings(at_least={"transplants": 3})))) == []


def test_one_clearing_serves_other_stages_in_any_order():
    clearing = Clearing(SHORT_OR_LONG)
    asked = [TWO_WAYS_FIRST, Settings(), Settings(at_least={"fewest-three-ways": 0}), Settings(), TWO_WAYS_FIRST]
    assert [len(clearing.clear(each).plan.transplants) for each in asked] == [2, 3, 2, 3, 2]


def test_a_named_policys_frontier_is_what_a_fairness_rule_could_choose():
    clearing = Clearing(drawn("V1 V2 V3 V1", "V1 H1 V1"))
    settings = Settings(rule="efficient", policy_name="spain", first=NAMED_POLICIES["spain"].first)
    frontier = find_frontier(clearing, settings)
    assert frontier.points == ((0, 3), (1, 2))
    for point in frontier.points:
        assert point_of(result_at(clearing, settings, frontier, point).plan, frontier) == point


@pytest.mark.usefixtures("general_search")
def test_an_unfinished_search_keeps_the_floors_serves_first_and_names_its_level(monkeypatch):
    def out_of_time(standing, start):
        raise Unfinished("time limit")

    monkeypatch.setattr(search, "prove", out_of_time)
    pool = drawn("V1 V2 V1", "V3 V4 H1 V3", "V5 V6 V7 V5")
    result = clear(pool, Settings(first=("fewest-three-ways",), at_least={"highly-sensitized": 1}))
    assert (result.is_plan_proven, set(result.plan.exchange_of)) == (False, {"V1", "V2", "V3", "V4", "H1"})
    assert "Three-way or longer exchanges: 1 so far" in wording.status_sentence(result)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"objectives": {"effective-two-ways": 2}}, "objectives are wrong"),
        ({"settings": replace(TWO_WAYS_FIRST, ties=(), at_least={"transplants": 3})}, "limit on transplants"),
        ({"settings": replace(TWO_WAYS_FIRST, ties=(), classes=("cpra>=0",))}, "counts are wrong"),
        ({"settings": replace(TWO_WAYS_FIRST, ties=(), success_by_cpra={0: 0.5})}, "figures are wrong"),
        (
            {"efficient_plan": clear(SHORT_OR_LONG).plan, "max_sensitized_utility": 1},
            "efficient plan on effective-two-ways",
        ),
    ],
)
def test_the_audit_counts_again(change, fault):
    result = clear(SHORT_OR_LONG, replace(TWO_WAYS_FIRST, rule="lexicographic", alpha=0, ties=()))
    with pytest.raises(AuditError, match=fault):
        audit(replace(result, **change))


def test_the_rawlsian_rule_serves_whichever_class_is_behind_and_only_two():
    pool = drawn("H1 H2 H3 H1", "H1 V1 H1")
    assert clear(pool, Settings(rule="rawlsian", delta=0.5)).plan.class_utilities == (1, 1)
    assert clear(pool, Settings(rule="rawlsian", delta=1, delta_unit="utility")).plan.class_utilities == (3, 0)
    with pytest.raises(SettingsError, match="exactly two classes, not 3"):
        Settings(rule="rawlsian", thresholds=(80, 50))
    assert len(list(compare_rules(Clearing(pool), Settings(thresholds=(80, 50))))) == 5
