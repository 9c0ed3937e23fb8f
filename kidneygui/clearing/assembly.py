"""From the search's arcs back to people: the audited result, proven or not."""

import time
from fractions import Fraction

import numpy as np

from kidneygui.clearing.audit import audit, audit_plan
from kidneygui.clearing.likeness import likened
from kidneygui.clearing.network import Network
from kidneygui.clearing.reach import Reach
from kidneygui.clearing.reasons import Reasons
from kidneygui.clearing.result import Exchange, OpenCause, OpenLevel, Plan, Result, Transplant
from kidneygui.clearing.search.forms import Form
from kidneygui.clearing.search.incumbent import Incumbent
from kidneygui.clearing.search.search import Model
from kidneygui.clearing.wording import class_names
from kidneygui.policy.objectives import TIES, Candidate, KnownPlans, Measure, Route
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings
from kidneygui.pool.people import id_order

_SECONDS_TO_FILL_UP = 0.25


class Reporter:
    def __init__(self, model: Model, reach: Reach, reasons: Reasons, settings: Settings) -> None:
        self.model = model
        self.network = model.network
        self.reach = reach
        self.reasons = reasons
        self.settings = settings
        self._filled: set[Candidate] = set()

    def plan(self, candidate: Candidate) -> Plan:
        plan = _plan(self.network, self.settings, self.reach.filled_up(candidate))
        audit_plan(self.network.pool, self.settings, plan)
        return plan

    def proven(self, chosen: Candidate, efficient: Candidate, max_sensitized: float, seconds: float) -> Result:
        return self._result(
            self.reach.filled_up(chosen), self.reach.filled_up(efficient), max_sensitized, None, seconds
        )

    def unproven(
        self,
        chosen: Candidate | None,
        efficient: Candidate | None,
        working_on: tuple[Measure, Incumbent] | None,
        cause: OpenCause,
        seconds: float,
        only_for_comparison: bool,
    ) -> Result:
        """What is not proven is chosen by the same rule from the plans met so far, so its guarantee holds there."""
        known = self._known_plans()
        open_level = self._open_level(known, working_on, cause, only_for_comparison)
        chosen = self.reach.filled_up(chosen) if chosen else RULES[self.settings.rule].choose(known, self.settings)
        efficient = self.reach.filled_up(efficient) if efficient else known.efficient
        return self._result(chosen, efficient, float(known.max_sensitized), open_level, seconds)

    def _known_plans(self) -> KnownPlans:
        """With the plans that matter filled up, which also makes a first plan out of none."""
        deadline = time.monotonic() + _SECONDS_TO_FILL_UP
        while True:
            known = KnownPlans(self.settings.class_count, [*self._filled, *self.model.plans])
            unfilled = {known.efficient, RULES[self.settings.rule].choose(known, self.settings)} - self._filled
            if not unfilled or time.monotonic() > deadline:
                return known
            for plan in unfilled:
                self._filled.add(filled := self.reach.filled_up(plan, deadline))
                self.model.note(filled)

    def _open_level(
        self,
        known: KnownPlans,
        working_on: tuple[Measure, Incumbent] | None,
        cause: OpenCause,
        only_for_comparison: bool,
    ) -> OpenLevel:
        if working_on is None:
            measure = known.sensitized if only_for_comparison else known.total
            form = Form(self.network, measure)
            value, bound = measure(known.choose([measure])), Fraction(form.simple_bound()) * form.unit
            return OpenLevel(self._name(measure, known), float(value), float(bound), cause, only_for_comparison)
        measure, standing = working_on
        form, rows = Form(self.network, measure), standing.field.rows
        within = [plan for plan in (*known.candidates, standing.best) if plan and all(row.admits(plan) for row in rows)]
        value = max(map(measure, within or [RULES[self.settings.rule].choose(known, self.settings)]))
        bound = Fraction(form.reachable(float(Fraction(standing.bound) * standing.goal.unit / form.unit))) * form.unit
        name = self._name(measure, known) + (" at this step of the rule" if len(rows) > len(self.model.rows) else "")
        return OpenLevel(name, float(value), float(max(value, bound)), cause, only_for_comparison)

    def _name(self, measure: Measure, known: KnownPlans) -> str:
        if measure == known.sensitized:
            return "utility for the highly sensitized"
        if measure in known.classes:
            return f"utility for the class “{class_names(self.settings)[known.classes.index(measure)]}”"
        if measure in TIES:
            return " less ".join(objective.name for objective, _ in sorted(measure.terms, key=lambda term: -term[1]))
        return "total utility" if measure == known.total else "weighted utility"

    def _result(
        self,
        chosen: Candidate,
        efficient: Candidate,
        max_sensitized: float,
        open_level: OpenLevel | None,
        seconds: float,
    ) -> Result:
        plan = _plan(self.network, self.settings, chosen)
        efficient_plan = plan
        if chosen.utilities != efficient.utilities:
            efficient_plan = _plan(self.network, self.settings, likened(self.network, efficient, chosen))
        result = Result(
            pool=self.network.pool,
            settings=self.settings,
            plan=plan,
            efficient_plan=efficient_plan,
            max_sensitized_utility=max(max_sensitized, plan.class_utilities[0], efficient_plan.class_utilities[0]),
            open_level=open_level,
            left_out=self.reasons.left_out(plan.exchange_of),
            seconds=seconds,
        )
        audit(result)
        return result


def _plan(network: Network, settings: Settings, candidate: Candidate) -> Plan:
    counts = np.bincount(network.arc_class[network.flatten(candidate.routes)[0]], minlength=network.class_count)
    exchanges = sorted((_exchange(network, settings, route) for route in candidate.routes), key=lambda e: e.direct)
    return Plan(tuple(exchanges), tuple(map(float, candidate.utilities)), tuple(counts.tolist()))


def _exchange(network: Network, settings: Settings, route: Route) -> Exchange:
    pool, table = network.pool, network.table
    is_chain = network.is_chain(route)
    transplants = []
    for step, row in enumerate(network.match_row[list(route)], 1):
        score = float(table.score[row])
        chance = float(network.success ** (step if is_chain else len(route)))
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
    if not is_chain:
        return Exchange("cycle", tuple(transplants))
    leftover = (donor.id for donor in pool.donors_of(transplants[-1].patient) if not donor.on_hold)
    return Exchange("chain", tuple(transplants), tuple(sorted(leftover, key=id_order)))
