"""Chooses among the plans that are as good for every class as a rule's choice, and leaves nobody out for nothing."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

from kidneygui.clearing.result import Plan
from kidneygui.clearing.search.forms import Row
from kidneygui.clearing.search.incumbent import Incumbent, TiedPlans
from kidneygui.clearing.search.proof import improve_briefly
from kidneygui.clearing.search.search import Search, leader_of
from kidneygui.clearing.search.small.levels import unlisted
from kidneygui.clearing.search.stages.filling import keeping_all, rows_against
from kidneygui.clearing.search.stages.model import Model, is_even
from kidneygui.clearing.search.watch import Unfinished, Watch
from kidneygui.policy.objectives import (
    BENEFIT,
    TRANSPLANTS,
    Candidate,
    Measure,
    Objective,
    Transplants,
)

_MATCHES_TO_A_PATIENT = 4
_MOST_ROUNDS_OF_FILLING = 300


class TieSearch(Search):
    def __init__(self, model: Model, watch: Watch, ties: Sequence[str]) -> None:
        super().__init__(model, watch)
        self._tie_names = ties

    @cached_property
    def ties(self) -> tuple[Measure, ...]:
        return self.model.ties(self._tie_names)

    def untied(self, found: Candidate, near: Plan | None = None) -> Candidate:
        """Of the full plans as good for every class as one that `best` returned: near, and then best for ties."""
        field = self._equals_of(found)
        if near:
            with suppress(Unfinished):
                field = self.close_to(field, near)
        return self._best_for_ties(field, self._benefit)

    @property
    def _benefit(self) -> Objective | None:
        return BENEFIT if len(self.network.directs) and not is_even(self.network.values(BENEFIT).of_arcs) else None

    def kindest_to_pairs(self, field: TiedPlans, plan: Candidate) -> Candidate:
        """For the same patients, and as good, with the preference for direct transplants that `untied` has."""
        if self._benefit is None:
            return plan
        (field, best, _), count = self._after_ties(field), sum(map(len, plan.routes))
        kept = Row.of(self.network, self._patients_of(plan).level.at_least(count))
        same = replace(best, rows=(*best.rows, kept), leader=plan)
        preferred = self._closest(same, BENEFIT)
        return preferred if self._filled(field, preferred).value(TRANSPLANTS) == count else plan

    def efficient_beside(self, chosen: Candidate) -> Candidate:
        """Of the efficient plans that are best for ties, one that shares many patients with the chosen plan."""
        return self._best_for_ties(self.efficient_field, self._patients_of(chosen))

    def _patients_of(self, plan: Candidate) -> Objective:
        patients = {self.network.patient_ids[self.network.head[arc]] for route in plan.routes for arc in route}
        return Objective("patients kept", lambda transplants: transplants.of_patients(lambda p: p.id in patients))

    def heaviest_equal(self, found: Candidate, weight: Measure) -> Candidate:
        """Of the full plans as good for every class as `found` and best for ties, one with the most of the level."""
        return self.heaviest_in(self._equals_of(found), weight)

    def heaviest_in(self, field: TiedPlans, weight: Measure) -> Candidate:
        field, best, full = self._after_ties(field)
        best = replace(best, leader=full) if best.admits(full) else best
        for _ in range(_MOST_ROUNDS_OF_FILLING):
            heaviest = self._best_of(best, weight)
            assert heaviest
            if self._keeps_ties(heaviest, filled := self._filled(field, heaviest)) and (
                filled is heaviest or weight(filled) >= weight(heaviest)
            ):
                return filled
            best = replace(best, rows=(*best.rows, *rows_against(self.model, heaviest, filled)))
        raise Unfinished("too large")

    def _best_for_ties(self, field: TiedPlans, preference: Objective | None) -> Candidate:
        field, best, full = self._after_ties(field)
        if preference:
            # Only a preference: proving it can take far longer than all the levels before it.
            with suppress(Unfinished):
                preferred = self.model.answer((best, preference), partial(self._closest, best, preference))
                if self._keeps_ties(preferred, filled := self._filled(field, preferred)):
                    return filled
        return full

    def equals_however_found(self, found: Candidate) -> TiedPlans:
        """The same for every rule that comes to these utilities, so that nudging a slider is no new draw."""
        if self.network.whole and found.utilities != self.efficient.utilities:
            floors = [level.at_least(level(found)) for level in self.classes]
            field = self._settle(self.total_then_classes, floors)
            if field and leader_of(field).utilities == found.utilities:
                return field
        return self._equals_of(found)

    def _equals_of(self, found: Candidate) -> TiedPlans:
        if found.utilities == self.efficient.utilities:
            return self.efficient_field
        field, forms = self._fields[found], [self._form(each) for each in self.classes]
        rows = (*field.rows, *(Row.tying(form, form(found)) for form in forms))
        return self.model.answer(("equals", field), lambda: replace(field, rows=rows))

    def _after_ties(self, field: TiedPlans) -> tuple[TiedPlans, TiedPlans, Candidate]:
        """The field, its best plans for ties, and one of those that is full.

        A plan that is best only because it leaves somebody out is ruled out of the field, and the search repeated.
        """
        for _ in range(_MOST_ROUNDS_OF_FILLING):
            best = self._narrowed(field, self.ties)
            full = self.model.answer((best, "full"), partial(self._filled, field, leader := leader_of(best)))
            if self._keeps_ties(leader, full):
                return field, best, full
            rows = (*field.rows, *rows_against(self.model, leader, full))
            field = self.model.answer((best, "fuller"), partial(replace, field, rows=rows, leader=full))
        raise Unfinished("too large")

    def _filled(self, field: TiedPlans, plan: Candidate) -> Candidate:
        """Nothing more can be added to it, except at a loss on `first` or past a floor."""
        full = plan if self.model.best_are_full else self.model.reach.filled_up(plan)
        if full is plan or self.model.may_replace(plan, full):
            return full
        larger = replace(field, rows=(*field.rows, keeping_all(self.network, plan)), leader=plan)
        return self._best_of(larger, TRANSPLANTS.level) or plan

    def _keeps_ties(self, plan: Candidate, full: Candidate) -> bool:
        """A gain in utility comes before ties, even one too faint for the search to see."""
        rank = partial(self.model.rank, self.ties)
        return full is plan or full.utilities != plan.utilities or rank(full) >= rank(plan)

    def close_to(self, field: TiedPlans, plan: Plan) -> TiedPlans:
        """Those that keep as many of the plan's patients, and then of its matches, as a short search can."""
        network, matches = self.network, self.network.keeping(plan.match_ids)

        def value(each: Transplants) -> object:
            return _MATCHES_TO_A_PATIENT * each.of_patients(lambda p: p.id in plan.exchange_of) + matches.value(each)

        closeness, arcs = Objective("closeness", value), network.arcs_of(plan.match_ids)
        closest = network.with_directs(
            filter(network.is_allowed, network.joined(arcs[arcs >= 0].tolist())), network.required
        )
        leader = leader_of(field)
        if closest.utilities != leader.utilities or not self.model.may_replace(leader, closest):
            closest = self._closest(field, closeness)
        as_close = Row.of(network, closeness.level.at_least(closest.value(closeness)))
        return replace(field, rows=(*field.rows, as_close), leader=closest)

    def _closest(self, field: TiedPlans, closeness: Objective) -> Candidate:
        met = [found := leader_of(field)]
        # By chance, since the search is far quicker when the ends of long chains count for little.
        level = replace(closeness, by_chance=True).level
        if closest := self._if_easy(field, [closeness.level]):
            met.append(leader_of(closest))
        else:
            improve_briefly(Incumbent(unlisted(field), self._form(level), 0, self.watch, met.append))
        equals = (plan for plan in met[1:] if plan.utilities == found.utilities and field.admits(plan))
        return max([found, *equals], key=closeness.level)
