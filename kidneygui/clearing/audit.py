"""Checks a result against the pool itself. It shares no code with the model, so one fault cannot hide another."""

import math
from collections.abc import Iterable

from kidneygui.clearing.audit_conditions import condition_fault
from kidneygui.clearing.audit_objectives import chance_of, objective_values, priority_of
from kidneygui.clearing.result import Exchange, Plan, Result
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings
from kidneygui.pool.fields import YesNo
from kidneygui.pool.matches import Verdict
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId

_TOLERANCE = 1e-6


class AuditError(RuntimeError):
    """The search returned something wrong. The message names nobody, so that it can be logged."""

    def __init__(self, fault: str) -> None:
        super().__init__(f"The plan failed its safety check and was withheld: {fault}.")


def audit(result: Result) -> None:
    settings, plan, efficient = result.settings, result.plan, result.efficient_plan
    audit_plan(result.pool, settings, plan)
    if efficient is not plan:
        audit_plan(result.pool, settings, efficient)
    rule = RULES[settings.rule]
    price_limit = rule.price_limit(settings, efficient.utility)
    _check(plan.utility <= efficient.utility * (1 + _TOLERANCE), "it beats the plan called efficient")
    most_sensitized = max(plan.class_utilities[0], efficient.class_utilities[0])
    _check(most_sensitized <= result.max_sensitized_utility * (1 + _TOLERANCE), "it beats the best possible share")
    _check(
        price_limit is None or result.price_of_fairness <= price_limit + _TOLERANCE, "its price breaks the guarantee"
    )
    _check(result.fair_fraction >= rule.fair_fraction_floor(settings) - _TOLERANCE, "its share breaks the guarantee")
    _audit_objectives(result)


def _audit_objectives(result: Result) -> None:
    pool, settings, reported = result.pool, result.settings, result.objectives
    values = objective_values(pool, settings, result.plan, {*settings.first, *settings.ties, *dict(settings.at_least)})
    agree = reported.keys() == values.keys() and all(_same(values[name], reported[name]) for name in values)
    _check(agree, "its objectives are wrong")
    for name, value in objective_values(pool, settings, result.efficient_plan, settings.stages.first).items():
        is_equal = math.isclose(value, values[name], rel_tol=_TOLERANCE)
        _check(is_equal, f"it differs from the efficient plan on {name}")


def audit_plan(pool: Pool, settings: Settings, plan: Plan) -> None:
    transplants = [transplant for exchange in plan.exchanges for transplant in exchange.transplants]
    _check(len({t.patient for t in transplants}) == len(transplants), "a patient receives twice")
    _check(len({t.donor for t in transplants}) == len(transplants), "a donor gives twice")
    known = all(t.donor in pool.donor_index and t.patient in pool.patient_index for t in transplants)
    _check(known, "somebody is not in the pool")
    _audit_decisions(pool, {(t.donor, t.patient) for t in transplants})
    _audit_pairs(pool, settings, plan)
    utilities = [0.0] * (len(settings.classes or settings.thresholds) + 1)
    counts = [0] * len(utilities)
    for exchange in plan.exchanges:
        _audit_order(pool, settings, exchange)
        matches = [match for each in exchange.transplants if (match := pool.match(each.donor, each.patient))]
        _check(len(matches) == len(exchange.transplants), "a transplant is not a match")
        chances = [chance_of(pool, settings, match.donor, match.patient) for match in matches]
        for step, (transplant, match) in enumerate(zip(exchange.transplants, matches, strict=True), 1):
            needs_review = match.verdict is not Verdict.CLEAR
            _check(transplant.needs_review == needs_review, "a match's verdict is misreported")
            _check(not (needs_review and settings.clear_only), "it uses a match that needs review")
            _check(not (fault := condition_fault(pool, transplant.donor, transplant.patient, needs_review)), fault)
            _check(not pool.donor(transplant.donor).on_hold, "a donor is on hold")
            has_donor = any(not donor.on_hold for donor in pool.donors_of(transplant.patient))
            _check(has_donor or transplant.patient in pool.steering.owed, "a patient has no active donor")
            chance = math.prod(chances[:step] if exchange.kind == "chain" else chances)
            utility = chance * (match.score if settings.weights == "score" else 1)
            reported = (transplant.score, transplant.chance, transplant.utility)
            _check(all(map(_same, reported, (match.score, chance, utility))), "a transplant's figures are wrong")
            priority = priority_of(pool, settings, transplant.patient)
            utilities[priority] += utility
            counts[priority] += 1
    _check(tuple(counts) == plan.class_transplants, "its counts are wrong")
    agree = len(utilities) == len(plan.class_utilities) and all(map(_same, utilities, plan.class_utilities))
    _check(agree, "its utilities are wrong")
    floors = dict(settings.at_least)
    for name, value in objective_values(pool, settings, plan, floors).items():
        is_within = value <= floors[name] if name.startswith("fewest-") else value >= floors[name]
        _check(is_within or _same(value, floors[name]), f"it breaks the limit on {name}")


def _audit_decisions(pool: Pool, match_ids: set[MatchId]) -> None:
    steering = pool.steering
    donors, patients = {donor for donor, _ in match_ids}, {patient for _, patient in match_ids}
    _check(donors.isdisjoint(steering.held_donors), "a donor is on hold")
    _check(patients.isdisjoint(steering.held_patients), "a patient is on hold")
    _check(patients.isdisjoint(pool.patients_who_left), "a patient has left the programme")
    _check(match_ids.isdisjoint(steering.refused), "it uses a refused match")
    _check(match_ids >= steering.locked, "it lacks a locked match")
    _check(patients >= steering.required, "it lacks a required patient")
    given_for = {pool.donor(donor).patient for donor in donors}
    _check(given_for.isdisjoint(steering.locked_ends | steering.owed), "a chain goes on past its end")

    def links(plan: Iterable[MatchId]) -> set[tuple[bool, str, str]]:
        known = ((pool.donor(donor), patient) for donor, patient in plan if donor in pool.donor_index)
        return {(donor.patient is None, donor.patient or donor.id, patient) for donor, patient in known}

    _check(not any(links(match_ids) <= links(plan) for plan in steering.passed_over), "it was passed over")


def _audit_pairs(pool: Pool, settings: Settings, plan: Plan) -> None:
    """The transplants' own figures are checked elsewhere."""
    received = {t.patient: (exchange, t) for exchange in plan.exchanges for t in exchange.transplants}
    alone = {patient for patient, (exchange, _) in received.items() if exchange.direct}
    for patient in (patient.id for patient in pool.patients if patient.compatible_pair is YesNo.YES):
        own = (pool.match(donor.id, patient) for donor in pool.donors_of(patient) if not donor.on_hold)
        usable = (m for m in own if m and m.verdict is Verdict.CLEAR and m[:2] not in pool.steering.refused)
        directs = [(match.score, chance_of(pool, settings, match.donor, patient)) for match in usable]
        if not directs:
            continue
        _check(patient in received, "a compatible pair is left out")
        transplant, (score, chance) = received[patient][1], max(directs)
        is_chosen = patient in alone and (transplant.donor, patient) in pool.steering.locked
        _check(not transplant.needs_review, "a compatible pair's match needs review")
        _check(is_chosen or transplant.score >= score, "a compatible pair's score is below their direct one")
        is_as_likely = transplant.chance >= chance or _same(transplant.chance, chance)
        _check(is_chosen or is_as_likely, "a compatible pair's chance is below their direct one")
        alone.discard(patient)
    _check(not alone, "a direct transplant is not a compatible pair's")


def _audit_order(pool: Pool, settings: Settings, exchange: Exchange) -> None:
    patients = [transplant.patient for transplant in exchange.transplants]
    if exchange.kind == "cycle":
        _check(1 <= len(patients) <= max(1, settings.cycle_cap), "a cycle's length is outside the cap")
        given_for = [patients[-1], *patients[:-1]]
        leftover = set()
    else:
        within_cap = settings.chain_cap is None or len(patients) <= settings.chain_cap
        _check(bool(patients) and within_cap, "a chain's length is outside the cap")
        given_for = [None, *patients[:-1]]  # type: ignore[list-item]
        leftover = {donor.id for donor in pool.donors_of(patients[-1]) if not donor.on_hold}
    donors = [pool.donor(transplant.donor) for transplant in exchange.transplants]
    _check([donor.patient for donor in donors] == given_for, "a donor gives for a patient who does not receive")
    _check(set(exchange.leftover_donors) == leftover, "the left-over donors are wrong")


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-300)


def _check(holds: bool, fault: str) -> None:
    if not holds:
        raise AuditError(fault)
