"""Compatible pairs: against brute force with everything mixed, and in cases that can be checked by eye."""

import random
from dataclasses import replace
from functools import cache

import pytest

from kidneygui.analysis.explain import explain
from kidneygui.analysis.frontier import find_frontier
from kidneygui.clearing.audit import AuditError, audit_plan
from kidneygui.clearing.engine import Clearing, clear
from kidneygui.common.cancel import Stop
from kidneygui.policy.settings import RULE_NAMES, NoPlanError, Settings
from kidneygui.pool.steering import Steering
from kidneygui.research.experiment.findings import StudyPool
from kidneygui.research.experiment.grid import StudyGrid
from kidneygui.research.experiment.sweep import sweep
from tests.clearing import brute_force, steered
from tests.clearing.pools import SCORES, drawn, marked, pool_of, random_pool, shuffled
from tests.clearing.test_against_brute_force import PATHS, close_to, random_case
from tests.clearing.test_steering import check_next_best, check_steered, locks


def with_pairs(pool, seed, scores, share=0.45):
    """Most of the marked patients' own donors are listed as matches."""
    rng = random.Random(seed)
    names = [patient.id for patient in pool.patients if rng.random() < share]
    matches = {match[:2]: (match.score, match.verdict == "review") for match in pool.matches()}
    for donor in pool.donors:
        if donor.patient in names and rng.random() < 0.85:
            matches[donor.id, donor.patient] = min(SCORES[scores](rng), SCORES[scores](rng)), rng.random() < 0.1
    return marked(pool_of(pool.patients, pool.donors, [(*key, *rest) for key, rest in matches.items()]), *names)


def paired_case(seed):
    rng, settings = random.Random(seed), random_case(seed)[1]
    scores = rng.choice(list(SCORES))
    pool = random_pool(seed, rng.randint(5, 7), rng.uniform(0.3, 0.5), rng.randint(0, 2), scores)
    return with_pairs(pool, seed, scores), replace(settings, cycle_cap=rng.choice([0, 1, 2, 3, 3, 4, 7]))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("path", PATHS)
def test_every_rule_serves_compatible_pairs_as_brute_force_does(path, seed, monkeypatch):
    PATHS[path](monkeypatch)
    pool, settings = paired_case(seed := 1000 * list(PATHS).index(path) + seed)
    check_steered(pool, settings, steered.random_steering(pool, settings, seed) if seed % 2 else Steering())


@pytest.mark.parametrize("seed", range(8))
def test_the_frontier_and_the_next_best_plans_are_those_of_brute_force(seed):
    pool, settings = paired_case(seed)
    settings, steering = replace(settings, rule=RULE_NAMES[seed % 5]), Steering()
    every_plan = steered.plans(pool, settings, steering)
    points = {(u[0], sum(u)) for _, u in every_plan}
    unbeaten = sorted(p for p in points if not any(q != p and q[0] >= p[0] and q[1] >= p[1] for q in points))
    found = find_frontier(Clearing(pool), settings).points
    assert [float(value) for point in found for value in point] == close_to([v for p in unbeaten for v in p])
    check_next_best(pool, settings, every_plan, steering, 3)


def exchanges(pool, **settings):
    plan = clear(pool, Settings(**settings)).plan
    return {name: " ".join(sorted(t.patient for t in each.transplants)) for name, each in plan.named_exchanges.items()}


@pytest.mark.parametrize(
    ("paths", "settings", "expected"),
    [
        (["V1 5 V1", "V1 H1 5 V1"], {}, {"Cycle 1": "H1 V1"}),
        (["V1 5 V1", "V1 90 H1 4 V1"], {}, {"Direct 1": "V1"}),
        (["V1 5 V1", "V1 90 H1 4 V1"], {"weights": "count"}, {"Direct 1": "V1"}),
        (["V1 5 V1", "V1 H1 5 V1"], {"cycle_cap": 0}, {"Direct 1": "V1"}),
        (["V1 5 V1", "V1 90 H1 90 V1"], {"success": 0.9}, {"Direct 1": "V1"}),
        (["V1 5 V1", "N1 5 V1 H1"], {"success": 0.9}, {"Chain 1": "H1 V1"}),
        (["V1 5 V1", "N1 H1 90 V1"], {"success": 0.9}, {"Chain 1": "H1", "Direct 1": "V1"}),
        (["V1 5 V1", "N1 H1 90 V1"], {}, {"Chain 1": "H1 V1"}),
        (["V1 0 V1"], {}, {"Direct 1": "V1"}),
        (["V1 5 V1", "V1 0 H1 5 V1"], {}, {"Cycle 1": "H1 V1"}),
    ],
)
def test_a_pair_joins_an_exchange_only_where_they_are_no_worse_off(paths, settings, expected):
    assert exchanges(marked(drawn(*paths), "V1"), **settings) == expected


def test_pairs_go_ahead_alone_where_an_exchange_does_nothing_for_anybody():
    pool = marked(drawn("V1 V1 V2 V2 V3 V3 V1", "V2 V1", "N1 V3"), "V1", "V2", "V3")
    assert exchanges(pool) == {"Direct 1": "V1", "Direct 2": "V2", "Direct 3": "V3"}


def test_an_unmarked_pair_has_no_direct_transplant():
    assert exchanges(drawn("V1 5 V1", "V2 V3 V2")) == {"Cycle 1": "V2 V3"}


def test_a_search_that_is_cut_short_still_transplants_every_pair():
    pool, stop = with_pairs(random_pool(1, 60, 0.2), 1, "many"), Stop()
    stop.request()
    for result in (Clearing(pool).clear(Settings(), stop), clear(pool, Settings(time_limit=1e-9))):
        assert result.status == "feasible"
        assert len(pool.direct_matches) > 10
        assert pool.direct_matches.keys() <= result.plan.exchange_of.keys() & result.efficient_plan.exchange_of.keys()


def test_the_plan_does_not_depend_on_the_order_of_rows():
    pool = with_pairs(random_pool(5, 25, 0.15, scores="unit"), 5, "unit")
    names = [patient.id for patient in pool.patients if patient.compatible_pair]
    assert len({clear(marked(shuffled(pool, seed), *names)).plan for seed in range(3)}) == 1


@pytest.mark.parametrize(
    ("steering", "cause"),
    [
        (Steering(refused={("dV1", "V1"): ""}), "their own donor's match is refused: V1."),
        (Steering(held_donors={"dV1": ""}), "they have no active donor: V1."),
        (Steering(held_patients={"V1": ""}), "the patient is on hold: V1."),
    ],
)
def test_a_mark_that_does_not_count_is_warned_of_and_binds_nothing(steering, cause):
    pool = marked(drawn("V1 5 V1", "V2 V3 V2"), "V1").steered(steering)
    assert [warning.message.split("because ")[1] for warning in pool.warnings] == [cause]
    assert exchanges(pool) == {"Cycle 1": "V2 V3"}


@pytest.mark.parametrize(
    ("paths", "success", "words"),
    [(["V1 H1 4 V1"], 1, "scores less than their own donor's"), (["V1 H1 9 V1"], 0.5, "less likely to happen")],
)
def test_a_lock_cannot_leave_a_pair_worse_off(paths, success, words):
    pool = marked(drawn("V1 5 V1", *paths), "V1").steered(locks("dH1 V1"))
    with pytest.raises(NoPlanError, match=f"V1 is in a compatible pair, and .*{words}"):
        clear(pool, Settings(success=success))


@pytest.mark.parametrize(
    ("paths", "success", "fault"),
    [
        (["V2 V3 V2"], 1, "left out"),
        (["V1 H1 4 V1"], 1, "score is below"),
        (["V1 H1 9 V1"], 0.5, "chance is below"),
        (["N1 H1 9 V1"], 0.5, "chance is below"),
    ],
)
def test_the_audit_catches_a_pair_who_is_worse_off(paths, success, fault):
    pool, settings = drawn("V1 5 V1", *paths), Settings(success=success)
    with pytest.raises(AuditError, match=fault):
        audit_plan(marked(pool, "V1"), settings, clear(pool, settings).plan)


def test_the_audit_catches_a_direct_transplant_without_a_mark():
    pool = drawn("V1 5 V1")
    with pytest.raises(AuditError, match="not a compatible pair's"):
        audit_plan(pool, Settings(), clear(marked(pool, "V1")).plan)


@pytest.mark.parametrize("success", [1, 0.5])
def test_a_study_of_compatible_pairs_deduces_what_brute_force_finds(success):
    pool, grid = with_pairs(random_pool(4, 7, 0.45, 2), 4, "many"), StudyGrid(chain_caps=(0, 2))
    studied = StudyPool.of("pairs", pool)
    assert studied.pool.direct_matches == pool.direct_matches != {}
    assert studied.fingerprint != StudyPool.of("none", replace(pool, own_matches=None)).fingerprint
    plans = cache(lambda cap: {u for _, u in steered.plans(pool, Settings(chain_cap=cap, success=success), Steering())})
    for cell, found in zip(grid.cells_at(success), sweep(studied.pool, grid, success), strict=True):
        settings = grid.settings(cell)
        assert list(found[:2]) == close_to(brute_force.choice(plans(settings.chain_cap), settings))


@pytest.mark.parametrize(("score", "success"), [(4, 1), (9, 0.9)])
def test_a_patient_whose_only_cycle_would_harm_a_pair_is_told_so(score, success):
    pool = marked(drawn("V1 5 V1", f"V1 H1 {score} V1"), "V1")
    why = explain(clear(pool, Settings(success=success)), "H1")
    assert (why.reason, "leave a compatible pair worse off" in why.message) == ("no-exchange", True)
