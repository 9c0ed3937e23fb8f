"""Standings, the leximin lottery and the draw. KIDNEYGUI_LOTTERY_SEEDS=0:2000 tries more of the seeded pools."""

import os
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import kidneygui
from kidneygui import read_pool
from kidneygui.analysis.alternatives import next_best
from kidneygui.analysis.explain import explain
from kidneygui.clearing import wording
from kidneygui.clearing.audit import AuditError
from kidneygui.clearing.engine import Clearing, clear
from kidneygui.clearing.lottery import DRAW, chance_text, is_drawn
from kidneygui.clearing.search.stages.mixture import Mixture
from kidneygui.clearing.search.ties import TieSearch
from kidneygui.common.cancel import Stop
from kidneygui.policy.settings import Settings
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import Steering
from kidneygui.project.edits.decisions import locks_on
from tests.clearing.policy_oracle import Listed, Oracle, equally_best
from tests.clearing.test_stages import DAY, random_case, stages_of
from tests.shared_data import shared_file

SEEDS = range(*map(int, os.environ.get("KIDNEYGUI_LOTTERY_SEEDS", "0:10").split(":")))


def pool_of(swaps, names=None, review=(), one_way=()):
    """Each pair of numbers can swap. The rows come in the order of the numbers, whatever the names."""
    arcs = [*swaps, *(each[::-1] for each in swaps), *one_way]
    names = names or range(1 + max(map(max, arcs)))
    table = MatchTable.of(*zip(*arcs, strict=True), [1] * len(arcs), [each in review for each in arcs])
    return Pool(tuple(Patient(f"P{i}", cpra=0) for i in names), tuple(Donor(f"D{i}", f"P{i}") for i in names), table)


def stars(*sizes):
    """In each, one pair can swap with any of so many others."""
    hubs = np.cumsum([0, *(size + 1 for size in sizes)]).tolist()
    return [(hub, hub + step) for hub, size in zip(hubs, sizes, strict=False) for step in range(1, size + 1)]


def tied_case(seed):
    """Alike enough to have many equally best plans, some of them with fewer transplants than others."""
    rng = random.Random(seed)
    patients = [Patient(f"P{i}", cpra=rng.choice([0, 0, 0, 90])) for i in range(9)]
    donors = [*(Donor(f"D{i}", f"P{i}") for i in range(9)), Donor("D9", None)]
    scores = rng.choice([[1], [1], [0, 1, 1], [1, 2]])
    arcs = {(d, p) for d in range(10) for p in range(9) if d != p and rng.random() < (0.5 if min(d, p) < 2 else 0.08)}
    matches = {each: Listed(rng.choice(scores), rng.random() < 0.05, None) for each in sorted(arcs)}
    settings = Settings(
        rule=rng.choice(["efficient", "hybrid", "lexicographic", "price-cap"]),
        chain_cap=rng.choice([0, 2]),
        success=rng.choice([1, 1, 0.5]),
        ties=rng.choice([Settings.ties, (), ("fewest-reviews",)]),
        at_least=rng.choice([{}, {}, {"exchanges": 2}, {"highly-sensitized": 1}]),
    )
    rows = ((*each, *match[:2]) for each, match in matches.items())
    pool = Pool(tuple(patients), tuple(donors), MatchTable.of(*zip(*rows, strict=True)))
    named = {(f"D{d}", f"P{p}"): match for (d, p), match in matches.items()}
    return pool, settings, Oracle(patients, donors, named, Steering(), settings, DAY)


def leximin_by_definition(plans, patients):
    """Over every plan at once, and with no use of duals: a patient is settled when nothing can raise them alone."""
    has = np.array([[patient in plan for plan in plans] for patient in patients], float)
    settled = {row: has[row, 0] for row in range(len(patients)) if has[row].min() == has[row].max()}

    def most(gains, floors, rising):
        rows = np.column_stack([-has, rising])
        return -linprog(-np.array(gains), rows, 1e-10 - np.array(floors), [[1] * len(plans) + [0]], [1]).fun

    while rest := [row for row in range(len(patients)) if row not in settled]:
        rising = [row in rest for row in range(len(patients))]
        level = most([0] * len(plans) + [1], [settled.get(row, 0) for row in range(len(patients))], rising)
        floors = [settled.get(row, level) for row in range(len(patients))]
        settled |= {row: level for row in rest if most([*has[row], 0], floors, [0] * len(floors)) < level + 1e-6}
    return {patient: settled[row] for row, patient in enumerate(patients)}


@pytest.mark.parametrize("case", [random_case, tied_case])
@pytest.mark.parametrize("seed", SEEDS)
def test_standings_chances_draws_and_ties_are_those_of_brute_force(case, seed):
    pool, settings, oracle = case(seed)
    if not (obeying := oracle.obeying(pool.steering, settings.at_least)):
        return
    first, ties = stages_of(settings)
    best, clearing = equally_best(obeying, settings, first, ties), Clearing(pool)
    sets, patients = list({plan.people for plan in best}), sorted(pool.patient_index)
    lottery = clearing.lottery(settings)
    words = {0: "never", len(sets): "always"}
    assert lottery.complete
    assert lottery.standings == {p: words.get(sum(p in each for each in sets), "sometimes") for p in patients}
    assert lottery.chances == pytest.approx(leximin_by_definition(sets, patients), abs=1e-6)
    assert {plan.match_ids for _, plan in lottery.plans} <= {plan.match_ids for plan in best}
    assert len(lottery.plans) <= 1 + list(lottery.standings.values()).count("sometimes")
    assert sum(chance for chance, _ in lottery.plans) == pytest.approx(1, abs=1e-12)
    given = {p: sum(chance for chance, plan in lottery.plans if p in plan.exchange_of) for p in patients}
    assert lottery.chances == pytest.approx(given, abs=1e-12)

    result = clearing.clear(replace(settings, lottery=seed))
    assert result.status == "optimal"
    assert is_drawn(result)
    if not pool.steering.locked:
        assert result.plan in [plan for _, plan in lottery.plans]
        assert result.lottery_chances == {patient: chance for patient, chance in lottery.chances.items() if chance}
    for patient in list(result.left_out)[:2]:
        why = explain(result, patient, clearing=clearing)
        assert why.is_tie == (lottery.standings[patient] != "never")
        reached = [
            any(patient in plan.people for plan in equally_best(obeying, settings, first, ties[:count]))
            for count in range(len(ties) + 1)
        ]
        lost_on = [name for name, was, still in zip(ties, reached, reached[1:], strict=False) if was and not still]
        assert [name for name in dict.fromkeys(ties) if f"({name}), which the settings" in why.message] == lost_on


def test_no_name_or_order_changes_a_chance():
    rng = random.Random(1)
    swaps = sorted({(rng.randrange(5), rng.randrange(5, 16)) for _ in range(18)})
    names = list(range(16))
    usual = Clearing(pool_of(swaps, names)).lottery(Settings()).chances
    assert len(set(usual.values())) > 3
    for _ in range(3):
        rng.shuffle(names)
        renamed = Clearing(pool_of(swaps, names)).lottery(Settings()).chances
        assert {f"P{old}": renamed[f"P{new}"] for old, new in enumerate(names)} == usual


def test_groups_that_cannot_affect_each_other_share_a_few_plans():
    lottery = Clearing(pool_of(stars(*[2, 3] * 10))).lottery(Settings())
    assert Counter(lottery.chances.values()) == {1: 20, 1 / 2: 20, 1 / 3: 30}
    assert sorted(chance for chance, _ in lottery.plans) == [1 / 6, 1 / 6, 1 / 3, 1 / 3]


def test_groups_that_share_a_limit_are_not_drawn_apart():
    """Each hub can take a child or an adult."""
    pool = pool_of(stars(2, 2, 2))
    patients = tuple(replace(each, age=9) if place % 3 == 1 else each for place, each in enumerate(pool.patients))
    lottery = Clearing(replace(pool, patients=patients)).lottery(Settings(at_least={"children": 2}))
    assert [lottery.chances[f"P{i}"] for i in range(9)] == [1, 2 / 3, 1 / 3] * 3


def test_the_draw_follows_the_chances_and_the_seed_alone():
    swaps = stars(2, 3)
    clearing, last = Clearing(pool_of(swaps)), 6
    backwards = pool_of([(last - a, last - b) for a, b in swaps], range(last, -1, -1))
    plans = [clearing.chosen_plan(Settings(lottery=seed)) for seed in range(120)]
    won = Counter(patient for plan in plans for patient in plan.exchange_of)
    assert [won[f"P{i}"] / 120 for i in range(7)] == pytest.approx([1, 1 / 2, 1 / 2, 1, 1 / 3, 1 / 3, 1 / 3], abs=0.1)
    assert [clear(backwards, Settings(lottery=seed)).plan for seed in range(5)] == plans[:5]


def test_locking_a_drawn_exchange_changes_nothing_else():
    pool = pool_of(stars(2, 3, 4, 3))
    for seed in range(3):
        drawn = clear(pool, Settings(lottery=seed))
        locked = clear(pool.steered(locks_on(drawn.plan.exchanges[seed])), drawn.settings)
        assert (locked.plan, locked.lottery_chances) == (drawn.plan, drawn.lottery_chances)
        assert "Kept as close" in " ".join(wording.cautions(locked))
    other = ("D0", "P1" if "P2" in drawn.plan.exchange_of else "P2")
    moved = clear(pool.steered(Steering(locked=frozenset([other]))), drawn.settings)
    assert moved.plan.patients_not_in(drawn.plan) == (other[1],)
    assert len(next(next_best(drawn)).plan.patients_not_in(drawn.plan)) == 1


def test_a_repair_keeps_close_and_draws_only_what_is_left():
    pool = pool_of(stars(2, 3))
    earlier = clear(pool.steered(Steering(required=frozenset(["P2", "P4"])))).plan
    repaired = Clearing(pool.steered(Steering(held_patients={"P4": ""}))).clear(Settings(lottery=1), near=earlier)
    assert repaired.lottery_chances == {"P0": 1, "P2": 1, "P3": 1, "P5": 0.5, "P6": 0.5}


@pytest.mark.parametrize("questions", [0, 1, 4, 7])
def test_an_unfinished_lottery_states_only_what_is_proven_and_is_no_draw(questions, monkeypatch):
    clearing, settings = Clearing(pool_of(stars(2, 3, 4, 5))), Settings(lottery=1)
    heaviest, stop, asked = TieSearch.heaviest_in, Stop(lambda: len(asked) > questions), []

    def counting(search, *question):
        asked.append(question)
        search.watch.check()
        return heaviest(search, *question)

    with monkeypatch.context() as patch:
        patch.setattr(TieSearch, "heaviest_in", counting)
        early = clearing.lottery(settings, stop)
        asked.clear()
        result = clearing.clear(settings, stop)
    whole = clearing.lottery(settings)
    assert (early.complete, early.plans, whole.complete) == (False, (), True)
    assert None in early.chances.values()
    for part, truth in ((early.chances, whole.chances), (early.standings, whole.standings)):
        assert all(value in (None, truth[patient]) for patient, value in part.items())
    assert (result.status, result.open_level.goal, result.lottery_chances) == ("feasible", DRAW, {})
    assert len(result.plan.transplants) == 8
    assert "not a fair draw" in wording.status_sentence(result)


def test_a_lottery_whose_chances_do_not_add_up_is_withheld(monkeypatch):
    monkeypatch.setattr(Mixture, "shares", lambda mixture: [(next(iter(mixture.ways)), 1.0)])
    with pytest.raises(AuditError, match="do not add up"):
        clear(pool_of(stars(2)), Settings(lottery=1))


def test_why_not_says_who_won_a_tie_and_by_what():
    pool = pool_of(stars(3), review=[(0, 3)])
    for seed, means in ((None, "the order of IDs"), (7, "the draw with seed 7")):
        result = clear(pool, Settings(lottery=seed))
        winner, loser = sorted(["P1", "P2"], key=result.left_out.__contains__)
        why = explain(result, loser)
        assert (why.reason, why.is_tie) == ("outcompeted", True)
        assert f"{winner} won the tie by {means}." in why.message
        assert not (why := explain(result, "P3")).is_tie
        assert "(fewest-reviews)" in why.message
    assert "1/2 (50%)" in result.left_out[loser].message


def test_a_script_gets_every_standing_and_chance():
    lottery = kidneygui.chances(pool_of(stars(2), one_way=[(3, 0)]))
    assert lottery.standings == {"P0": "always", "P1": "sometimes", "P2": "sometimes", "P3": "never"}
    assert lottery.chances == {"P0": 1, "P1": 0.5, "P2": 0.5, "P3": 0}
    assert (lottery.complete, [chance for chance, _ in lottery.plans]) == (True, [0.5, 0.5])


def test_a_chance_is_shown_as_its_fraction():
    assert list(map(chance_text, (0, 1, 5 / 18, 0.123456789))) == ["0%", "100%", "5/18 (27.8%)", "12.3%"]


def test_the_published_count_of_equal_claims():
    pool = read_pool(shared_file("uk/uk-250.json"))
    lottery = Clearing(pool).lottery(Settings(rule="efficient", weights="count"))
    assert sum(standing != "never" for standing in lottery.standings.values()) == 139
    assert sum(lottery.chances.values()) == pytest.approx(111)
