"""How one antibody meets one part of a donor's typing."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from kidneygui.pool.compatibility.hla.facts import HlaFacts, built_in_facts
from kidneygui.pool.compatibility.hla.names import (
    SECOND_DR_LOCI,
    Allele,
    Alternatives,
    Antigen,
    Locus,
    Name,
    UnreadableWord,
)
from kidneygui.pool.compatibility.hla.words import read_words
from kidneygui.pool.matches import Verdict


@dataclass(frozen=True, slots=True, eq=False)
class Typed:
    """Anything at this locus may be what an antibody meets, if its name is in no table."""

    locus: Locus


@dataclass(frozen=True, slots=True, eq=False)
class Untyped:
    locus: Locus


@dataclass(frozen=True, slots=True)
class Implied:
    """DR51, DR52 or DR53 is not in the typing, though a DR that travels with it is."""

    locus: Locus
    by: Name | Alternatives


@dataclass(frozen=True, slots=True)
class Unlisted:
    """A name that is in no table, and so may be any allele of its locus. All such names react alike."""

    locus: Locus
    by: Name = field(compare=False)


_TYPED, _NOT_TYPED = tuple(map(Typed, Locus)), tuple(map(Untyped, Locus))

Trait = Name | Alternatives | Typed | Untyped | Implied | Unlisted
"""Something that a typing says, or fails to say. A match is as bad as its worst antibody and trait."""


class Typing(NamedTuple):
    traits: tuple[Trait, ...]
    unreadable: tuple[UnreadableWord, ...]


class Reaction(NamedTuple):
    verdict: Verdict
    wording: str
    """With places for {antibody}, {trait} and {locus}; few reactions are ever put into words."""
    despite_list: bool = False
    """It needs review even in a list of matches."""


_MEETS = "anti-{antibody} against the donor's {trait}"
_BLOCKED = Reaction(Verdict.BLOCKED, _MEETS)
_MAY_BE = Reaction(Verdict.REVIEW, _MEETS + ", which may be {antibody}")
_SAME_DOMAIN = Reaction(Verdict.REVIEW, _MEETS + ": they share a P group, and so an antigen-binding domain")
_MAY_OVERLAP = Reaction(Verdict.REVIEW, _MEETS + ": one is too new for its P group to be known")
_EQUIVALENT = Reaction(Verdict.REVIEW, _MEETS + ", which the US tables have treated as equivalent")
_NOT_IN_TABLES = " is in no loaded HLA table"
_UNLISTED_TRAIT = Reaction(Verdict.REVIEW, "anti-{antibody}, and the donor's {trait}" + _NOT_IN_TABLES, True)
_UNLISTED_ANTIBODY = Reaction(Verdict.REVIEW, "{antibody} among the patient's antibodies" + _NOT_IN_TABLES, True)
_CARRIES = Reaction(Verdict.BLOCKED, _MEETS + ", which carries {antibody}")
_MAY_CARRY = Reaction(Verdict.REVIEW, _MEETS + ", which may carry {antibody}")
_UNRESOLVED = Reaction(Verdict.REVIEW, _MEETS + ": the typing leaves the allele open")
_UNTYPED = Reaction(Verdict.REVIEW, "anti-{antibody}, and the donor is not typed at {locus}")
_IMPLIED = Reaction(Verdict.REVIEW, "anti-{antibody}, and the donor's {trait} usually comes with {locus}")


def read_typing(hla: Iterable[str], facts: HlaFacts) -> Typing:
    typed: set[Locus] = set()
    traits: list[Trait] = []
    implied: list[Implied] = []
    unreadable: list[UnreadableWord] = []
    for text in dict.fromkeys(hla):
        part = _read_part(text, facts)
        typed.update(part.loci)
        traits += part.traits
        implied += part.implied
        unreadable += part.unreadable
    traits += [trait for trait in implied if trait.locus not in typed]
    traits += [trait for trait in _TYPED if trait.locus in typed]
    if Locus.DR in typed:
        typed.update(SECOND_DR_LOCI)
    if Locus.B in typed:
        typed.add(Locus.BW)
    traits += [trait for trait in _NOT_TYPED if trait.locus not in typed]
    return Typing(tuple(traits), tuple(dict.fromkeys(unreadable)))


class _Part(NamedTuple):
    loci: list[Locus]
    traits: list[Trait]
    implied: list[Implied]
    unreadable: list[UnreadableWord]


@lru_cache(maxsize=20_000)
def _read_part(text: str, facts: HlaFacts) -> _Part:
    """Many donors share each word."""
    named = [word for word in read_words(text) if not isinstance(word, UnreadableWord)]
    names = [(word, name) for word in named for name in names_in(word)]
    at_dr = [(word, facts.broadly(name)) for word, name in names if name.locus is Locus.DR]
    return _Part(
        [word.locus for word in named],
        [*named, *(Unlisted(name.locus, name) for _, name in names if facts.is_unlisted(name))],
        [
            Implied(companion.locus, word)
            for companion, drs in facts.travels_with.items()
            for word, antigens in at_dr
            if drs & antigens
        ],
        [word for word in read_words(text) if isinstance(word, UnreadableWord)],
    )


def names_in(word: Name | Alternatives) -> tuple[Name, ...]:
    return word.alleles if isinstance(word, Alternatives) else (word,)


def loci_met_by(antibody: Name) -> tuple[Locus, ...]:
    if antibody.locus is Locus.BW:
        return (Locus.BW, Locus.B, Locus.A, Locus.C)
    return (antibody.locus, *built_in_facts().other_loci(antibody))


def may_meet_group(antibody: Name, first_field: int) -> bool:
    """A quick test: an antibody to one allele has no reaction with the alleles of most other groups."""
    near = built_in_facts().first_fields_near(antibody)
    return near is None or first_field in near


def react(antibody: Name, trait: Trait, facts: HlaFacts) -> Reaction | None:
    """None where nothing stands against the match."""
    is_own_locus = trait.locus is antibody.locus
    if not is_own_locus and trait.locus not in loci_met_by(antibody):
        return None
    if isinstance(trait, Name):
        return _name_meets(antibody, trait, facts)
    if isinstance(trait, Alternatives):
        reactions = [react(antibody, allele, facts) for allele in trait.alleles]
        if all(reaction and reaction.verdict is Verdict.BLOCKED for reaction in reactions):
            return reactions[0]
        return _UNRESOLVED if any(reactions) else None
    if isinstance(trait, Typed):
        return _UNLISTED_ANTIBODY if is_own_locus and facts.is_unlisted(antibody) else None
    bears = is_own_locus or (trait.locus is Locus.A and antibody == Antigen(Locus.BW, 4))
    if isinstance(trait, Unlisted):
        return _UNLISTED_TRAIT if bears or (trait.locus, antibody.locus) == (Locus.B, Locus.BW) else None
    return (_UNTYPED if isinstance(trait, Untyped) else _IMPLIED) if bears else None


def describe(reaction: Reaction, antibody: Name, trait: Trait) -> str:
    shown = trait.by if isinstance(trait, Implied | Unlisted) else trait
    text = reaction.wording.format(antibody=antibody, trait=shown, locus=trait.locus)
    for name in dict.fromkeys((antibody, shown)):
        if isinstance(name, Allele) and (current := built_in_facts().current_names(name)):
            text += f" ({name} is now {' or '.join(map(str, current))})"
    return text


def _name_meets(antibody: Name, typed: Name, facts: HlaFacts) -> Reaction | None:
    """The worst reaction of any reading of the one with any reading of the other."""
    doubt = None
    for meant in facts.readings(antibody):
        for held in facts.readings(typed):
            if isinstance(held, Allele) and held.is_null:
                continue
            if isinstance(meant, Allele):
                reaction = (_group_meets if meant.is_group else _allele_meets)(meant, held, facts)
            elif meant.locus is Locus.BW and held.locus is not Locus.BW:
                reaction = _epitope_meets(meant, held, facts)
            else:
                reaction = _antigen_meets(meant, held, facts)
            if reaction and reaction.verdict is Verdict.BLOCKED:
                return reaction
            doubt = doubt or reaction
    return doubt


def _antigen_meets(antibody: Antigen, typed: Name, facts: HlaFacts) -> Reaction | None:
    serology = facts.serology(typed)
    if antibody in serology.sure:
        return _BLOCKED
    if antibody in serology.possible:
        return _MAY_BE
    for other in facts.equivalents.get(antibody, ()):
        # B78 is taken for the broad B5, but not for its splits.
        if other == typed or (other in serology.sure and not facts.splits.get(other)):
            return _EQUIVALENT
    return None


def _group_meets(antibody: Allele, typed: Name, facts: HlaFacts) -> Reaction | None:
    if isinstance(typed, Allele) and typed.group == antibody:
        return _BLOCKED
    if reaction := _antigen_meets(antibody.namesake, typed, facts):
        return reaction
    if isinstance(typed, Antigen):
        return _MAY_BE if typed in facts.serology(antibody).possible else None
    return _domains_meet(antibody, typed, facts)


def _allele_meets(antibody: Allele, typed: Name, facts: HlaFacts) -> Reaction | None:
    if isinstance(typed, Antigen):
        serology = facts.serology(antibody)
        return _MAY_BE if typed in serology.sure or typed in serology.possible or typed == antibody.namesake else None
    if typed.gene != antibody.gene:
        return None
    if typed.fields[:2] == antibody.fields[:2]:
        return _BLOCKED
    return _MAY_BE if typed.fields == antibody.fields[:1] else _domains_meet(antibody, typed, facts)


def _domains_meet(antibody: Allele, typed: Allele, facts: HlaFacts) -> Reaction | None:
    ours, theirs = facts.binding(antibody), facts.binding(typed)
    if not ours.p_groups.isdisjoint(theirs.p_groups):
        return _SAME_DOMAIN
    # At DPB1 each new allele gets a first field of its own: DPB1*105:01 is in DPB1*04:02P.
    if (ours.is_new or theirs.is_new) and (typed.locus is Locus.DP or typed.group == antibody.group):
        are_distinct = ours.assigned and theirs.assigned and ours.assigned.isdisjoint(theirs.assigned)
        return None if are_distinct else _MAY_OVERLAP
    return None


def _epitope_meets(epitope: Antigen, typed: Name, facts: HlaFacts) -> Reaction | None:
    carried, possible = facts.epitopes_of(typed)
    if epitope in carried:
        return _CARRIES
    return _MAY_CARRY if epitope in possible else None
