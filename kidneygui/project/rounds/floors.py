"""A floor is for a round's whole plan, so a repair must reach what the transplants that stay do not."""

from collections.abc import Callable, Collection
from dataclasses import replace

from kidneygui.clearing.audit_objectives import objective_values
from kidneygui.clearing.result import Plan, Result
from kidneygui.clearing.wording import floor_text
from kidneygui.policy.settings import NoPlanError, Settings
from kidneygui.project.round import Leg, Round


def within_floors(
    clear: Callable[[Settings], Result], settings: Settings, old: Round, freed: Collection[Leg]
) -> tuple[Result, tuple[str, ...]]:
    """A floor that the failure has put out of reach must not block the repair. It gives way, with a caution."""
    floors = dict(settings.at_least)
    staying = _staying(old, freed, floors)
    rest = {name: max(0.0, count - staying[name]) for name, count in floors.items()}
    missed: dict[str, str] = {}
    while True:
        try:
            return clear(replace(settings, at_least=tuple(rest.items()))), tuple(missed.values())
        except NoPlanError as conflict:
            if not conflict.floors:
                raise
            name, best = conflict.floors[-1], conflict.reachable
            missed[name] = f"No repair can keep the round to {floor_text(name, floors[name])}."
            if rest.pop(name) != best and best is not None:
                rest[name] = best
                missed[name] += " This one comes as close as any."


def _staying(old: Round, freed: Collection[Leg], names: Collection[str]) -> dict[str, float]:
    """Each transplant that is done or is left alone counts as it did when it was accepted."""
    totals = dict.fromkeys(names, 0.0)
    for exchange in old.exchanges if names else ():
        result = old.decisions[exchange.decision].result
        planned = result.plan.named_exchanges[exchange.name]
        legs = zip(exchange.legs, planned.transplants, strict=True)
        if kept := tuple(transplant for leg, transplant in legs if leg.goes_ahead and leg not in freed):
            part = Plan((replace(planned, transplants=kept),), (), ())
            for name, value in objective_values(result.pool, result.settings, part, names).items():
                totals[name] += value
    return totals
