"""How one antibody meets one part of a donor's typing."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from kidneygui.pool.hla.facts import HlaFacts
from kidneygui.pool.hla.names import SECOND_DR_LOCI, Allele, Alternatives, Antigen, Locus, Name, Unreadable
from kidneygui.pool.hla.words import read_words
from kidneygui.pool.matches import Verdict


@dataclass(frozen=True, slots=True)
class Untyped:
    locus: Locus


@dataclass(frozen=True, slots=True)
class Implied:
    """DR51, DR52 or DR53 is not in the typing, though a DR that travels with it is."""

    locus: Locus
    by: Name | Alternatives


Trait = Name | Alternatives | Untyped | Implied
"""Something that a typing says, or fails to say. A match is as bad as its worst antibody and trait."""


class Typing(NamedTuple):
    traits: tuple[Trait, ...]
    unreadable: tuple[Unreadable, ...]


class Reaction(NamedTuple):
    verdict: Verdict
    wording: str
    """With places for {antibody}, {trait} and {locus}; few reactions are ever put into words."""


_MEETS = "anti-{antibody} against the donor's {trait}"
_BLOCKED = Reaction(Verdict.BLOCKED, _MEETS)
_MAY_BE = Reaction(Verdict.REVIEW, _MEETS + ", which may be {antibody}")
_MAY_OVERLAP = Reaction(Verdict.REVIEW, _MEETS + ": they may be in the same G or P group")
_CARRIES = Reaction(Verdict.BLOCKED, _MEETS + ", which carries {antibody}")
_MAY_CARRY = Reaction(Verdict.REVIEW, _MEETS + ", which may carry {antibody}")
_UNRESOLVED = Reaction(Verdict.REVIEW, _MEETS + ": the typing leaves the allele open")
_UNTYPED = Reaction(Verdict.REVIEW, "anti-{antibody}, and the donor is not typed at {locus}")
_IMPLIED = Reaction(Verdict.REVIEW, "anti-{antibody}, and the donor's {trait} usually comes with {locus}")
_FIRST_LATE_DP_GROUP = 100


def read_typing(hla: Iterable[str], facts: HlaFacts) -> Typing:
    words = dict.fromkeys(word for text in hla for word in read_words(text))
    named = [word for word in words if not isinstance(word, Unreadable)]
    typed = {word.locus for word in named}
    traits: list[Trait] = list(named)
    for companion, drs in facts.travels_with.items():
        if companion.locus not in typed:
            traits += [
                Implied(companion.locus, word)
                for word in named
                if word.locus is Locus.DR and any(drs & facts.serology(name).sure for name in names_in(word))
            ]
    if Locus.DR in typed:
        typed.update(SECOND_DR_LOCI)
    if Locus.B in typed:
        typed.add(Locus.BW)
    traits += [Untyped(locus) for locus in Locus if locus not in typed]
    return Typing(tuple(traits), tuple(word for word in words if isinstance(word, Unreadable)))


def names_in(word: Name | Alternatives) -> tuple[Name, ...]:
    return word.alleles if isinstance(word, Alternatives) else (word,)


def loci_met_by(antibody: Name) -> tuple[Locus, ...]:
    return (Locus.BW, Locus.B, Locus.A) if antibody.locus is Locus.BW else (antibody.locus,)


def may_meet_group(antibody: Name, first_field: int) -> bool:
    """A quick test: an antibody to one allele has no reaction with the alleles of another group, except at DP."""
    if isinstance(antibody, Antigen) or antibody.is_group or antibody.locus is Locus.DP:
        return True
    return antibody.fields[0] == first_field


def react(antibody: Name, trait: Trait, facts: HlaFacts) -> Reaction | None:
    """None where nothing stands against the match."""
    if trait.locus not in loci_met_by(antibody):
        return None
    if isinstance(trait, Untyped):
        has_lookalikes = isinstance(antibody, Antigen) and facts.epitope_lookalikes.get(antibody)
        return _UNTYPED if trait.locus is antibody.locus or (trait.locus is Locus.A and has_lookalikes) else None
    if isinstance(trait, Implied):
        return _IMPLIED
    if isinstance(trait, Alternatives):
        reactions = [react(antibody, allele, facts) for allele in trait.alleles]
        if all(reaction and reaction.verdict is Verdict.BLOCKED for reaction in reactions):
            return reactions[0]
        return _UNRESOLVED if any(reactions) else None
    if isinstance(trait, Allele) and trait.is_null:
        return None
    if isinstance(antibody, Allele):
        reaction = (_group_meets if antibody.is_group else _allele_meets)(antibody, trait, facts)
    else:
        reaction = (_antigen_meets if trait.locus is antibody.locus else _epitope_meets)(antibody, trait, facts)
    return reaction or (_MAY_OVERLAP if _may_hold(trait, antibody) or _may_hold(antibody, trait) else None)


def describe(reaction: Reaction, antibody: Name, trait: Trait) -> str:
    shown = trait.by if isinstance(trait, Implied) else trait
    return reaction.wording.format(antibody=antibody, trait=shown, locus=trait.locus)


def _antigen_meets(antibody: Antigen, typed: Name, facts: HlaFacts) -> Reaction | None:
    serology = facts.serology(typed)
    if antibody in serology.sure:
        return _BLOCKED
    return _MAY_BE if antibody in serology.possible else None


def _group_meets(antibody: Allele, typed: Name, facts: HlaFacts) -> Reaction | None:
    if isinstance(typed, Allele) and typed.group == antibody:
        return _BLOCKED
    if reaction := _antigen_meets(antibody.namesake, typed, facts):
        return reaction
    if isinstance(typed, Antigen) and typed in facts.serology(antibody).possible:
        return _MAY_BE
    return None


def _allele_meets(antibody: Allele, typed: Name, facts: HlaFacts) -> Reaction | None:
    if isinstance(typed, Antigen):
        serology = facts.serology(antibody)
        return _MAY_BE if typed in serology.sure or typed in serology.possible or typed == antibody.namesake else None
    if typed.is_group:
        return _MAY_BE if typed == antibody.group else None
    return _BLOCKED if typed.fields[:2] == antibody.fields[:2] else None


def _may_hold(group: Name, member: Name) -> bool:
    """Whether the first is a G or P group that could have the second among its alleles, which no table here lists."""
    if not (isinstance(group, Allele) and group.stands_for_several):
        return False
    fields = member.fields[:2] if isinstance(member, Allele) else (member.number,)
    # DPB1's later alleles each got a first field of their own: DPB1*105:01 is in DPB1*04:02P.
    if group.locus is Locus.DP and fields[0] >= _FIRST_LATE_DP_GROUP:
        return fields > group.fields[:2]
    return fields > group.fields[:2] and len(fields) == 2 and fields[0] == group.fields[0]


def _epitope_meets(epitope: Antigen, typed: Name, facts: HlaFacts) -> Reaction | None:
    if typed.locus is Locus.A:
        serology = facts.serology(typed)
        return _MAY_CARRY if facts.epitope_lookalikes[epitope] & (serology.sure | serology.possible) else None
    if isinstance(typed, Allele) and typed.protein in facts.epitopes:
        return _CARRIES if facts.epitopes[typed.protein] == epitope else None
    carried = {facts.epitope_of(antigen) for antigen in facts.antigens_of(typed)}
    if epitope in carried:
        return _CARRIES
    possible = {facts.epitope_of(antigen) for antigen in facts.also_possible(typed)}
    if isinstance(typed, Allele) and typed.is_group:
        possible |= {bw for name, bw in facts.epitopes.items() if isinstance(name, Allele) and name.group == typed}
    return _MAY_CARRY if None in carried or epitope in possible else None
