"""One patient's outlook in sentences. Chances are in whole percents, which is as much as a model can tell."""

from kidneygui.analysis.what_if.changes import PoolChange
from kidneygui.common.phrases import counted
from kidneygui.present.simulation.words import NO_CLEAR_DIFFERENCE, interval_text
from kidneygui.research.simulation.outlook import Outlooks
from kidneygui.research.simulation.summary import Interval

FEWEST_TO_COMPARE = 20
"""A handful of futures that happen to agree would give a chance of 100%, or a difference with no interval at all."""
OUTLOOK_MEANING = (
    "Newcomers are copies of the project's own people, and the patient too may leave while they wait. Each change is "
    "tried alone, in the same futures. Brackets hold the 95% interval, which narrows with more futures and does not "
    "allow for a wrong assumption."
)
_MILESTONES = (6, 12, 24, 36)


def _whole_percent(share: float) -> str:
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def _chance_text(outlooks: Outlooks, month: int = -1) -> str:
    mean, *ends = outlooks.chance(0, month)
    low, high = (round(end or 0, 9) for end in ends)
    if outlooks.futures < FEWEST_TO_COMPARE:
        return f"somewhere from {_whole_percent(low)} to {_whole_percent(high)}"
    return interval_text(Interval(mean, low, high), _whole_percent)


def chance_sentence(outlooks: Outlooks, months: int) -> str:
    return f"Chance of a transplant within {counted(months, 'month')}: {_chance_text(outlooks)}"


def grounds_sentence(outlooks: Outlooks, months: int) -> str:
    lucky = round(outlooks.chance().mean * outlooks.futures)
    sooner = (f" Within {each} months: {_chance_text(outlooks, each)}." for each in _MILESTONES if each < months)
    more = "".join(sooner) if lucky else " A real newcomer may suit them where no copy of your own people does."
    return f"They were transplanted in {lucky:,} of {counted(outlooks.futures, 'future')}.{more}"


def remedy_lines(outlooks: Outlooks, remedies: list[PoolChange]) -> list[str]:
    """Those that clearly help come first, the best at the top."""
    if outlooks.futures < FEWEST_TO_COMPARE:
        return [f"Too early to tell: that takes at least {FEWEST_TO_COMPARE} futures."] * bool(remedies)
    gains = {case: outlooks.gain(case) for case in range(1, len(remedies) + 1)}
    order = sorted(gains, key=lambda case: -gains[case].mean * gains[case].is_clear)
    return [f"{remedies[case - 1].title}: {_gain_text(outlooks, case, remedies[case - 1])}." for case in order]


def _gain_text(outlooks: Outlooks, case: int, remedy: PoolChange) -> str:
    if not (gain := outlooks.gain(case)).is_clear:
        return NO_CLEAR_DIFFERENCE
    least, most = sorted(min(1, abs(end or 0)) for end in gain[1:])
    points = interval_text(Interval(abs(gain.mean), least, most), lambda share: _whole_percent(share).rstrip("%"))
    verb = "takes away" if gain.mean < 0 else "adds at most" if remedy.is_made_up else "adds"
    return f"{verb} {points} percentage points, which makes {_whole_percent(outlooks.chance(case).mean)}"
