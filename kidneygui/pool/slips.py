"""What is possible to type, and probably a slip. It is pointed out, and used as it stands."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from kidneygui.common.phrases import all_of, some_of
from kidneygui.pool.compatibility.antibodies import antibodies_of
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.hla.facts import HlaFacts
from kidneygui.pool.compatibility.hla.names import Allele, Alternatives, Antigen, Locus, Name, UnreadableWord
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
    found: list[tuple[Patient | Donor, str]] = []
    for person in people:
        for _, what in _found(person, criteria, day):
            found.append((person, what))
            if len(found) > _MOST_SPELT_OUT:
                break
    yield from (_sentence(*each) for each in found[:_MOST_SPELT_OUT])
    if rest := dict.fromkeys(person.id for person, _ in found[_MOST_SPELT_OUT:]):
        yield f"There are more likely slips, which each person's form shows: {some_of(rest)}."


def slips_of(person: Patient | Donor, criteria: Criteria) -> Iterator[Slip]:
    return (Slip(key, _sentence(person, what)) for key, what in _found(person, criteria, criteria.day))


def _sentence(person: Patient | Donor, what: str) -> str:
    return " ".join(filter(None, (person.noun.capitalize(), person.id, f"{what}. Check it.")))


def _found(person: Patient | Donor, criteria: Criteria, day: date) -> Iterator[tuple[str, str]]:
    is_born = isinstance(person.born, date) and person.born <= day
    if isinstance(person.born, date) and not is_born:
        yield "born", "has a date of birth in the future"
    for locus, words in _with_over_two(hla := tuple(person.hla)):
        if _are_three(words[:_MOST_AT_A_LOCUS], criteria.facts):
            yield "hla", f"has more than two antigens at {locus}: {some_of(words)}"
    if isinstance(person, Donor):
        if (age := age_on(person, day)) is not None and 0 <= age < YOUNGEST_DONOR:
            yield "born" if is_born else "age", f"is aged {age:g}, which is under {YOUNGEST_DONOR}"
        return
    if isinstance(person.dialysis_start, date) and person.dialysis_start > day:
        yield "dialysis_start", "has a dialysis start in the future"
    if hla and (own := _against_own(antibodies_of(person, criteria).counting, hla, criteria.facts)):
        yield "antibodies", f"has an antibody to their own antigen: {all_of(own)}"
    for keys in _RANGES if person.min_donor_age or person.min_donor_weight else ():
        least, most = (end.number if isinstance(end := getattr(person, key), Bound) else end for key in keys)
        if isinstance(least, float | int) and isinstance(most, float | int) and least > most:
            low, high = (FIELDS[person.noun][key].noun for key in keys)
            yield keys[0], f"has a {low} of {least:g}, above their {high} of {most:g}, which no donor can meet"


def _by_locus(hla: tuple[str, ...]) -> dict[Locus, list[Name | Alternatives]]:
    typed: dict[Locus, list[Name | Alternatives]] = {}
    for words in map(read_words, hla):
        for word in words:
            if not isinstance(word, UnreadableWord):
                typed.setdefault(word.locus, []).append(word)
    return typed


@lru_cache(maxsize=20_000)
def _with_over_two(hla: tuple[str, ...]) -> tuple[tuple[Locus, tuple[Name | Alternatives, ...]], ...]:
    return tuple((locus, tuple(words)) for locus, words in _by_locus(hla).items() if len(words) > 2)


@lru_cache(maxsize=20_000)
def _are_three(words: tuple[Name | Alternatives, ...], facts: HlaFacts) -> bool:
    """A broad antigen beside its split, or an allele beside its antigen, is one antigen written twice."""

    def may_be_one(first: Name | Alternatives, second: Name | Alternatives) -> bool:
        return any(_reaction(name, b, facts) for a, b in ((first, second), (second, first)) for name in names_in(a))

    return any(not any(may_be_one(*two) for two in combinations(three, 2)) for three in combinations(words, 3))


@lru_cache(maxsize=20_000)
def _against_own(antibodies: tuple[Name, ...], hla: tuple[str, ...], facts: HlaFacts) -> tuple[str, ...]:
    typed = _by_locus(hla) if antibodies else {}
    blocking = (each for each in antibodies for own in typed.get(each.locus, ()) if _blocks(each, own, facts))
    return tuple(map(str, dict.fromkeys(blocking)))


@lru_cache(maxsize=50_000)
def _blocks(antibody: Name, own: Name | Alternatives, facts: HlaFacts) -> bool:
    # An antigen leaves its allele open, so an antibody to one allele is at worst a doubt.
    if isinstance(antibody, Allele) and not antibody.is_group and isinstance(own, Antigen) and not own.of_2026:
        return False
    reaction = _reaction(antibody, own, facts)
    return reaction is not None and reaction.verdict is Verdict.BLOCKED


def _reaction(name: Name, word: Name | Alternatives, facts: HlaFacts) -> Reaction | None:
    """With the quick test that the crossmatch of a pool uses."""
    is_out_of_reach = isinstance(word, Allele) and not may_meet_group(name, word.fields[0])
    return None if is_out_of_reach else react(name, word, facts)
