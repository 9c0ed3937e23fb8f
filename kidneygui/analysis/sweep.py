"""One rule's price, and what the highly sensitized get, at each of a range of its settings."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from kidneygui.clearing.search.watch import Cause, Unfinished
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.policy.rules import PARAMETERS, RULES
from kidneygui.policy.settings import RuleName, Settings

if TYPE_CHECKING:
    from kidneygui.clearing.engine import Clearing


class Sample(NamedTuple):
    step: int
    utilities: tuple[Fraction, ...]
    price: float


@dataclass(frozen=True)
class Sweep:
    """As far as it is known, and every sample proven. Give it back to `find_sweep` to go on."""

    rule: RuleName
    samples: tuple[Sample, ...] = ()
    cause: Cause | None = None
    most_sensitized: float = 0
    """The most utility that any plan gives them."""

    @property
    def complete(self) -> bool:
        return len(self.samples) > PARAMETERS[self.rule].chart_steps

    def value(self, step: int) -> float:
        parameter = PARAMETERS[self.rule]
        return parameter.usual_end * step / parameter.chart_steps

    def settings_at(self, value: float, settings: Settings) -> Settings:
        """A guarantee is always swept as a share."""
        return RULES[self.rule].dialled(value, replace(settings, rule=self.rule, delta_unit="share"))


def find_sweep(
    clearing: "Clearing",
    settings: Settings,
    stop: Stop = NEVER,
    on_progress: Callable[[Sweep], object] | None = None,
    start: Sweep | None = None,
) -> Sweep:
    """For the settings' rule, which must have a parameter: the ends first, then ever finer."""
    sweep, parameter = replace(start or Sweep(settings.rule), cause=None), PARAMETERS[settings.rule]
    known = {sample.step: sample for sample in sweep.samples}
    try:
        with clearing.exploring(settings, stop) as plans:
            most, sweep = plans.max_total, replace(sweep, most_sensitized=float(plans.max_sensitized))

            def sample_at(step: int) -> Sample:
                plans.watch.check()
                chosen = RULES[sweep.rule].choose(plans, sweep.settings_at(sweep.value(step), settings))
                price = 1 - plans.total(chosen) / most if most else 0
                return Sample(step, chosen.utilities, max(0.0, float(price)))

            spans = deque([(0, parameter.chart_steps)])
            while spans:
                low, high = spans.popleft()
                known |= {step: sample_at(step) for step in (low, high) if step not in known}
                if parameter.never_turns_back and known[low].utilities == known[high].utilities:
                    known |= {step: known[low]._replace(step=step) for step in range(low, high)}
                elif high - low > 1:
                    spans += [(low, (low + high) // 2), ((low + high) // 2, high)]
                if len(known) > len(sweep.samples):
                    sweep = replace(sweep, samples=tuple(sorted(known.values())))
                    if on_progress:
                        on_progress(sweep)
    except Unfinished as unfinished:
        return replace(sweep, cause=unfinished.cause)
    return sweep
