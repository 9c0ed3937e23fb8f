"""The conditions that a patient's antibodies set on a donor's typing: the virtual crossmatch."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from kidneygui.pool.compatibility.condition import Condition, Finding, Obstacle
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.hla.facts import built_in_facts
from kidneygui.pool.compatibility.hla.names import Allele, Locus, Name, UnreadableWord
from kidneygui.pool.compatibility.hla.reactions import (
    Reaction,
    Trait,
    describe,
    loci_met_by,
    names_in,
    react,
    read_typing,
)
from kidneygui.pool.compatibility.hla.words import GAP, read_words
from kidneygui.pool.compatibility.points import number_text
from kidneygui.pool.compatibility.strength import Standing, Strength, strength_of
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Antibody, Donor, Patient

_typing_of = lru_cache(maxsize=20_000)(read_typing)
"""A project builds its pool again after every edit, mostly from the same people."""
_MOST_LISTS_KEPT = 20_000
_NO_TYPING = Reaction(Verdict.REVIEW, "the patient has antibodies, and the donor has no HLA typing")


@dataclass(frozen=True)
class _Doubtful:
    name: Name
    strength: Strength = field(compare=False)
    """It changes the words and no verdict."""


class Antibodies(NamedTuple):
    """A patient's, in the order listed. An antibody to alternatives is one to each of them."""

    words: tuple[str, ...]
    """Every one as it is written, however weak."""
    counting: tuple[Name, ...]
    doubtful: list[_Doubtful]
    unreadable: list[UnreadableWord]
    has_doubts: bool
    explain_cpra: bool
    """An MFI that may be over the cut-off does, and a failed bead does not."""


_kept: dict[tuple[int, float], tuple[tuple[Antibody, ...], Antibodies]] = {}
"""By a list's identity, since hashing a long one takes longer than judging it. Holding it keeps that its own."""


def antibodies_of(patient: Patient, criteria: Criteria) -> Antibodies:
    listed = tuple(patient.antibodies)
    if (kept := _kept.get(key := (id(listed), criteria.mfi_cutoff))) is None:
        if len(_kept) >= _MOST_LISTS_KEPT:
            _kept.clear()
        kept = _kept[key] = listed, _sorted_out(listed, criteria.mfi_cutoff)
    return kept[1]


def _sorted_out(antibodies: tuple[Antibody, ...], cutoff: float) -> Antibodies:
    counting: dict[Name | UnreadableWord, Strength] = {}
    doubtful: dict[Name | UnreadableWord, Strength] = {}
    words = []
    for antigen, strength in map(strength_of, antibodies):
        words.append(antigen)
        if (standing := strength.standing(cutoff)) is not Standing.TOO_WEAK:
            names = counting if standing is Standing.COUNTS else doubtful
            for name in _names_of(antigen):
                names[name] = strength
    return Antibodies(
        tuple(words),
        tuple(name for name in counting if not isinstance(name, UnreadableWord)),
        [_Doubtful(name, strength) for name, strength in doubtful.items() if not isinstance(name, UnreadableWord)],
        [name for name in (*counting, *doubtful) if isinstance(name, UnreadableWord)],
        bool(doubtful),
        bool(counting) or any(not strength.result for strength in doubtful.values()),
    )


@lru_cache(maxsize=20_000)
def _names_of(antigen: str) -> tuple[Name | UnreadableWord, ...]:
    words = read_words(antigen)
    return tuple(name for word in words for name in ((word,) if isinstance(word, UnreadableWord) else names_in(word)))


def _traits(donor: Donor, criteria: Criteria) -> tuple[Trait, ...]:
    return _typing_of(tuple(donor.hla), criteria.facts).traits


def _unreadable(word: UnreadableWord, where: str) -> Finding:
    kind, _, text = word.text[1:-1].partition(": ")
    reason = (
        f"the {kind} “{text}” may belong {where}" if GAP.fullmatch(word.text) else f"“{word}” {where} cannot be read"
    )
    return Finding(Verdict.REVIEW, reason, despite_list=reason)


def _reaction(antibody: Name, trait: Trait | None, criteria: Criteria) -> Reaction | None:
    return _NO_TYPING if trait is None else react(antibody, trait, criteria.facts)


def _meeting(antibody: Name, trait: Trait | None, criteria: Criteria) -> Finding | None:
    if reaction := _reaction(antibody, trait, criteria):
        reason = reaction.wording if trait is None else describe(reaction, antibody, trait)
        return Finding(reaction.verdict, reason, reason if reaction.despite_list else "")
    return None


def _doubtful_meeting(antibody: _Doubtful, trait: Trait, criteria: Criteria) -> Finding | None:
    if found := _meeting(antibody.name, trait, criteria):
        reason = f"{found.reason}, if that antibody counts ({antibody.strength})"
        return Finding(Verdict.REVIEW, reason, reason if found.verdict is Verdict.BLOCKED else found.despite_list)
    return None


def _traits_in_reach(traits: Collection[Trait | None]) -> Callable[[Name | _Doubtful], Iterator[Trait | None]]:
    traits_at: dict[Locus, dict[int | None, list[Trait]]] = {locus: {} for locus in Locus}
    for trait in filter(None, traits):
        traits_at[trait.locus].setdefault(trait.fields[0] if isinstance(trait, Allele) else None, []).append(trait)

    def met_by(antibody: Name | _Doubtful) -> Iterator[Trait | None]:
        name = antibody.name if isinstance(antibody, _Doubtful) else antibody
        if None in traits:
            yield None
        near = built_in_facts().first_fields_near(name)
        for locus in loci_met_by(name):
            for first_field, alike in traits_at[locus].items():
                if near is None or first_field is None or first_field in near:
                    yield from alike

    return met_by


def _cutoff_text(criteria: Criteria) -> str:
    return f"the MFI cut-off of {number_text(criteria.mfi_cutoff)}"


def _none_counts(patient: Patient, criteria: Criteria) -> str:
    return (
        f"no antibody reaches {_cutoff_text(criteria)}" if patient.antibodies else "no unacceptable antigens are listed"
    )


def _unexplained_cpra(patient: Patient, criteria: Criteria) -> Iterator[str]:
    if patient.cpra and not antibodies_of(patient, criteria).explain_cpra:
        yield f"{_none_counts(patient, criteria)}, though the patient's cPRA is {patient.cpra:g}"


def _remarks(donor: Donor, patient: Patient, criteria: Criteria) -> Iterator[str]:
    has_some = antibodies_of(patient, criteria).explain_cpra
    yield "the donor has none of the patient's unacceptable antigens" if has_some else _none_counts(patient, criteria)
    yield from weak_against(donor, patient, criteria)


def weak_against(donor: Donor, patient: Patient, criteria: Criteria) -> Iterator[str]:
    """A phrase for each antibody that is too weak to count, and may meet this donor."""
    for antigen, strength in map(strength_of, patient.antibodies):
        if strength.mfi and strength.standing(criteria.mfi_cutoff) is Standing.TOO_WEAK:
            names = [name for name in _names_of(antigen) if not isinstance(name, UnreadableWord)]
            if any(react(name, trait, criteria.facts) for name in names for trait in _traits(donor, criteria)):
                mfi = strength.mfi.bound + number_text(strength.mfi.up_to or strength.mfi.value)
                yield f"anti-{antigen} may meet this donor, but its MFI of {mfi} is below {_cutoff_text(criteria)}"


ANTIBODY_CONDITIONS: list[Condition[Any, Any]] = [
    Condition(
        patient_keys=lambda patient, criteria: antibodies_of(patient, criteria).unreadable,
        donor_keys=lambda *_: [None],
        judge=lambda word, *_: _unreadable(word, "among the patient's antibodies"),
        idle_without=("antibodies",),
    ),
    Condition(
        patient_keys=lambda *_: [None],
        donor_keys=lambda donor, criteria: _typing_of(tuple(donor.hla), criteria.facts).unreadable,
        judge=lambda _, word, criteria: _unreadable(word, "in the donor's typing"),
        idle_without=("hla",),
    ),
    Condition(
        patient_keys=lambda patient, criteria: antibodies_of(patient, criteria).doubtful,
        donor_keys=_traits,
        judge=_doubtful_meeting,
        idle_without=("antibodies",),
        shortlist=_traits_in_reach,
    ),
    Condition(
        patient_keys=lambda patient, criteria: antibodies_of(patient, criteria).counting,
        donor_keys=lambda donor, criteria: _traits(donor, criteria) if donor.hla else [None],
        judge=_meeting,
        weigh=_reaction,
        obstacle=Obstacle("antibodies", "fails on antibodies", "fail on antibodies"),
        remarks=_remarks,
        idle_without=("antibodies",),
        shortlist=_traits_in_reach,
    ),
    Condition(
        patient_keys=_unexplained_cpra,
        donor_keys=lambda *_: [None],
        judge=lambda reason, *_: Finding(Verdict.REVIEW, reason),
    ),
]
