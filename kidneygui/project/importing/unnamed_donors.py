"""Recognises donors whom a file gives no ID. Their numbers follow the rows, and shift when a row comes or goes."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import count, product
from string import digits
from typing import NamedTuple

from kidneygui.common.phrases import quoted
from kidneygui.pool.people import Donor
from kidneygui.project.identity import is_same_person, other_identity
from kidneygui.project.roster import Roster
from kidneygui.project.state import State

Answers = Mapping[str, str | None]
"""For each doubt, by the ID made up for its row: the project's ID of that donor, or None for somebody new."""

_TELLING_TYPING = 4
"""With fewer antigens than this, many people are typed alike."""


class Doubt(NamedTuple):
    """A donor in the file who may or may not be one whom the project knows."""

    id: str
    question: str
    choices: dict[str, str]
    """Whom they may be, each described."""
    warning: str
    """With none of the names and notes that the question has, since a project stores it."""


class Recognition(NamedTuple):
    ids: dict[str, str]
    """The project's ID for each made-up one that differs from it."""
    doubtful: list[str]
    """By the project's IDs."""
    doubts: list[Doubt]
    """Still to be answered. Until then each counts as somebody new."""


def typing_of(donor: Donor) -> object:
    return donor.blood_group, frozenset(donor.hla)


def recognise(state: State, sheet: Roster, unnamed: Collection[str], answers: Answers) -> Recognition:
    """Each is the known donor who is most alike, unless something tells them apart: then somebody must say."""
    if not unnamed:
        return Recognition({}, [], [])
    named = sheet.donor_by_id.keys() - unnamed
    known = {each.id: each for each in (*_who_gave(state), *state.roster.donors) if each.id not in named}
    candidates = _candidates([each for each in sheet.donors if each.id in unnamed], known.values())
    ids: dict[str, str] = {}
    free = dict(known)
    for is_same, same_id in product((_is_unchanged, _is_updated), (True, False)):
        for donor, others in candidates.items():
            alike = (each.id for each in others if each.id in free and is_same(each, donor))
            if donor.id not in ids and (name := next((n for n in alike if n == donor.id or not same_id), None)):
                ids[donor.id] = free.pop(name).id
    if sheet.source and state.roster.source and sheet.source.sha256 == state.roster.source.sha256:
        # The very file, of which the project may have kept as text some columns that are read today.
        for donor in candidates:
            was = None if donor.id in ids or donor.id in state.missing_donors else free.get(donor.id)
            if was and was.other_columns and typing_of(was) == typing_of(donor):
                ids[donor.id] = free.pop(donor.id).id
    ids |= {made: free.pop(name).id for made, name in answers.items() if name and name in free}
    settled = {made for made, name in answers.items() if name is None or made in ids}
    taken, doubts = {*known, *sheet.donor_by_id, *state.outcomes.gave}, []
    for donor in [each for each in candidates if each.id not in ids]:
        suspects = [each for each in candidates[donor] if each.id in free and _may_be(state, each, donor)]
        is_retyped = donor.patient and [each.id for each in suspects] == [donor.id] and not _differs(suspects[0], donor)
        if is_retyped and donor.id not in settled:
            ids[donor.id] = free.pop(donor.id).id
            continue
        if suspects and donor.id not in settled:
            choices = {each.id: _standing(state, each) for each in suspects}
            plain = " or ".join(_standing(state, _unnamed(each)) for each in suspects)
            warning = f"{_question(_unnamed(donor))} They are taken as new, but may be {plain}."
            doubts.append(Doubt(donor.id, _question(donor), choices, warning))
        numbered = (f"{_stem(donor.id)}{number}" for number in count(1))
        is_used = donor.id in known or donor.id in state.outcomes.gave
        ids[donor.id] = next(n for n in numbered if n not in taken) if is_used else donor.id
        taken.add(ids[donor.id])
    leaving = free.keys() - state.missing_donors - state.outcomes.gave.keys()

    def is_doubtful(donor: Donor) -> bool:
        others = candidates[donor]
        if ids[donor.id] != donor.id or ids[donor.id] in state.outcomes.gave:
            return donor.patient is None or len(others) > 1
        if donor.id in known and typing_of(known[donor.id]) != typing_of(donor):
            return True
        return any(each.id in leaving and typing_of(each) == typing_of(donor) for each in others)

    doubtful = [ids[donor.id] for donor in candidates if donor.id not in settled and is_doubtful(donor)]
    return Recognition({made: name for made, name in ids.items() if made != name}, doubtful, doubts)


def _is_unchanged(known: Donor, donor: Donor) -> bool:
    return _details_of(known) == _details_of(donor) and not _differs(known, donor)


def _is_updated(known: Donor, donor: Donor) -> bool:
    """The same blood group is not enough: it takes the same patient too, or a whole typing."""
    if is_same_person(known, donor):
        return True
    if typing_of(known) != typing_of(donor) or other_identity(known, donor):
        return False
    if len(donor.hla) >= _TELLING_TYPING:
        return _is_of_an_age(known, donor)
    return donor.patient is not None and not _differs(known, donor)


def _differs(known: Donor, donor: Donor) -> bool:
    is_on_former_row = known.is_bridge and donor.patient is not None
    is_same_type = known.type is donor.type or is_on_former_row
    is_alike = _is_of_an_age(known, donor) and known.notes == donor.notes and not other_identity(known, donor)
    return not (is_same_type and is_alike)


def _is_of_an_age(known: Donor, donor: Donor) -> bool:
    """A birthday makes nobody another person."""
    return known.age is None or donor.age is None or 0 <= donor.age - known.age <= 1


def _may_be(state: State, known: Donor, donor: Donor) -> bool:
    """Nobody is asked where the row would be passed over either way."""
    has_given = known.id in state.outcomes.gave
    if has_given and donor.patient in state.outcomes.transplanted:
        return False
    is_typed_alike = not (known.hla and donor.hla) or set(known.hla) == set(donor.hla)
    return (known.blood_group == donor.blood_group and is_typed_alike) or (known.id == donor.id and not has_given)


def _question(donor: Donor) -> str:
    return f"Who is the donor with no ID in the file ({_described(donor)})?"


def _unnamed(donor: Donor) -> Donor:
    return replace(donor, name="", notes="", other_columns=())


def _standing(state: State, donor: Donor) -> str:
    number = state.outcomes.gave.get(donor.id)
    return f"{donor.id} ({_described(donor)})" + (f", who gave in round {number}" if number else "")


def _described(donor: Donor) -> str:
    facts = (
        donor.name,
        f"for patient {donor.patient}" if donor.patient else donor.type.lower(),
        donor.blood_group and f"group {donor.blood_group}",
        donor.age and f"aged {donor.age:g}",
        " ".join(donor.hla),
        *(quoted(text) for text in (donor.centre, donor.notes, *dict(donor.other_columns).values()) if text),
    )
    return ", ".join(str(fact) for fact in facts if fact)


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
    return replace(donor, id="", code="", patient=None, is_bridge=False, on_hold=False)


def _stem(donor_id: str) -> str:
    return donor_id.rstrip(digits)
