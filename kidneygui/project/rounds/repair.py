"""Mending a round after a failure, beside what clearing it afresh would give."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from kidneygui.clearing.audit import AuditError, audit
from kidneygui.clearing.audit_objectives import objective_values
from kidneygui.clearing.result import Exchange, Plan, Result, Transplant
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.phrases import counted, some_of
from kidneygui.policy.layers import has_policy
from kidneygui.policy.settings import Settings
from kidneygui.pool.matches import Verdict
from kidneygui.pool.pairs import harm_to_pair
from kidneygui.pool.people import id_order
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import Steering
from kidneygui.project.edit import Edit
from kidneygui.project.errors import EditError
from kidneygui.project.round import Leg, Round, RoundExchange, Stage
from kidneygui.project.rounds.floors import within_floors
from kidneygui.project.rounds.steps import released, require_current, unproven_cautions, with_plan
from kidneygui.project.state import State
from kidneygui.project.troubles import troubles


@dataclass(frozen=True, eq=False)
class RepairOption:
    """One way on for the round, measured against its transplants that were pending or had just failed."""

    edit: Edit
    result: Result
    """The clearing of everyone who was free, without the exchanges that were left alone."""
    round: Round
    """As it would be."""
    kept: tuple[Leg, ...]
    """The same donor to the same patient, perhaps in a new exchange."""
    dropped: tuple[Leg, ...]
    added: tuple[Leg, ...]
    """Each needs a new crossmatch."""

    @property
    def transplants(self) -> int:
        """In the whole round, done or pending."""
        return sum(leg.goes_ahead for leg in self.round.legs)

    @property
    def losers(self) -> tuple[str, ...]:
        """Patients who were to receive and now are not."""
        return _only_in(self.dropped, self.added)

    @property
    def gainers(self) -> tuple[str, ...]:
        return _only_in(self.added, self.dropped)


@dataclass(frozen=True, eq=False)
class Repair:
    repaired: RepairOption
    afresh: RepairOption
    """Every exchange in which no surgery has been done is given up as well."""


def needs_repair(state: State, round_number: int) -> dict[str, list[str]]:
    """The round's affected exchanges, each with its reasons."""
    exchanges = state.round(round_number).exchanges
    return {each.name: found for each in exchanges if state.needs_repair and (found := troubles(state, each))}


def propose_repair(state: State, round_number: int, settings: Settings | None = None, stop: Stop = NEVER) -> Repair:
    """For a worker. The settings are the round's own unless given. After a stop, the results are unproven.

    Raises NoPlanError where locks or requirements made since the round began cannot be met.
    """
    old = state.round(round_number)
    if not (affected := needs_repair(state, round_number)):
        raise EditError(f"Nothing in round {round_number} needs repair.")
    settings = settings or _own_settings(old)
    broken = [each for each in old.exchanges if each.name in affected]
    unbegun = [each for each in old.exchanges if each.is_open and not each.has_begun and each not in broken]
    return Repair(
        _option(f"Repair round {round_number}", state, old, broken, settings, stop),
        _option(f"Clear round {round_number} afresh", state, old, broken + unbegun, settings, stop),
    )


def _own_settings(old: Round) -> Settings:
    # An earlier repair's settings hold only what was then left of each floor.
    own = replace(old.decisions[-1].result.settings, at_least=old.result.settings.at_least)
    # A round from before there were objectives has no ties, and its repair should still prefer clear matches.
    usual = replace(own, ties=own.ties or Settings.ties)
    return own if has_policy(usual) else usual


def _option(
    name: str, state: State, old: Round, given_up: list[RoundExchange], settings: Settings, stop: Stop
) -> RepairOption:
    from kidneygui.clearing.engine import Clearing

    freed = {each: _free_legs(state, each) for each in given_up}
    reason = "Given up in a repair"
    free = released(state, all_freed := [leg for legs in freed.values() for leg in legs], reason)
    # A list would still offer these, and the repair would keep the very match that it is to mend.
    ruled_out = {each.match_id: "; ".join(why) for each in all_freed if (why := state.new_objections(each))}
    free = free.deciding(free.decisions | Steering(refused=ruled_out))
    clear = partial(Clearing(free.pool).clear, stop=stop, near=_as_plan(free.pool, freed))
    result, missed = within_floors(clear, settings, old, all_freed)
    result = _with_earlier_donors(result, all_freed)
    require_current(free, result)
    sound = {each.name: legs for each, legs in freed.items() if not troubles(state, each)}
    result = replace(result, plan=_named(result.plan, old, sound))
    leaving = [leg for each, legs in freed.items() if each.name not in result.plan.names for leg in legs]
    # The crossmatch of a match still stands in another exchange, but that exchange has yet to be accepted.
    tested = {leg.match_id: leg for leg in leaving if leg.stage in (Stage.NEGATIVE, Stage.ACCEPTED)}
    after = released(state, leaving, reason)
    after = with_plan(after, after.round(old.number), result, tested)
    new = after.round(old.number)
    was, now = ({leg.match_id: leg for leg in each.legs if leg.is_open} for each in (old, new))
    dropped = tuple(leg for match_id, leg in was.items() if match_id not in now)
    added = tuple(leg for match_id, leg in now.items() if match_id not in was)
    kept = tuple(leg for match_id, leg in now.items() if match_id in was)
    lines = [f"Kept: {counted(len(kept), 'transplant')}"]
    lines += [
        f"{label}: {some_of(some, len(some))}" for label, some in (("Dropped", dropped), ("Added", added)) if some
    ]
    edit = Edit(name, state, after, "\n".join(lines), (*missed, *unproven_cautions(result)))
    return RepairOption(edit, result, new, kept, dropped, added)


def _named(plan: Plan, old: Round, sound: dict[str, list[Leg]]) -> Plan:
    """An exchange that comes out as it was keeps its name, and so its progress. The others are numbered on."""
    earlier = {frozenset(leg.match_id for leg in legs): name for name, legs in sound.items()}
    numbers, names = Counter(exchange.name.split()[0] for exchange in old.exchanges), []
    for exchange in plan.exchanges:
        if (name := earlier.get(exchange.match_ids)) is None:
            numbers[exchange.label] += 1
            name = f"{exchange.label} {numbers[exchange.label]}"
        names.append(name)
    return replace(plan, names=tuple(names))


def _free_legs(state: State, exchange: RoundExchange) -> list[Leg]:
    """A kidney that is still on its way to an owed patient is never offered to anybody else."""
    promised = {leg for patient in state.owed for leg in state.route_to(exchange, patient)}
    return [leg for leg in exchange.legs if leg.is_open and leg not in promised]


def _as_plan(pool: Pool, freed: dict[RoundExchange, list[Leg]]) -> Plan:
    """Only who was to give to whom matters in it. A failed transplant is there for its patient's sake."""
    exchanges = []
    for exchange, legs in freed.items():
        present = [each for each in legs if each.donor in pool.donor_index and each.patient in pool.patient_index]
        exchanges.append(Exchange(exchange.kind, tuple(Transplant(*each.match_id, 1, 1, 1, False) for each in present)))
    return Plan(tuple(exchanges), (), ())


def _with_earlier_donors(result: Result, legs: list[Leg]) -> Result:
    """The search takes one patient's donors as alike, but the one who was chosen before may have been crossmatched."""
    pool = result.pool
    earlier = {leg.patient: leg for leg in legs if leg.is_pending and leg.donor in pool.donor_index}

    def as_before(new: Transplant) -> Transplant:
        if (old := earlier.get(new.patient)) is None or (new.donor, new.patient) in pool.steering.locked:
            return new
        donor, match = pool.donor(old.donor), pool.match(*old.match_id)
        if match is None or donor.on_hold or old.match_id in pool.steering.refused:
            return new
        if harm_to_pair(pool, match) or (donor.patient == new.patient and match.score < new.score):
            return new
        needs_review = match.verdict is not Verdict.CLEAR
        is_as_good = (match.score == new.score or result.settings.weights == "count") and not (
            needs_review and result.settings.clear_only
        )
        if is_as_good and donor.patient is not None and donor.patient == pool.donor(new.donor).patient:
            return replace(new, donor=donor.id, score=match.score, needs_review=needs_review)
        return new

    for new in result.plan.transplants:
        if (old := as_before(new)) != new:
            exchanges = (
                replace(each, transplants=tuple(old if one is new else one for one in each.transplants))
                for each in result.plan.exchanges
            )
            plan = replace(result.plan, exchanges=tuple(exchanges))
            values = objective_values(pool, result.settings, plan, result.objectives)
            # The audit refuses a donor who would change a chance, lose on `first` or break a floor.
            with suppress(AuditError):
                audit(changed := replace(result, plan=plan, objectives=values))
                result = changed
    return result


def _only_in(legs: tuple[Leg, ...], others: tuple[Leg, ...]) -> tuple[str, ...]:
    return tuple(sorted({leg.patient for leg in legs} - {leg.patient for leg in others}, key=id_order))
