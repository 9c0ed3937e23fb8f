"""Every chain cap and rule of the grid, on one pool at one chance of success."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from kidneygui.clearing.engine import Clearing, Explorer
from kidneygui.clearing.search.watch import Unfinished
from kidneygui.policy.objectives import Candidate, KnownPlans, Plans
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings
from kidneygui.pool.pool import Pool
from kidneygui.research.experiment.deduction import Deduction, Knowledge, choose_hybrid
from kidneygui.research.experiment.findings import TrialResult
from kidneygui.research.experiment.grid import STUDIED_RULES, StudyGrid, Trial


def sweep(pool: Pool, grid: StudyGrid, success: float, time_limit: float | None = None) -> list[TrialResult]:
    """In the order of `grid.cells_at`. Each chain cap has the time limit to itself."""
    clearing, knowledge = Clearing(pool), Knowledge()
    outcomes: dict[Trial, TrialResult] = {}
    for chain_cap in reversed(grid.chain_caps):
        cells = [Trial(chain_cap, success, rule, p) for rule in STUDIED_RULES for p in _halving(grid.parameters(rule))]
        settings = [grid.settings(cell) for cell in cells]
        with clearing.exploring(replace(settings[0], time_limit=time_limit)) as explorer:
            outcomes.update(zip(cells, _outcomes(explorer, knowledge, settings), strict=True))
    return [outcomes[cell] for cell in grid.cells_at(success)]


def _outcomes(explorer: Explorer, knowledge: Knowledge, all_settings: Sequence[Settings]) -> Iterator[TrialResult]:
    deduction = Deduction(explorer, knowledge)
    audited: set[Candidate] = set()

    def outcome(plans: Plans, settings: Settings, unproven: str = "") -> TrialResult:
        efficient_utility, max_sensitized = plans.max_total, plans.max_sensitized
        if plans is deduction and settings.rule == "hybrid":
            chosen = choose_hybrid(deduction, settings.delta)
        else:
            chosen = RULES[settings.rule].choose(plans, settings)
        for plan in {chosen, plans.efficient} - audited:
            explorer.plan(plan)
            audited.add(plan)
        sensitized, others = map(float, chosen.utilities)
        return TrialResult(sensitized, others, float(efficient_utility), float(max_sensitized), unproven)

    for settings in all_settings:
        try:
            yield outcome(deduction, settings)
        except Unfinished as unfinished:
            yield outcome(KnownPlans(2, [*knowledge.plans, *explorer.model.plans]), settings, unfinished.cause)


def _halving(values: Sequence[float]) -> list[float]:
    """The ends and then the middles, since two values with one answer settle all between them."""
    order = [len(values) - 1, 0]
    spans = [(0, len(values) - 1)]
    for low, high in spans:
        if high - low > 1:
            order.append(middle := (low + high) // 2)
            spans += [(low, middle), (middle, high)]
    return [values[i] for i in dict.fromkeys(order)]
