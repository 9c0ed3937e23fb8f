"""The pools on which McElfresh and Dickerson (AAAI 2018) show how much a fairness rule can cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from kidneygui.policy.settings import Settings
from kidneygui.pool.build import build_pool
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool

_NON_DIRECTED = "N1"
_HIGH_CPRA = 95.0


@dataclass(frozen=True)
class Example:
    title: str
    lesson: str
    settings: Settings
    paths: Sequence[Sequence[str]]
    """Along each, everybody's donor can give to the next. H is a highly sensitized patient, and P any other."""

    def pool(self) -> Pool:
        names = list(dict.fromkeys(name for path in self.paths for name in path if name != _NON_DIRECTED))
        patients = [Patient(name, cpra=_HIGH_CPRA if name.startswith("H") else 0.0) for name in names]
        donors = [Donor(f"D-{name}", name) for name in names]
        if any(_NON_DIRECTED in path for path in self.paths):
            names.append(_NON_DIRECTED)
            donors.append(Donor(_NON_DIRECTED))
        links = [(names.index(giver), names.index(taker)) for path in self.paths for giver, taker in pairwise(path)]
        givers, takers = zip(*links, strict=True)
        return build_pool(patients, donors, MatchTable.of(givers, takers))


def broken_cycle(length: int) -> Example:
    """Its price is (length - 2) / length."""
    return Example(
        "A guaranteed share breaks up a long cycle",
        f"To transplant the one highly sensitized patient, the lexicographic rule gives up a cycle of {length} for a "
        "cycle of 2.",
        Settings(rule="lexicographic", alpha=1, cycle_cap=length),
        [[*_numbered("P", length), "P1"], ["P1", "H1", "P1"]],
    )


def lost_chain(length: int) -> Example:
    """Its price is (length - 1) / length."""
    return Example(
        "A guaranteed share gives up a long chain",
        "The lexicographic rule sends the only non-directed donor to one highly sensitized patient, though the same "
        f"donor could start a chain of {length}.",
        Settings(rule="lexicographic", alpha=1, chain_cap=length),
        [[_NON_DIRECTED, *_numbered("P", length)], [_NON_DIRECTED, "H1"]],
    )


def outweighed_chain(gamma: int, sensitized: int) -> Example:
    """Its price nears gamma / (gamma + 1) as `sensitized` grows."""
    others = (gamma + 1) * sensitized - 1
    return Example(
        "Extra weight picks a much shorter chain",
        f"When each highly sensitized patient counts {gamma + 1} times, the weighted rule prefers a chain of "
        f"{sensitized} of them to a chain of {others} other patients.",
        Settings(rule="weighted", gamma=gamma, chain_cap=None),
        [[_NON_DIRECTED, *_numbered("H", sensitized)], [_NON_DIRECTED, *_numbered("P", others)]],
    )


def outweighed_cycle(gamma: int, sensitized: int) -> Example:
    """Its price nears gamma / (gamma + 1) as `sensitized` grows. One more such patient is in both cycles."""
    longer = (gamma + 1) * sensitized
    return Example(
        "Extra weight picks a much shorter cycle",
        f"When each highly sensitized patient counts {gamma + 1} times, the weighted rule prefers a cycle of "
        f"{sensitized + 1} of them to a cycle of {longer} patients that has only one.",
        Settings(rule="weighted", gamma=gamma, cycle_cap=longer),
        [[*_numbered("H", sensitized + 1), "H1"], ["H1", *_numbered("P", longer - 1), "H1"]],
    )


def _numbered(letter: str, count: int) -> list[str]:
    return [f"{letter}{number}" for number in range(1, count + 1)]


EXAMPLES = (broken_cycle(6), lost_chain(6), outweighed_chain(2, 3), outweighed_cycle(2, 3))
