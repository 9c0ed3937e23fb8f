"""What is known about HLA names: which antigens are splits of which, and what each allele codes for."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any, NamedTuple, TypeVar

from kidneygui.pool.compatibility.hla.names import LETTERED_LOCI, Allele, Antigen, Locus, Name, antigen_named
from kidneygui.pool.compatibility.hla.stored import (
    NO_ANTIGENS,
    Antigens,
    Protein,
    allele_named,
    antigens_in,
    entry_for,
    fields_in,
    first_fields_in,
    numbers_in,
    p_groups_of,
    proteins_of,
    resource,
)

EPITOPES: Antigens = frozenset([Antigen(Locus.BW, 4), Antigen(Locus.BW, 6)])
_Answer = TypeVar("_Answer")
_Name = TypeVar("_Name", bound=Name)


class Serology(NamedTuple):
    """How a name looks to an antibody. Both sets hold the broad antigens above their members too."""

    sure: Antigens
    possible: Antigens


class Binding(NamedTuple):
    """What tells whether two alleles have the same antigen-binding domain."""

    p_groups: frozenset[str]
    is_new: bool
    assigned: Antigens


def _remembered(method: Callable[["HlaFacts", _Name], _Answer]) -> "cached_property[Callable[[_Name], _Answer]]":
    return cached_property(lambda facts: cache(partial(method, facts)))


@dataclass(frozen=True, eq=False, repr=False)
class HlaFacts:
    release: str
    groups: frozenset[Allele]
    """The first fields that exist, except at DPB1."""
    splits: Mapping[Antigen, Antigens]
    associated: Mapping[Antigen, Antigens]
    unparented: Antigens
    travels_with: Mapping[Antigen, Antigens]
    equivalents: Mapping[Antigen, Antigens]
    carries: Mapping[Name, Antigens]
    may_carry: Mapping[Name, Antigens]
    of_another_locus: Mapping[Name, Antigens]
    renamed: Mapping[Allele, tuple[Allele, ...]]
    loaded: Mapping[Allele, Protein] = field(default_factory=dict)
    """From the laboratory's own copy of the WHO's table."""

    def __getstate__(self) -> dict[str, Any]:
        """A pool goes to a study's workers with its facts, and without the answers that they have remembered."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def antigens(self) -> Antigens:
        """Every antigen that has a name, except DP's first fields."""
        named = {group.namesake for group in self.groups if group.locus not in LETTERED_LOCI}
        loaded = (each for protein in set(self.loaded.values()) for each in protein.codes | protein.assigned)
        return EPITOPES.union(named, loaded, self.unparented, self.splits, self._parents)

    @cached_property
    def _parents(self) -> dict[Antigen, list[Antigen]]:
        """One each, unless a loaded table and the built-in facts disagree."""
        parents: dict[Antigen, list[Antigen]] = {}
        for parent, children in (*self.splits.items(), *self.associated.items()):
            for child in children:
                parents.setdefault(child, []).append(parent)
        return parents

    @cached_property
    def _loaded_groups(self) -> dict[Allele, list[Allele]]:
        members: dict[Allele, list[Allele]] = {}
        for allele in self.loaded:
            members.setdefault(allele.group, []).append(allele)
        return members

    def lineage(self, antigen: Antigen) -> list[Antigen]:
        """The antigen, then each broader one that it belongs to."""
        line = [antigen]
        for member in line:
            line += [parent for parent in self._parents.get(member, ()) if parent not in line]
        return line

    def protein(self, allele: Allele) -> Protein | None:
        """Where a loaded table and the built-in facts disagree, the table blocks and ours needs review."""
        known = entry_for(allele, proteins_of)
        if not self.loaded or (table := self.loaded.get(allele.protein)) is None:
            return known
        earlier = (known.codes or frozenset([allele.namesake])) if known and table.codes else NO_ANTIGENS
        known = known or Protein(is_new=True)
        codes = table.codes or known.codes
        # A newer release may name an antigen whose broad only its own rel_ser_ser.txt gives.
        if any(antigen.of_2026 and antigen not in self._parents for antigen in codes):
            codes |= known.codes or {allele.namesake}
        assigned = table.assigned or frozenset(antigen for antigen in codes if antigen.of_2026) or known.assigned
        overruled = (earlier - self._above(codes)) | (known.assigned - assigned)
        return known._replace(codes=codes, assigned=assigned, possible=known.possible | table.possible | overruled)

    @_remembered
    def current_names(self, allele: Allele) -> tuple[Allele, ...]:
        """Empty unless the allele has been renamed to another protein, or to or from a null."""
        suffix = "N" if allele.is_null else ""
        names = (Allele(allele.gene, allele.fields[:length], suffix) for length in range(len(allele.fields), 1, -1))
        return next((self.renamed[name] for name in names if name in self.renamed), ())

    @_remembered
    def readings(self, name: Name) -> tuple[Name, ...]:
        """All that a name may mean. A0201 is an antigen, and is also how people write A*02:01."""
        if isinstance(name, Allele):
            current = self.current_names(name)
            is_superseded = not self.protein(name) and not all(each.is_null for each in current)
            return current if is_superseded else (name, *current)
        if not name.of_2026:
            return (name.namesake if name.locus is Locus.DP else name,)
        if name not in self.antigens:
            return self.readings(name.namesake)
        return (name,) if self.is_unlisted(name.namesake) else (name, *self.readings(name.namesake))

    @_remembered
    def is_unlisted(self, name: Name) -> bool:
        if isinstance(name, Antigen):
            return name not in self.antigens and self.is_unlisted(name.namesake)
        if name.is_group:
            return name.fields[0] not in proteins_of(name.gene) and name not in self._loaded_groups
        return not (self.protein(name) or self.current_names(name))

    @_remembered
    def first_fields_near(self, name: Name) -> frozenset[int] | None:
        """Those of the alleles that may be this one, by a P group or another name. None where any may be."""
        if isinstance(name, Antigen) or name.is_group or name.locus is Locus.DP:
            return None
        readings = [each for each in self.readings(name) if isinstance(each, Allele)]
        domains = [domain for each in readings for domain in self.binding(each).p_groups]
        near = {each.fields[0] for each in readings}.union(*(first_fields_in(domain) for domain in domains))
        return frozenset(near.union(*(self._former_first_fields.get((name.gene, first), ()) for first in near)))

    @cached_property
    def _former_first_fields(self) -> dict[tuple[str, int], set[int]]:
        former = defaultdict(set)
        for old, current in self.renamed.items():
            for new in current:
                former[new.gene, new.fields[0]].add(old.fields[0])
        return former

    @_remembered
    def other_loci(self, name: Name) -> tuple[Locus, ...]:
        """A few alleles have the antigen of another locus."""
        meant = (each.protein if isinstance(each, Allele) else each for each in self.readings(name))
        return tuple({locus for each in meant for locus in self._crossings.get(each, ())})

    @cached_property
    def _crossings(self) -> dict[Name, set[Locus]]:
        loci: dict[Name, set[Locus]] = defaultdict(set)
        for allele, antigens in self.of_another_locus.items():
            for antigen in self._above(antigens):
                loci[allele].add(antigen.locus)
                loci[antigen].add(allele.locus)
        return loci

    def antigens_of(self, name: Name) -> Antigens:
        """The narrowest antigen that a name is sure to be, in the names from before 2026."""
        meant = self.readings(name)[-1]
        protein = self.protein(meant) if isinstance(meant, Allele) else None
        own = (protein and protein.codes) or [meant.namesake if isinstance(meant, Allele) else meant]
        return frozenset(next((above for above in self.lineage(each) if not above.of_2026), each) for each in own)

    def broadly(self, name: Name) -> Antigens:
        """Every antigen that some reading of the name is sure to be."""
        return NO_ANTIGENS.union(*(self.serology(each).sure for each in self.readings(name)))

    @_remembered
    def serology(self, name: Name) -> Serology:
        if isinstance(name, Antigen):
            return self._serology([name], self._below([name], associated=True))
        if name.is_group:
            return self._group_serology(name)
        protein = self.protein(name) or Protein()
        own = self._own(name.namesake, protein)
        others = protein.possible | protein.assigned
        if not protein.codes:
            others |= self._usually_possible(name.group)
        hidden = self._below(own | (others - self._above(own)), associated=not protein.assigned)
        if name.locus in LETTERED_LOCI and not protein.assigned:
            hidden |= {antigen for antigen in self.antigens if antigen.locus is name.locus}
        domain = entry_for(name, p_groups_of)
        if domain and name.stands_for_several:
            for member in (Allele(name.gene, fields) for fields in fields_in(domain)):
                hidden |= self._own(member.namesake, self.protein(member) or Protein())
        return self._serology(own, hidden)

    @_remembered
    def binding(self, name: Allele) -> Binding:
        alleles = self._alleles_meant_by(name)
        proteins = list(filter(None, map(self.protein, alleles)))
        return Binding(
            frozenset(filter(None, (entry_for(each, p_groups_of) for each in alleles))),
            any(protein.is_new for protein in proteins),
            NO_ANTIGENS.union(*(protein.assigned for protein in proteins)),
        )

    def _alleles_meant_by(self, name: Allele) -> list[Allele]:
        """Only at DP does a first field stand for particular alleles: one, or two for DP2 and DP4."""
        if not name.is_group:
            return [name]
        alleles = [Allele(name.gene, (*name.fields, second)) for second in (1, 2) if name.locus is Locus.DP]
        return list(filter(self.protein, alleles))

    def _group_serology(self, group: Allele) -> Serology:
        members = self._members(group)
        # What is only possible for one rare allele, such as any split of a broad, must not hold for its whole group.
        stated = {Protein(protein.codes, protein.assigned) for protein in members}
        coded = NO_ANTIGENS.union(*(self._own(group.namesake, protein) for protein in stated))
        hidden = self._below([group.namesake], associated=True) | coded | self._usually_possible(group)
        hidden = hidden.union(*(self.serology(allele).possible for allele in self._alleles_meant_by(group)))
        return self._serology([group.namesake], hidden)

    def _members(self, group: Allele) -> set[Protein]:
        known = proteins_of(group.gene).get(group.fields[0], {})
        return {*known.values(), *filter(None, map(self.protein, self._loaded_groups.get(group, ())))}

    @_remembered
    def _usually_possible(self, group: Allele) -> Antigens:
        """What the WHO lists as possible for a group's first allele holds for the group: C*14 may react as Cw1."""
        known = proteins_of(group.gene).get(group.fields[0])
        return known[min(known)].possible if known else NO_ANTIGENS

    def _own(self, namesake: Antigen, protein: Protein) -> Antigens:
        """An assigned antigen is sure where it narrows what the WHO's table says, and otherwise only a doubt."""
        if namesake.locus in LETTERED_LOCI:
            return protein.codes | protein.assigned | {namesake}
        stated = set(protein.codes or protein.possible | {namesake})
        stated |= {parent for each in stated if each.number >= 100 for parent in self._parents.get(each, ())}
        agreed = frozenset(each for each in protein.assigned if stated.intersection(self.lineage(each)))
        return agreed | (protein.codes or {namesake} - self._above(agreed))

    def _serology(self, own: Iterable[Antigen], others: Iterable[Antigen]) -> Serology:
        sure = self._above(own)
        return Serology(sure, self._above(others) - sure)

    def _above(self, antigens: Iterable[Antigen]) -> Antigens:
        return frozenset(above for antigen in antigens for above in self.lineage(antigen))

    def _below(self, antigens: Iterable[Antigen], *, associated: bool) -> Antigens:
        kinds = (self.splits, self.associated) if associated else (self.splits,)
        found = list(antigens)
        for member in found:
            found += [child for kind in kinds for child in kind.get(member, ()) if child not in found]
        return frozenset(found)

    @_remembered
    def epitopes_of(self, name: Name) -> tuple[Antigens, Antigens]:
        """Which of Bw4 and Bw6 a name carries, and which it may carry. Outside B there is only a resemblance."""
        is_allele = isinstance(name, Allele) and not name.is_group
        protein = (isinstance(name, Allele) and self.protein(name)) or Protein()
        own = self._own(name.namesake, protein) if isinstance(name, Allele) else frozenset([name])
        if name.locus is not Locus.B:
            antigens = self._above(own | protein.assigned) | self._below(own | protein.possible, associated=False)
            return NO_ANTIGENS, protein.may_carry.union(*(self.may_carry.get(each, ()) for each in antigens))
        if protein.carries or protein.may_carry:
            return protein.carries, protein.may_carry
        carried = list(map(self._carried_by, protein.assigned or own))
        if not all(carried) or (is_allele and not protein.assigned):
            return NO_ANTIGENS.union(*carried), EPITOPES
        possible = self.may_carry.get(name, NO_ANTIGENS)
        if isinstance(name, Allele) and name.is_group:
            coded = {antigen for member in self._members(name) for antigen in member.codes}
            possible = possible.union(*map(self._carried_by, coded))
        return NO_ANTIGENS.union(*carried), possible

    def _carried_by(self, antigen: Antigen) -> Antigens:
        return next((self.carries[above] for above in self.lineage(antigen) if above in self.carries), NO_ANTIGENS)


@cache
def built_in_facts() -> HlaFacts:
    kept, derived = resource("facts"), resource("derived")
    equivalents: dict[Antigen, Antigens] = defaultdict(frozenset)
    for pair in map(antigens_in, kept["equivalents"]):
        for antigen in pair:
            equivalents[antigen] |= pair - {antigen}
    return HlaFacts(
        release=derived["release"],
        groups=frozenset(
            Allele(gene, (first,)) for gene, text in derived["groups"].items() for first in numbers_in(text)
        ),
        splits=_families(derived["splits"]),
        associated=_families(derived["associated"]),
        unparented=antigens_in(derived["unparented"]),
        travels_with=_families(kept["travels_with"]),
        equivalents=dict(equivalents),
        carries=_by_name(derived["carries"]),
        may_carry=_by_name(derived["may_carry"]) | _by_name(kept["may_carry"]),
        of_another_locus={allele_named(name): antigens_in(text) for name, text in derived["of_another_locus"].items()},
        renamed={
            allele_named(old): tuple(map(allele_named, current.split()))
            for old, current in (derived["renamed"] | kept["renamed"]).items()
        },
    )


def _families(section: dict[str, str]) -> dict[Antigen, Antigens]:
    return {parent: antigens_in(children) for name, children in section.items() for parent in antigens_in(name)}


def _by_name(section: dict[str, str]) -> dict[Name, Antigens]:
    epitopes: dict[Name, Antigens] = {}
    for epitope, text in section.items():
        for word in text.split():
            name = antigen_named(word) or allele_named(word)
            epitopes[name] = epitopes.get(name, NO_ANTIGENS) | antigens_in(epitope)
    return epitopes
