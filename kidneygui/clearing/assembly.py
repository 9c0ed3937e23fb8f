"""From the search's arcs back to people: the audited result, proven or not."""

import time
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from kidneygui.clearing.audit import audit, audit_plan
from kidneygui.clearing.likeness import likened
from kidneygui.clearing.lottery import chance_text
from kidneygui.clearing.network import Network
from kidneygui.clearing.reasons import Reasons
from kidneygui.clearing.result import Exchange, LeftOut, OpenCause, OpenLevel, Plan, Result, Transplant
from kidneygui.clearing.search.forms import Form
from kidneygui.clearing.search.incumbent import Incumbent
from kidneygui.clearing.search.stages.filling import filled_up, ways_in
from kidneygui.clearing.search.stages.model import CLEAR_TRANSPLANTS, Model
from kidneygui.clearing.wording import class_names, floor_text
from kidneygui.policy.catalogue import OBJECTIVES, objective_named
from kidneygui.policy.class_words import worded
from kidneygui.policy.objectives import Candidate, KnownPlans, Measure, Route
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings
from kidneygui.pool.people import id_order

_SECONDS_TO_FILL_UP = 0.25
_SAME_FIGURE = 1e-6


class Comparisons(NamedTuple):
    """The figures beside a plan that take searches of their own."""

    max_sensitized: float
    max_sensitized_without_first: float = 0
    policy_objectives: Mapping[str, float] = {}


class Reporter:
    def __init__(self, model: Model, reasons: Reasons, settings: Settings) -> None:
        self.model = model
        self.network = model.network
        self.reasons = reasons
        self.settings = settings
        self._filled: set[Candidate] = set()

    def plan(self, candidate: Candidate) -> Plan:
        plan = _plan(self.network, self.settings, filled_up(self.model, candidate))
        audit_plan(self.network.pool, self.settings, plan)
        return plan

    def objectives(self, candidate: Candidate) -> dict[str, float]:
        values = {name: candidate.value(objective_named(name)) for name in self.settings.objective_names}
        return {name: int(value) if value.denominator == 1 else float(value) for name, value in values.items()}

    def unproven(
        self,
        chosen: Candidate | None,
        efficient: Candidate | None,
        open_level: OpenLevel,
        seconds: float,
        chances: Mapping[str, float] = {},
    ) -> Result:
        """What is not proven is chosen by the same rule from the plans met so far, so its guarantee holds there."""
        chosen, efficient = (each and filled_up(self.model, each) for each in (chosen, efficient))
        self._filled.update(filter(None, (chosen, efficient)))
        known = self._known_plans()
        if chosen not in known.candidates:
            chosen, efficient = RULES[self.settings.rule].choose(known, self.settings), None
            chances = {}
        assert chosen
        figures = Comparisons(float(known.max_sensitized))
        return self.result(chosen, efficient or known.efficient, figures, open_level, seconds, chances)

    def _known_plans(self) -> KnownPlans:
        """With the plans that matter filled up, which also makes a first plan out of none."""
        deadline = time.monotonic() + _SECONDS_TO_FILL_UP
        while True:
            known = KnownPlans(self.settings.class_count, self.model.best_on_first([*self._filled, *self.model.plans]))
            unfilled = {known.efficient, RULES[self.settings.rule].choose(known, self.settings)} - self._filled
            if not unfilled or time.monotonic() > deadline:
                return known
            for plan in unfilled:
                self._filled.add(filled := filled_up(self.model, plan, deadline))
                self.model.note(filled)

    def open_level(
        self, working_on: tuple[Measure, Incumbent] | None, cause: OpenCause, only_for_comparison: bool
    ) -> OpenLevel:
        known, model = self._known_plans(), self.model
        if working_on is None:
            waiting = model.first if model.first_field is None else ()
            measure = (*waiting, known.sensitized if only_for_comparison else known.total)[0]
            form, name = Form(self.network, measure), self._name(measure, known)
            value, bound = measure(known.choose([measure])), Fraction(form.simple_bound()) * form.unit
        else:
            measure, standing = working_on
            form, rows, name = Form(self.network, measure), standing.field.rows, self._name(measure, known)
            met = [plan for plan in (*known.candidates, standing.best) if plan and all(r.admits(plan) for r in rows)]
            value = max(map(measure, met or [RULES[self.settings.rule].choose(known, self.settings)]))
            bound = Fraction(form.reachable(float(Fraction(standing.bound) * standing.goal.unit / form.unit)))
            bound *= form.unit
            if model.first_field and len(rows) > len(model.first_field.rows):
                name += " at this step of the rule"
        # Where fewer is better, the search maximizes the count's negative.
        return OpenLevel(name, abs(float(value)), abs(float(max(value, bound))), cause, only_for_comparison)

    def _name(self, measure: Measure, known: KnownPlans) -> str:
        if measure == known.sensitized:
            return worded("utility for the highly sensitized", self.settings)
        if measure in known.classes:
            return f"utility for the class “{class_names(self.settings)[known.classes.index(measure)]}”"
        if measure == CLEAR_TRANSPLANTS:
            return "transplants less reviews"
        named = (each.phrase for each in OBJECTIVES.values() if each.signed_level == measure)
        return next(named, "total utility" if measure == known.total else "weighted utility")

    def result(
        self,
        chosen: Candidate,
        efficient: Candidate,
        figures: Comparisons,
        open_level: OpenLevel | None,
        seconds: float,
        chances: Mapping[str, float] = {},
    ) -> Result:
        plan = efficient_plan = _plan(self.network, self.settings, chosen)
        if chosen.utilities != efficient.utilities:
            alike = likened(self.model, self.model.ties(self.settings.stages.ties), efficient, chosen)
            efficient_plan = _plan(self.network, self.settings, alike)
        most = max(figures.max_sensitized, plan.class_utilities[0], efficient_plan.class_utilities[0])
        is_lowered = figures.max_sensitized_without_first > most * (1 + _SAME_FIGURE)
        result = Result(
            pool=self.network.pool,
            settings=self.settings,
            plan=plan,
            efficient_plan=efficient_plan,
            max_sensitized_utility=most,
            open_level=open_level,
            left_out=self.reasons.left_out(plan.exchange_of) | dict(self._kept_out(chosen)) | _lost_draw(plan, chances),
            seconds=seconds,
            objectives=self.objectives(chosen),
            policy_objectives=dict(figures.policy_objectives),
            max_sensitized_before_first=figures.max_sensitized_without_first if is_lowered else None,
            lottery_chances=dict(chances),
        )
        audit(result)
        return result

    def _kept_out(self, plan: Candidate) -> Iterator[tuple[str, LeftOut]]:
        """Those for whom there is room, each with the objective or the floor that stands in their way."""
        model = self.model
        for node, addition in ways_in(model, plan) if model.first or model.floors else ():
            if cost := self._cost(plan, addition.made_to(plan, self.network)):
                message = f"The patient could be added without displacing anybody, but that would {cost}."
                yield self.network.patient_ids[node], LeftOut("outcompeted", message)

    def _cost(self, plan: Candidate, larger: Candidate) -> str:
        for name, count in self.settings.at_least:
            if not self.model.floors[name].admits(larger):
                return f"break {floor_text(name, count)}"
        for name in self.settings.stages.first:
            objective = objective_named(name)
            before, after = (self.model.rank([objective.signed_level], each) for each in (plan, larger))
            if after != before:
                return f"go against {objective.aim} ({name}), which the policy puts first" * (after < before)
        return ""


def _lost_draw(plan: Plan, chances: Mapping[str, float]) -> dict[str, LeftOut]:
    message = "The draw gave the patient a chance of {}, but this plan is not one of those that have them."
    losers = (patient for patient in chances if patient not in plan.exchange_of)
    return {patient: LeftOut("outcompeted", message.format(chance_text(chances[patient]))) for patient in losers}


def _plan(network: Network, settings: Settings, candidate: Candidate) -> Plan:
    counts = np.bincount(network.arc_class[network.flatten(candidate.routes)[0]], minlength=network.class_count)
    exchanges = sorted((_exchange(network, settings, route) for route in candidate.routes), key=lambda e: e.direct)
    return Plan(tuple(exchanges), tuple(map(float, candidate.utilities)), tuple(counts.tolist()))


def _exchange(network: Network, settings: Settings, route: Route) -> Exchange:
    pool, table = network.pool, network.table
    transplants = []
    for row, chance in zip(network.match_row[list(route)], map(float, network.route_chances(route)), strict=True):
        score = float(table.score[row])
        transplants.append(
            Transplant(
                donor=pool.donors[table.donor[row]].id,
                patient=pool.patients[table.patient[row]].id,
                score=score,
                chance=chance,
                utility=chance * (score if settings.weights == "score" else 1),
                needs_review=bool(table.needs_review[row]),
            )
        )
    if not network.is_chain(route):
        return Exchange("cycle", tuple(transplants))
    leftover = (donor.id for donor in pool.donors_of(transplants[-1].patient) if not donor.on_hold)
    return Exchange("chain", tuple(transplants), tuple(sorted(leftover, key=id_order)))
