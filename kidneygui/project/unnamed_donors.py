"""Recognises donors whom a file gives no ID. Their numbers follow the rows, and shift when a row comes or goes."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import count, product
from string import digits
from typing import NamedTuple

from kidneygui.pool.people import Donor
from kidneygui.project.roster import Roster
from kidneygui.project.state import State


class Recognition(NamedTuple):
    ids: dict[str, str]
    """The project's ID for each made-up one that differs from it."""
    doubtful: list[str]
    """By the project's IDs."""


def typing_of(donor: Donor) -> object:
    return donor.blood_group, frozenset(donor.hla)


def recognise(state: State, sheet: Roster, unnamed: Collection[str]) -> Recognition:
    """Each is the known donor of the same patient who is most alike. A number alone counts only when none is."""
    if not unnamed:
        return Recognition({}, [])
    named = sheet.donor_by_id.keys() - unnamed
    known = {each.id: each for each in (*_who_gave(state), *state.roster.donors) if each.id not in named}
    candidates = _candidates([each for each in sheet.donors if each.id in unnamed], known.values())
    ids: dict[str, str] = {}
    free = dict(known)
    likenesses: tuple[Callable[[Donor], object], ...] = (_details_of, typing_of)
    for likeness, same_id in product(likenesses, (True, False)):
        for donor, others in candidates.items():
            alike = (each.id for each in others if each.id in free and likeness(each) == likeness(donor))
            if donor.id not in ids and (name := next((n for n in alike if n == donor.id or not same_id), None)):
                ids[donor.id] = free.pop(name).id
    taken = {*known, *sheet.donor_by_id, *state.outcomes.gave}
    spoken_for = {*ids.values(), *state.outcomes.gave}
    for donor in candidates:
        if donor.id not in ids:
            numbered = (f"{_stem(donor.id)}{number}" for number in count(1))
            ids[donor.id] = next(n for n in numbered if n not in taken) if donor.id in spoken_for else donor.id
            taken.add(ids[donor.id])
    leaving = free.keys() - state.missing_donors - state.outcomes.gave.keys()

    def is_doubtful(donor: Donor) -> bool:
        others = candidates[donor]
        if ids[donor.id] != donor.id or ids[donor.id] in state.outcomes.gave:
            return donor.patient is None or len(others) > 1
        if donor.id in known and typing_of(known[donor.id]) != typing_of(donor):
            return True
        return any(each.id in leaving and typing_of(each) == typing_of(donor) for each in others)

    doubtful = [ids[donor.id] for donor in candidates if is_doubtful(donor)]
    return Recognition({made: name for made, name in ids.items() if made != name}, doubtful)


def _candidates(unnamed: list[Donor], known: Collection[Donor]) -> dict[Donor, list[Donor]]:
    """A bridge donor may be on their former patient's row or on one of their own."""
    by_patient, by_stem = defaultdict(list), defaultdict(list)
    for donor in known:
        by_patient[donor.patient].append(donor)
        by_stem[_stem(donor.id)].append(donor)
    return {
        donor: list({each.id: each for each in (*by_patient[donor.patient], *by_stem[_stem(donor.id)])}.values())
        for donor in unnamed
    }


def _who_gave(state: State) -> Iterator[Donor]:
    """As their round has them, since their rows may still be in the file."""
    for name, number in state.outcomes.gave.items():
        pools = (decision.result.pool for decision in reversed(state.round(number).decisions))
        if pool := next((each for each in pools if name in each.donor_index), None):
            yield pool.donor(name)


def _details_of(donor: Donor) -> Donor:
    return replace(donor, id="", patient=None, is_bridge=False, on_hold=False)


def _stem(donor_id: str) -> str:
    return donor_id.rstrip(digits)
