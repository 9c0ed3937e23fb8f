"""One plan in words and figures, measured against the chosen one."""

from collections.abc import Iterator
from dataclasses import replace

from kidneygui.clearing.result import Exchange, Plan, Result
from kidneygui.common.phrases import counted, percent_text, utility_text

FACTS = (
    "Transplants",
    "Highly sensitized",
    "Utility",
    "Price of fairness",
    "Fair fraction",
    "Matches to review",
    "Proof",
    "Gain a transplant",
    "Lose a transplant",
    "Exchanges dropped",
    "Exchanges added",
)


def plan_facts(result: Result, chosen: Result) -> Iterator[str]:
    """One for each of FACTS."""
    plan, base = result.plan, chosen.plan
    measured = replace(chosen, plan=plan)
    estimate = " (estimate)" if chosen.open_level else ""
    yield _beside(len(plan.transplants), len(base.transplants))
    yield _beside(plan.class_transplants[0], base.class_transplants[0])
    yield utility_text(plan.utility)
    yield percent_text(measured.price_of_fairness) + estimate
    yield percent_text(measured.fair_fraction) + estimate
    yield f"{sum(match_id.needs_review for match_id in plan.transplants):,}"
    if not result.is_plan_proven:
        yield "Not proven: a better one may exist"
    else:
        yield "Proven best" if result is chosen else "Proven best of the rest"
    if result is chosen:
        yield from ["–"] * 4
        return
    yield _only_in(plan, base, chosen)
    yield _only_in(base, plan, chosen)
    yield "\n".join(f"{name}: {_route(each)}" for name, each in _differing(base, plan)) or "None"
    added = [f"{each.kind.capitalize()}: {_route(each)}" for _, each in _differing(plan, base)]
    kept = len(plan.exchanges) - len(added)
    yield "\n".join([*added, f"({counted(kept, 'exchange stays', 'exchanges stay')} the same)"])


def _beside(count: int, base: int) -> str:
    return f"{count:,}" + (f" ({abs(count - base):,} {'more' if count > base else 'fewer'})" if count != base else "")


def _only_in(plan: Plan, other: Plan, chosen: Result) -> str:
    names = plan.patients_not_in(other)
    is_sensitized = chosen.settings.is_highly_sensitized
    return ", ".join("◆\u00a0" * is_sensitized(chosen.pool.patient(name).cpra) + name for name in names) or "Nobody"


def _differing(plan: Plan, other: Plan) -> list[tuple[str, Exchange]]:
    shared = {exchange.match_ids for exchange in other.exchanges}
    return [(name, exchange) for name, exchange in plan.named_exchanges.items() if exchange.match_ids not in shared]


def _route(exchange: Exchange) -> str:
    start = [exchange.transplants[0].donor] if exchange.kind == "chain" else []
    return " → ".join(start + [each.patient for each in exchange.transplants])
