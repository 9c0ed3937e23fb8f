"""What is known about HLA names: which antigens are splits of which, and what each allele codes for."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files

from kidneygui.pool.hla.names import SECOND_DR_LOCI, Allele, Antigen, Locus, Name

Antigens = frozenset[Antigen]
NO_ANTIGENS: Antigens = frozenset()


@dataclass(frozen=True, slots=True)
class Serology:
    """How a name looks to an antibody. Both sets hold the broad antigens above their members too."""

    sure: Antigens
    possible: Antigens


@dataclass(frozen=True, eq=False, repr=False)
class HlaFacts:
    release: str
    groups: frozenset[Allele]
    splits: Mapping[Antigen, Antigens]
    associated: Mapping[Antigen, Antigens]
    codes: Mapping[Allele, Antigens]
    may_react_as: Mapping[Allele, Antigens]
    travels_with: Mapping[Antigen, Antigens]
    epitopes: Mapping[Name, Antigen]
    """Bw4 or Bw6, for each B antigen and exceptional allele where it is certain."""
    epitope_lookalikes: Mapping[Antigen, Antigens]

    @cached_property
    def antigens(self) -> Antigens:
        """Every antigen that has a name, except those of DP."""
        named = {group.namesake for group in self.groups} | set(self.epitopes.values())
        return frozenset(named | set(self.splits) | set(self._parents))

    @cached_property
    def _parents(self) -> dict[Antigen, list[Antigen]]:
        """One each, unless a loaded table and the built-in facts disagree."""
        parents: dict[Antigen, list[Antigen]] = {}
        for parent, children in (*self.splits.items(), *self.associated.items()):
            for child in children:
                parents.setdefault(child, []).append(parent)
        return parents

    @cached_property
    def _coded_in_group(self) -> dict[Allele, set[Antigen]]:
        coded: dict[Allele, set[Antigen]] = {}
        for allele, antigens in self.codes.items():
            coded.setdefault(allele.group, set()).update(antigens)
        return coded

    @cached_property
    def _serologies(self) -> dict[Name, Serology]:
        return {}

    def lineage(self, antigen: Antigen) -> list[Antigen]:
        """The antigen, then each broader one that it belongs to."""
        line = [antigen]
        for member in line:
            line += [parent for parent in self._parents.get(member, ()) if parent not in line]
        return line

    def antigens_of(self, name: Name) -> Antigens:
        """The narrowest antigen that a name is sure to be."""
        if isinstance(name, Antigen):
            return frozenset([name])
        return self.codes.get(name.protein) or frozenset([name.namesake])

    def also_possible(self, name: Name) -> Antigens:
        """Antigens that an allele may react as, or that a group's alleles code for."""
        if isinstance(name, Antigen):
            return NO_ANTIGENS
        possible = self.may_react_as.get(name.protein, NO_ANTIGENS)
        if name.is_group:
            return possible.union(self._coded_in_group.get(name.group, ()))
        if name.protein in self.codes:
            return possible
        return possible | self.may_react_as.get(name.group, NO_ANTIGENS)

    def serology(self, name: Name) -> Serology:
        if name not in self._serologies:
            self._serologies[name] = self._work_out_serology(name)
        return self._serologies[name]

    def _work_out_serology(self, name: Name) -> Serology:
        own, others = self.antigens_of(name), self.also_possible(name)
        is_known_allele = isinstance(name, Allele) and name.protein in self.codes
        is_group = isinstance(name, Allele) and name.is_group
        # One rare allele that was only ever typed as a broad must not make its whole group hide every split.
        hidden = self._narrower(own if is_group else own | others, associated=not is_known_allele)
        sure = frozenset(above for antigen in own for above in self.lineage(antigen))
        return Serology(sure, frozenset(above for antigen in others | hidden for above in self.lineage(antigen)) - sure)

    def _narrower(self, antigens: Antigens, *, associated: bool) -> Antigens:
        kinds = (self.splits, self.associated) if associated else (self.splits,)
        found = list(antigens)
        for member in found:
            found += [child for kind in kinds for child in kind.get(member, ()) if child not in found]
        return frozenset(found)

    def epitope_of(self, antigen: Antigen) -> Antigen | None:
        """Bw4 or Bw6; None where the antigen may carry either."""
        return next((self.epitopes[above] for above in self.lineage(antigen) if above in self.epitopes), None)


@cache
def built_in_facts() -> HlaFacts:
    table = tomllib.loads(files("kidneygui.resources").joinpath("hla/facts.toml").read_text(encoding="utf-8"))
    epitopes: dict[Name, Antigen] = {}
    for name, carriers in table["epitopes"].items():
        names: list[Name] = [*_numbered(Locus.B, carriers["antigens"]), *map(_allele, carriers["alleles"].split())]
        epitopes.update(dict.fromkeys(names, _antigen(name)))
    return HlaFacts(
        release=table["release"],
        groups=frozenset(Allele(gene, (first,)) for gene, firsts in table["groups"].items() for first in firsts),
        splits=_families(table["splits"]),
        associated=_families(table["associated"]),
        codes=_by_allele(table["codes"]),
        may_react_as=_by_allele(table["may_react_as"]),
        travels_with={_antigen(name): _numbered(Locus.DR, drs) for name, drs in table["travels_with"].items()},
        epitopes=epitopes,
        epitope_lookalikes={
            _antigen(name): _numbered(Locus.A, carriers["a_antigens"]) for name, carriers in table["epitopes"].items()
        },
    )


def _antigen(name: str) -> Antigen:
    prefix, number = re.split(r"(?<=\D)(?=\d)", name)
    if name in SECOND_DR_LOCI:
        return Antigen(Locus(name), int(number))
    return Antigen({"Cw": Locus.C, "Bw": Locus.BW}.get(prefix) or Locus(prefix), int(number))


def _allele(name: str) -> Allele:
    gene, digits = name.split("*")
    return Allele(gene, tuple(map(int, digits.split(":"))))


def _numbered(locus: Locus, numbers: list[int]) -> Antigens:
    return frozenset(Antigen(locus, number) for number in numbers)


def _families(section: dict[str, list[int]]) -> dict[Antigen, Antigens]:
    return {_antigen(name): _numbered(_antigen(name).locus, numbers) for name, numbers in section.items()}


def _by_allele(section: dict[str, str]) -> dict[Allele, Antigens]:
    antigens: dict[Allele, Antigens] = {}
    for name, alleles in section.items():
        for allele in map(_allele, alleles.split()):
            antigens[allele] = antigens.get(allele, NO_ANTIGENS) | {_antigen(name)}
    return antigens
