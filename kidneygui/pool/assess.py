"""The verdict on one donor and one patient, with its reasons."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from kidneygui.pool.blood import BloodGroup, can_give
from kidneygui.pool.criteria import Criteria
from kidneygui.pool.hla.names import Name, Unreadable
from kidneygui.pool.hla.reactions import describe, names_in, react, read_typing
from kidneygui.pool.hla.words import read_words
from kidneygui.pool.matches import Verdict, worst
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.points import number_text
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
    reasons = tuple(f"listed in the file, but {reason}" for reason in broken)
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


def unacceptable_antigens(patient: Patient, criteria: Criteria) -> dict[Name | Unreadable, None]:
    """In the order listed. An antibody to alternatives is one to each of them."""
    strong = [each.antigen for each in patient.antibodies if each.mfi is None or not each.mfi < criteria.mfi_cutoff]
    return _names_of(tuple(strong)).copy()


@lru_cache(maxsize=20_000)
def _names_of(antigens: tuple[str, ...]) -> dict[Name | Unreadable, None]:
    return {
        name: None
        for antigen in antigens
        for word in read_words(antigen)
        for name in ((word,) if isinstance(word, Unreadable) else names_in(word))
    }


def _antibody_findings(donor: Donor, patient: Patient, criteria: Criteria) -> Iterator[Finding]:
    typing = read_typing(donor.hla, criteria.facts)
    antibodies = unacceptable_antigens(patient, criteria)
    for antibody in antibodies:
        if isinstance(antibody, Unreadable):
            yield Finding(Verdict.REVIEW, f"“{antibody}” among the patient's antibodies cannot be read")
        elif not donor.hla:
            yield Finding(Verdict.REVIEW, "the patient has antibodies, and the donor has no HLA typing")
        else:
            for trait in typing.traits:
                if reaction := react(antibody, trait, criteria.facts):
                    yield Finding(reaction.verdict, describe(reaction, antibody, trait))
    for word in typing.unreadable:
        yield Finding(Verdict.REVIEW, f"“{word}” in the donor's typing cannot be read")
    cutoff = f"the MFI cut-off of {number_text(criteria.mfi_cutoff)}"
    none_listed = f"no antibody reaches {cutoff}" if patient.antibodies else "no unacceptable antigens are listed"
    if antibodies:
        yield Finding(Verdict.CLEAR, "the donor has none of the patient's unacceptable antigens")
    elif patient.cpra:
        yield Finding(Verdict.REVIEW, f"{none_listed}, though the patient's cPRA is {patient.cpra:g}")
    else:
        yield Finding(Verdict.CLEAR, none_listed)
    for weak in patient.antibodies:
        if weak.mfi is not None and weak.mfi < criteria.mfi_cutoff:
            names = [
                name for word in read_words(weak.antigen) if not isinstance(word, Unreadable) for name in names_in(word)
            ]
            if any(react(name, trait, criteria.facts) for name in names for trait in typing.traits):
                text = (
                    f"anti-{weak.antigen} may meet this donor, but its MFI of {number_text(weak.mfi)} is below {cutoff}"
                )
                yield Finding(Verdict.CLEAR, text)


def _age_finding(age: float | None, limit: float) -> Finding:
    if age is None:
        return Finding(Verdict.REVIEW, f"the donor's age is not given, and the patient's limit is {limit:g}")
    if age > limit:
        return Finding(Verdict.BLOCKED, f"the donor is {age:g}, above the patient's age limit of {limit:g}")
    return Finding(Verdict.CLEAR, f"the donor is {age:g}, within the patient's age limit of {limit:g}")
