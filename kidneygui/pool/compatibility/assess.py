"""The verdict on one donor and one patient, with its reasons."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from kidneygui.pool.blood import BloodGroup, can_give
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.hla.names import Name, Unreadable
from kidneygui.pool.compatibility.hla.reactions import NOT_UNDERSTOOD, describe, names_in, react, read_typing
from kidneygui.pool.compatibility.hla.words import GAP, read_words
from kidneygui.pool.compatibility.points import number_text
from kidneygui.pool.compatibility.strength import Standing, Strength, strength_of
from kidneygui.pool.matches import Verdict, worst
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.pool.pool import MatchBasis, Pool


@dataclass(frozen=True)
class Assessment:
    verdict: Verdict
    reasons: tuple[str, ...]
    """Phrases with no capital or full stop, the weightiest first. Never empty."""


class Finding(NamedTuple):
    verdict: Verdict
    reason: str


def assess(pool: Pool, donor_id: str, patient_id: str) -> Assessment:
    """For any donor and patient, whether or not they are a match. A patient's own donor is judged like any other."""
    donor, patient = pool.donor(donor_id), pool.patient(patient_id)
    crossmatched = crossmatch(donor, patient, pool.criteria)
    if pool.basis is not MatchBasis.LISTED:
        return crossmatched
    broken = crossmatched.reasons if crossmatched.verdict is Verdict.BLOCKED else ()
    match = pool.match(donor_id, patient_id)
    if match is None:
        return Assessment(Verdict.BLOCKED, ("not in the file's list of matches", *broken))
    if match.verdict is Verdict.CLEAR:
        return Assessment(Verdict.CLEAR, ("in the file's list of matches",))
    doubts = _doubts(donor, patient, pool.criteria, is_listed=True)
    reasons = tuple(f"listed in the file, but {reason}" for reason in dict.fromkeys((*broken, *doubts)))
    return Assessment(Verdict.REVIEW, reasons or ("marked for review in the file's list of matches",))


def crossmatch(donor: Donor, patient: Patient, criteria: Criteria) -> Assessment:
    """The reasons are those that lead to the verdict: a blocked match's doubts are left out."""
    findings = [
        blood_finding(donor.blood_group, patient.blood_group, accepts_a2=patient.accepts_a2),
        *_antibody_findings(donor, patient, criteria),
    ]
    if patient.max_donor_age is not None:
        findings.append(_age_finding(donor.age, patient.max_donor_age))
    verdict = worst(finding.verdict for finding in findings)
    return Assessment(verdict, tuple(dict.fromkeys(reason for given, reason in findings if given is verdict)))


def blood_finding(donor: BloodGroup | None, patient: BloodGroup | None, *, accepts_a2: bool) -> Finding:
    if donor is None or patient is None:
        return Finding(Verdict.REVIEW, f"the {'donor' if donor is None else 'patient'}'s blood group is not given")
    if can_give(donor, patient):
        return Finding(Verdict.CLEAR, f"blood group {donor} can give to {patient}")
    if not can_give(donor, patient, accepts_a2=True):
        return Finding(Verdict.BLOCKED, f"blood group {donor} cannot give to {patient}")
    if accepts_a2:
        return Finding(Verdict.CLEAR, f"blood group {donor} can give to {patient}, as the patient accepts A2")
    return Finding(Verdict.BLOCKED, f"blood group {donor} cannot give to {patient} unless the patient accepts A2")


class Antibodies(NamedTuple):
    """A patient's, in the order listed. An antibody to alternatives is one to each of them."""

    counting: dict[Name | Unreadable, None]
    doubtful: dict[Name | Unreadable, Strength]

    @property
    def explain_cpra(self) -> bool:
        """An MFI that may be over the cut-off does, and a failed bead does not."""
        return bool(self.counting) or any(not strength.result for strength in self.doubtful.values())

    @property
    def unreadable(self) -> list[Unreadable]:
        return [name for name in (*self.counting, *self.doubtful) if isinstance(name, Unreadable)]


def antibodies_of(patient: Patient, criteria: Criteria) -> Antibodies:
    return _sorted_out(tuple(patient.antibodies), criteria.mfi_cutoff)


@lru_cache(maxsize=20_000)
def _sorted_out(antibodies: tuple[Antibody, ...], cutoff: float) -> Antibodies:
    found = Antibodies({}, {})
    for antigen, strength in map(strength_of, antibodies):
        standing = strength.standing(cutoff)
        if standing is Standing.COUNTS:
            found.counting.update(dict.fromkeys(_names_of(antigen)))
        elif standing is Standing.MAY_COUNT:
            found.doubtful.update(dict.fromkeys(_names_of(antigen), strength))
    return found


@lru_cache(maxsize=20_000)
def _names_of(antigen: str) -> tuple[Name | Unreadable, ...]:
    words = read_words(antigen)
    return tuple(name for word in words for name in ((word,) if isinstance(word, Unreadable) else names_in(word)))


def _doubts(donor: Donor, patient: Patient, criteria: Criteria, *, is_listed: bool) -> Iterator[str]:
    """About what is there and not understood. A list of matches makes up only for what is missing."""
    typing, antibodies = read_typing(donor.hla, criteria.facts), antibodies_of(patient, criteria)
    for words, where in (
        (antibodies.unreadable, "among the patient's antibodies"),
        (typing.unreadable, "in the donor's typing"),
    ):
        for word in map(str, words):
            if GAP.fullmatch(word):
                kind, _, text = word[1:-1].partition(": ")
                yield f"the {kind} “{text}” may belong {where}"
            else:
                yield f"“{word}” {where} cannot be read"
    for name in (*antibodies.counting, *antibodies.doubtful) if is_listed else antibodies.doubtful:
        if isinstance(name, Unreadable):
            continue
        for trait in typing.traits:
            if not (reaction := react(name, trait, criteria.facts)):
                continue
            if name in antibodies.doubtful and (reaction.verdict is Verdict.BLOCKED or not is_listed):
                yield f"{describe(reaction, name, trait)}, if that antibody counts ({antibodies.doubtful[name]})"
            elif reaction in NOT_UNDERSTOOD:
                yield describe(reaction, name, trait)


def _antibody_findings(donor: Donor, patient: Patient, criteria: Criteria) -> Iterator[Finding]:
    typing, antibodies = read_typing(donor.hla, criteria.facts), antibodies_of(patient, criteria)
    yield from (Finding(Verdict.REVIEW, doubt) for doubt in _doubts(donor, patient, criteria, is_listed=False))
    for antibody in antibodies.counting:
        if isinstance(antibody, Unreadable):
            continue
        if not donor.hla:
            yield Finding(Verdict.REVIEW, "the patient has antibodies, and the donor has no HLA typing")
        else:
            for trait in typing.traits:
                if reaction := react(antibody, trait, criteria.facts):
                    yield Finding(reaction.verdict, describe(reaction, antibody, trait))
    cutoff = f"the MFI cut-off of {number_text(criteria.mfi_cutoff)}"
    none_listed = f"no antibody reaches {cutoff}" if patient.antibodies else "no unacceptable antigens are listed"
    if antibodies.explain_cpra:
        yield Finding(Verdict.CLEAR, "the donor has none of the patient's unacceptable antigens")
    elif patient.cpra:
        yield Finding(Verdict.REVIEW, f"{none_listed}, though the patient's cPRA is {patient.cpra:g}")
    else:
        yield Finding(Verdict.CLEAR, none_listed)
    for antigen, strength in map(strength_of, patient.antibodies):
        if strength.mfi and strength.standing(criteria.mfi_cutoff) is Standing.TOO_WEAK:
            names = [name for name in _names_of(antigen) if not isinstance(name, Unreadable)]
            if any(react(name, trait, criteria.facts) for name in names for trait in typing.traits):
                mfi = strength.mfi.bound + number_text(strength.mfi.up_to or strength.mfi.value)
                text = f"anti-{antigen} may meet this donor, but its MFI of {mfi} is below {cutoff}"
                yield Finding(Verdict.CLEAR, text)


def _age_finding(age: float | None, limit: float) -> Finding:
    if age is None:
        return Finding(Verdict.REVIEW, f"the donor's age is not given, and the patient's limit is {limit:g}")
    if age > limit:
        return Finding(Verdict.BLOCKED, f"the donor is {age:g}, above the patient's age limit of {limit:g}")
    return Finding(Verdict.CLEAR, f"the donor is {age:g}, within the patient's age limit of {limit:g}")
