"""A round as it stood, as repaired and as cleared afresh, each as a plan that can be drawn beside another."""

from collections.abc import Iterator
from dataclasses import replace

from kidneygui.clearing.result import Exchange, Plan, Transplant
from kidneygui.clearing.wording import unit_of
from kidneygui.pool.people import Donor, Patient
from kidneygui.present.trades import NOT_PROVEN, PlanPair, TitledPlan
from kidneygui.project.round import Leg, Place, Round, RoundExchange
from kidneygui.project.rounds.repair import Repair, RepairOption
from kidneygui.project.state import State

COMPARISONS = ("The repair", "Clearing afresh", "One beside the other")


def repair_pairs(repair: Repair) -> dict[str, PlanPair]:
    """For a worker, since it unpacks the round's plans."""
    state, options = repair.repaired.edit.before, (repair.repaired, repair.afresh)
    old = state.round(repair.repaired.round.number)
    patients, donors = _people(state, old)
    stood = TitledPlan("The round as it stood", _as_plan(old))
    repaired, afresh = (
        TitledPlan(title, _as_plan(option.round))
        for title, option in zip(("Repaired", "Cleared afresh"), options, strict=True)
    )

    def pair(before: TitledPlan, after: TitledPlan, subject: str, *searched: RepairOption) -> PlanPair:
        caution = "" if all(each.result.is_plan_proven for each in searched) else NOT_PROVEN
        result = repair.repaired.result
        day, may_fail = result.pool.criteria.day, unit_of(result).is_expected
        return PlanPair(before, after, result.settings, patients, donors, caution, subject, day=day, may_fail=may_fail)

    pairs = (
        pair(stood, repaired, "The repair", repair.repaired),
        pair(stood, afresh, "Clearing afresh", repair.afresh),
        pair(repaired, afresh, "Beside the repair, clearing afresh", *options),
    )
    return dict(zip(COMPARISONS, pairs, strict=True))


def _people(state: State, old: Round) -> tuple[dict[str, Patient], dict[str, Donor]]:
    """Those who have received or given are no longer in the pool."""
    patients, donors = {}, {}
    for exchange in old.exchanges:
        for leg in exchange.legs:
            pool, planned = Place(old, exchange, leg).as_planned
            patients[leg.patient] = replace(pool.patient(planned.patient), id=leg.patient)
            donors[leg.donor] = replace(pool.donor(planned.donor), id=leg.donor)
    return {**patients, **state.roster.patient_by_id}, {**donors, **state.roster.donor_by_id}


def _as_plan(whole: Round) -> Plan:
    """What is done or to come, with whatever has just failed. Each transplant counts 1."""
    named = {}
    for exchange in whole.exchanges:
        for part, legs in enumerate(_unbroken(exchange)):
            transplants = tuple(Transplant(*each.match_id, 1, 1, 1, each.needs_review) for each in legs)
            kind = exchange.kind if len(legs) == len(exchange.legs) else "chain"
            named[exchange.name + f", part {part + 1}" * bool(part)] = Exchange(kind, transplants)
    return Plan(tuple(named.values()), (), (), tuple(named))


def _unbroken(exchange: RoundExchange) -> Iterator[list[Leg]]:
    run: list[Leg] = []
    for leg in exchange.legs:
        if leg.goes_ahead or leg.awaits_repair:
            run.append(leg)
        elif run:
            yield run
            run = []
    if run:
        yield run
