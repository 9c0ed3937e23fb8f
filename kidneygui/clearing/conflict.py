"""Finding a plan that obeys the locks, requirements and floors, or else a few of them that cannot be met together."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np

from kidneygui.clearing.network import Network
from kidneygui.clearing.reach import Reach
from kidneygui.clearing.reasons import Reasons, obstacle
from kidneygui.clearing.search.forms import Row
from kidneygui.clearing.search.search import Search
from kidneygui.clearing.search.stages.model import Answers, Model
from kidneygui.clearing.search.watch import Unfinished, Watch
from kidneygui.clearing.wording import floor_text, match_text
from kidneygui.common.phrases import all_of
from kidneygui.policy.catalogue import objective_named
from kidneygui.policy.chances import match_chance, match_chances
from kidneygui.policy.objectives import Candidate, Objective, Route
from kidneygui.policy.settings import NoPlanError, Settings
from kidneygui.pool.matches import Verdict
from kidneygui.pool.pairs import harm_to_pair
from kidneygui.pool.people import id_order
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId, Steering

Floor = tuple[str, float]
Demand = Steering | Floor


def obeying_plan(answers: Answers, settings: Settings, watch: Watch) -> Candidate:
    """Raises NoPlanError if there is none."""
    plan = _obeying(answers, settings, settings.at_least, watch)
    if plan is None:
        raise _conflict(answers.reach.network.pool, settings, watch)
    return plan


def _obeying(answers: Answers, settings: Settings, floors: Sequence[Floor], watch: Watch) -> Candidate | None:
    """Takes on one floor after another."""
    network = answers.reach.network
    pool = network.pool
    routes = answers.to("covering", lambda: _covering(pool, settings, watch)) if pool.steering.has_demands else ()
    plan = None if routes is None else network.with_directs(routes, network.required)
    for place, (name, count) in enumerate(floors):
        if plan and not (floor := Row.of(network, objective_named(name).limit(count))).admits(plan):
            plan = Search(Model(answers, plan, floors[:place]), watch).reaching(floor)
    return plan


def _covering(pool: Pool, settings: Settings, watch: Watch) -> tuple[Route, ...] | None:
    """An ordinary clearing over the same arcs, in which only the required patients count."""
    required = pool.steering.must_receive.union(pool.direct_matches)
    if not (wanted := len(required)) and not pool.steering.passed_over:
        return ()
    network = Network(pool, settings, only_counting=True)
    if np.isin(np.flatnonzero(network.required), network.head).sum() < wanted:
        return None
    covered = Objective("required patients", lambda each: each.of_patients(lambda p: p.id in required)).level
    network.required = np.zeros_like(network.required)
    search = Search(Model(Answers(network), None if network.novelties else network.candidate([])), watch)
    best = search.best([covered])
    return best.routes if best and covered(best) == wanted else None


def _conflict(pool: Pool, settings: Settings, watch: Watch) -> NoPlanError:
    free = replace(pool, steering=pool.steering.without_demands)

    def cannot_be_met(demands: Sequence[Demand]) -> bool:
        steering, floors = _sorted_out(demands)
        steered = replace(free, steering=free.steering | steering)
        try:
            if floors:
                return _obeying(Answers(Network(steered, settings)), settings, floors, watch) is None
            return _covering(steered, settings, watch) is None
        except Unfinished:
            return False

    culprits = _fewest([], [*_each_demand(pool.steering), *settings.at_least], cannot_be_met)
    steering, floors = _sorted_out(culprits)
    if not floors:
        return NoPlanError(_sentence(free, settings, steering, len(culprits)), steering)
    names = "; ".join([*_names(steering), *(floor_text(*floor) for floor in floors)])
    message = f"No plan can meet {'these together: ' * (len(culprits) > 1)}{names}."
    best = _best_within_reach(replace(free, steering=free.steering | steering), settings, floors, watch)
    if best is not None:
        which = f"With the rest met, the best on {floors[-1][0]}" if len(culprits) > 1 else "The best"
        message += f" {which} that any plan reaches is {best:,.10g}."
    return NoPlanError(message, steering, tuple(dict(floors)), best)


def _sorted_out(demands: Sequence[Demand]) -> tuple[Steering, list[Floor]]:
    steering = reduce(or_, (each for each in demands if isinstance(each, Steering)), Steering())
    return steering, [each for each in demands if not isinstance(each, Steering)]


def _best_within_reach(pool: Pool, settings: Settings, floors: list[Floor], watch: Watch) -> float | None:
    """On the last floor's objective, by a plan that meets all the rest."""
    answers, others, objective = Answers(Network(pool, settings)), floors[:-1], objective_named(floors[-1][0])
    with suppress(Unfinished):
        if plan := _obeying(answers, settings, others, watch):
            return float(Search(Model(answers, plan, others), watch).choose([objective.signed_level]).value(objective))
    return None


def _each_demand(steering: Steering) -> list[Steering]:
    return [
        *(
            Steering(locked=frozenset([match_id]))
            for match_id in sorted(steering.locked, key=lambda g: id_order(g[1] + g[0]))
        ),
        *(Steering(required=frozenset([patient])) for patient in sorted(steering.required, key=id_order)),
        *(Steering(locked_ends=frozenset([patient])) for patient in sorted(steering.locked_ends, key=id_order)),
        *([Steering(passed_over=steering.passed_over)] if steering.passed_over else []),
    ]


def _fewest(
    given: list[Demand], suspects: list[Demand], cannot_be_met: Callable[[Sequence[Demand]], bool]
) -> list[Demand]:
    """Suspects that clash with the given demands, none of which can be spared. This is Junker's QuickXplain."""
    if len(suspects) == 1:
        return suspects
    first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
    if cannot_be_met(given + first):
        return _fewest(given, first, cannot_be_met)
    second = _fewest(given + first, second, cannot_be_met)
    return second if cannot_be_met(given + second) else _fewest(given + second, first, cannot_be_met) + second


def _sentence(free: Pool, settings: Settings, together: Steering, count: int) -> str:
    names = "; ".join(_names(together))
    if count > 1:
        return f"No plan can meet these together: {names}. {_clash(free, together)}"
    for match_id in together.locked:
        return f"No plan can meet {names}: {_lock_obstacle(free, settings, match_id)}."
    for patient in together.required:
        return f"No plan can meet {names}. {obstacle(Reasons(Reach(Network(free, settings))), patient)}"
    for patient in together.locked_ends:
        return f"No plan can meet {names}: {patient} is in a compatible pair, and no chain can end with them."
    return "There is no other plan than those that were passed over."


def _names(demands: Steering) -> Iterator[str]:
    for one, many, names in (
        ("the lock on", "the locks on", [match_text(match_id) for match_id in demands.locked]),
        ("the requirement for", "the requirements for", list(demands.required)),
        ("the lock that ends a chain at", "the locks that end chains at", list(demands.locked_ends)),
    ):
        if names:
            yield f"{many if len(names) > 1 else one} {all_of(sorted(names, key=id_order))}"
    if demands.passed_over:
        yield "passing over the earlier plans"


def _clash(pool: Pool, culprits: Steering) -> str:
    if len(culprits.locked) == 2:
        (one, first), (other, second) = ((pool.donor(d), p) for d, p in sorted(culprits.locked))
        if first == second:
            return f"{first} can receive only once."
        if one == other:
            return f"{one.id} can give only once."
        if one.patient is not None and one.patient == other.patient:
            return f"Only one of the donors of {one.patient} can give."
    return "No cycles and chains within the caps hold them all without sharing somebody. Release one of them."


def _lock_obstacle(pool: Pool, settings: Settings, match_id: MatchId) -> str:
    donor, patient, match = pool.donor(match_id[0]), match_id[1], pool.match(*match_id)
    causes = [
        (donor.patient == patient and patient not in pool.direct_matches, "a patient's own donor is no exchange"),
        (match is None, "that is not a match"),
        (match_id in pool.steering.refused, "that match has been refused"),
        (patient in pool.steering.held_patients, f"{patient} is on hold"),
        (donor.patient in pool.steering.held_patients, f"the donor's patient, {donor.patient}, is on hold"),
        (donor.on_hold, f"{donor.id} is on hold"),
        (not pool.takes_part(patient), f"{patient} has no active donor"),
        (
            settings.clear_only and match is not None and match.verdict is Verdict.REVIEW,
            "that match needs review, and such matches are left out",
        ),
    ]
    if match and (harm := harm_to_pair(pool, match, is_as_likely=_may_be_as_likely(pool, settings, match_id))):
        causes.append((True, f"{patient} is in a compatible pair, and {harm}"))
    return next((cause for holds, cause in causes if holds), "no cycle or chain within the caps uses that match")


def _may_be_as_likely(pool: Pool, settings: Settings, match_id: MatchId) -> bool:
    """As the patient's direct transplant. Unless it starts a chain, it rests on at least one more match."""
    directs = pool.direct_matches.get(match_id[1], ())
    _, direct = max(((each.score, match_chance(pool, settings, *each[:2])) for each in directs), default=(0, 0))
    other = match_chances(pool, settings, pool.match_table).max(initial=0) if pool.donor(match_id[0]).patient else 1
    return bool(match_chance(pool, settings, *match_id) * other >= direct)
