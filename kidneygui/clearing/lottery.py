"""The lottery over the equally best plans: where each patient stands, their chance, and the draw."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from kidneygui.clearing.result import OpenCause, Plan, Result
from kidneygui.common.phrases import counted, percent_text
from kidneygui.pool.people import id_order
from kidneygui.pool.pool import Pool

Standing = Literal["always", "sometimes", "never"]

DRAW = "the draw"
"""The goal of an open level whose lottery is unfinished."""
MEANING = (
    "Plans are equally good when the settings cannot tell them apart. The chances make the lowest chance as high as it "
    "can be, then the next lowest, and so on."
)
_LARGEST_DENOMINATOR_SHOWN = 1000


@dataclass(frozen=True)
class Lottery:
    """Both mappings have every patient, in the order of their IDs, and None for whatever is not proven."""

    standings: Mapping[str, Standing | None]
    chances: Mapping[str, float | None]
    plans: tuple[tuple[float, Plan], ...] = ()
    """Each after its chance, the likeliest first. There are none until all is proven."""
    cause: OpenCause | None = None
    """Why it is unfinished."""

    @property
    def complete(self) -> bool:
        return self.cause is None


def nothing_known(pool: Pool, cause: OpenCause) -> Lottery:
    unknown = dict.fromkeys(sorted(pool.patient_index, key=id_order))
    return Lottery(unknown, unknown, cause=cause)


def drawn_place(seed: int, patients: list[str], chances: list[float]) -> int:
    """The patients whom the draw decides go into it too, or one seed would favour the same place in every pool."""
    digest = hashlib.sha256(ascii([int(seed), sorted(patients)]).encode()).digest()
    ticket = int.from_bytes(digest[:6], "big") / 2**48
    for place, chance in enumerate(chances):
        if (ticket := ticket - chance) < 0:
            return place
    return len(chances) - 1


def chance_text(chance: float) -> str:
    """As the fraction that it is, where that can be read."""
    fraction = Fraction(chance).limit_denominator(_LARGEST_DENOMINATOR_SHOWN)
    is_readable = fraction.denominator > 1 and abs(fraction - chance) < 1e-12
    return f"{fraction} ({percent_text(chance)})" if is_readable else percent_text(chance)


def standing_sentence(lottery: Lottery) -> str:
    counts = Counter(lottery.standings.values())
    sentence = (
        f"{counted(counts['always'], 'patient is', 'patients are')} in every equally good plan, "
        f"{counts['sometimes']:,} in some, and {counts['never']:,} in none."
    )
    if lottery.complete:
        return sentence
    unknown = counted(sum(chance is None for chance in lottery.chances.values()), "patient")
    return f"Unfinished: {_WHY_UNFINISHED[lottery.cause]}. The chance of {unknown} is not known. So far, {sentence}"


def progress_text(lottery: Lottery) -> str:
    known = sum(chance is not None for chance in lottery.chances.values())
    return f"Working out the chances: {known:,} of {counted(len(lottery.chances), 'patient')}"


_WHY_UNFINISHED: Mapping[OpenCause | None, str] = {
    "searching": "the chances are still being worked out",
    "cancelled": "the search was cancelled",
    "time limit": "the time limit was reached",
    "too large": "there are too many exchanges to try",
}


def undrawn_sentence(cause: OpenCause) -> str:
    return f"No draw has been made: {_WHY_UNFINISHED[cause]}. This plan is valid, but it is not a fair draw."


def is_drawn(result: Result) -> bool:
    is_proven_empty = result.is_plan_proven and not result.plan.exchanges
    return result.settings.lottery is not None and (bool(result.lottery_chances) or is_proven_empty)


def follows_the_draw(result: Result) -> bool:
    """Locks and plans passed over come after the draw, and the plan is then only kept close to the one drawn."""
    return is_drawn(result) and bool(result.pool.steering.locked or result.pool.steering.passed_over)


def draw_sentence(result: Result) -> str:
    """Empty unless a draw was asked for."""
    seed = result.settings.lottery
    if seed is None:
        return ""
    if not is_drawn(result):
        return f"The draw with seed {seed} was not made, so this plan is not a fair draw."
    if follows_the_draw(result):
        return (
            f"Kept as close as the decisions allow to the plan drawn with seed {seed}. "
            "The chances are those of that draw, without the locks and the plans passed over."
        )
    if open_to := sum(chance < 1 for chance in result.lottery_chances.values()):
        return f"Drawn with seed {seed} among equally good plans. The draw decided for {counted(open_to, 'patient')}."
    return f"Seed {seed} had nothing to decide: no patient's place was left to chance."


def chance_rows(result: Result) -> list[tuple[str, float, str]]:
    """Each patient who had a chance in the draw, the lowest first, with their exchange or that they are left out."""
    chances = sorted(result.lottery_chances.items(), key=lambda each: (each[1], id_order(each[0])))
    return [(patient, chance, result.plan.exchange_of.get(patient, "Left out")) for patient, chance in chances]


def chance_groups(chances: Mapping[str, float | None]) -> list[tuple[str, str]]:
    """Each chance above 0, the lowest first, with the patients who have it."""
    groups: dict[float, list[str]] = {}
    for patient in sorted(chances, key=id_order):
        if chance := chances[patient]:
            groups.setdefault(chance, []).append(patient)
    return [(f"Chance {chance_text(chance)}", ", ".join(groups[chance])) for chance in sorted(groups)]
