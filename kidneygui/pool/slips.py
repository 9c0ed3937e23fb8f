"""What is possible to type, and probably a slip. It is pointed out, and used as it stands."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import lru_cache
from itertools import combinations, islice
from typing import NamedTuple

from kidneygui.common.phrases import all_of, some_of
from kidneygui.pool.compatibility.antibodies import antibodies_of
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.hla.facts import HlaFacts
from kidneygui.pool.compatibility.hla.names import Allele, Alternatives, Locus, Name, UnreadableWord
from kidneygui.pool.compatibility.hla.reactions import Reaction, may_meet_group, names_in, react
from kidneygui.pool.compatibility.hla.words import read_words
from kidneygui.pool.fields import Bound
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import FIELDS, Donor, Patient, age_on

YOUNGEST_DONOR = 18

_RANGES = (("min_donor_age", "max_donor_age"), ("min_donor_weight", "max_donor_weight"))
_MOST_SPELT_OUT = 20
_MOST_AT_A_LOCUS = 12


class Slip(NamedTuple):
    key: str
    """Of the field to look at."""
    sentence: str


def slips_in(people: Iterable[Patient | Donor], criteria: Criteria) -> Iterator[str]:
    day = criteria.day
    found = ((person.id, _sentence(person, what)) for person in people for _, what in _found(person, criteria, day))
    yield from (sentence for _, sentence in islice(found, _MOST_SPELT_OUT))
    if rest := dict.fromkeys(person_id for person_id, _ in found):
        yield f"There are more likely slips, which each person's form shows: {some_of(rest)}."


def slips_of(person: Patient | Donor, criteria: Criteria) -> Iterator[Slip]:
    return (Slip(key, _sentence(person, what)) for key, what in _found(person, criteria, criteria.day))


def _sentence(person: Patient | Donor, what: str) -> str:
    return " ".join(filter(None, (person.noun.capitalize(), person.id, f"{what}. Check it.")))


def _found(person: Patient | Donor, criteria: Criteria, day: date) -> Iterator[tuple[str, str]]:
    is_born = isinstance(person.born, date) and person.born <= day
    if isinstance(person.born, date) and not is_born:
        yield "born", "has a date of birth in the future"
    for locus, names in _crowded(tuple(person.hla), criteria.facts) if person.hla else ():
        yield "hla", f"has more than two antigens at {locus}: {names}"
    if isinstance(person, Donor):
        if (age := age_on(person, day)) is not None and 0 <= age < YOUNGEST_DONOR:
            yield "born" if is_born else "age", f"is aged {age:g}, which is under {YOUNGEST_DONOR}"
        return
    if isinstance(person.dialysis_start, date) and person.dialysis_start > day:
        yield "dialysis_start", "has a dialysis start in the future"
    if person.hla and person.antibodies and (own := _against_own(person, criteria)):
        yield "antibodies", f"has an antibody to their own antigen: {all_of(own)}"
    for keys in _RANGES if person.min_donor_age or person.min_donor_weight else ():
        least, most = (end.number if isinstance(end := getattr(person, key), Bound) else end for key in keys)
        if isinstance(least, float | int) and isinstance(most, float | int) and least > most:
            low, high = (FIELDS[person.noun][key].noun for key in keys)
            yield keys[0], f"has a {low} of {least:g}, above their {high} of {most:g}, which no donor can meet"


@lru_cache(maxsize=20_000)
def _by_locus(hla: tuple[str, ...]) -> dict[Locus, list[Name | Alternatives]]:
    typed: dict[Locus, list[Name | Alternatives]] = {}
    for word in (word for text in hla for word in read_words(text) if not isinstance(word, UnreadableWord)):
        typed.setdefault(word.locus, []).append(word)
    return typed


@lru_cache(maxsize=20_000)
def _crowded(hla: tuple[str, ...], facts: HlaFacts) -> list[tuple[Locus, str]]:
    """A broad antigen beside its split, or an allele beside its antigen, is one antigen written twice."""

    def may_be_one(first: Name | Alternatives, second: Name | Alternatives) -> bool:
        return any(_reaction(name, b, facts) for a, b in ((first, second), (second, first)) for name in names_in(a))

    def are_three(words: list[Name | Alternatives]) -> bool:
        threes = combinations(words[:_MOST_AT_A_LOCUS], 3)
        return any(not any(may_be_one(*two) for two in combinations(three, 2)) for three in threes)

    return [(locus, some_of(words)) for locus, words in _by_locus(hla).items() if len(words) > 2 and are_three(words)]


def _against_own(patient: Patient, criteria: Criteria) -> list[str]:
    typed = _by_locus(tuple(patient.hla))
    return [
        str(antibody)
        for antibody in antibodies_of(patient, criteria).counting
        if any(_blocks(antibody, own, criteria.facts) for own in typed.get(antibody.locus, ()))
    ]


@lru_cache(maxsize=50_000)
def _blocks(antibody: Name, own: Name | Alternatives, facts: HlaFacts) -> bool:
    reaction = _reaction(antibody, own, facts)
    return reaction is not None and reaction.verdict is Verdict.BLOCKED


def _reaction(name: Name, word: Name | Alternatives, facts: HlaFacts) -> Reaction | None:
    """With the quick test that the crossmatch of a pool uses."""
    is_out_of_reach = isinstance(word, Allele) and not may_meet_group(name, word.fields[0])
    return None if is_out_of_reach else react(name, word, facts)
