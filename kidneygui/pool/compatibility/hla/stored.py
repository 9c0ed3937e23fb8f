"""Reads the files of built-in facts. A gene's alleles are unpacked only once one of them is met."""

import re
import tomllib
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from importlib.resources import files
from itertools import product
from typing import Any, NamedTuple, TypeVar

from kidneygui.pool.compatibility.hla.names import Allele, Antigen, antigen_named

Antigens = frozenset[Antigen]
NO_ANTIGENS: Antigens = frozenset()
_Value = TypeVar("_Value")
_ALLELES = re.compile(r"([0-9,-]+):([0-9,-]+)")
"""2:1,5-7 is 02:01 and 02:05 to 02:07. At DPB1 the first field has the ranges: 4,105:1."""


class Protein(NamedTuple):
    """What the tables say of the alleles that share two fields."""

    codes: Antigens = NO_ANTIGENS
    """The WHO's unambiguous antigens. With none, it is taken as the antigen of its first field."""
    assigned: Antigens = NO_ANTIGENS
    """Its antigen under the names of 2026, which HATS works out from the sequence."""
    possible: Antigens = NO_ANTIGENS
    carries: Antigens = NO_ANTIGENS
    """Bw4 or Bw6, by residues 77 to 83."""
    may_carry: Antigens = NO_ANTIGENS
    is_new: bool = False
    """Named since the tables of P groups were made."""


MARKS = ("", "=", "?", "+", "~")
"""What stands before an antigen in derived.toml, for each set of a Protein."""


def allele_named(text: str) -> Allele:
    gene, digits = text.split("*")
    return Allele(gene, tuple(map(int, re.findall("[0-9]+", digits))), digits.lstrip("0123456789:"))


@cache
def resource(name: str) -> dict[str, Any]:
    return tomllib.loads(files("kidneygui.resources").joinpath(f"hla/{name}.toml").read_text(encoding="utf-8"))


@cache
def proteins_of(gene: str) -> dict[int, dict[int, Protein]]:
    lines = (line.split("|") for line in resource("derived")[gene]["proteins"].splitlines())
    return _by_fields((alleles, _protein(description.split())) for description, alleles in lines)


def _protein(words: list[str]) -> Protein:
    sets = dict.fromkeys(MARKS, NO_ANTIGENS)
    for word in set(words) - {"new"}:
        name = word.lstrip("".join(MARKS))
        sets[word.removesuffix(name)] |= antigens_in(name)
    return Protein._make([*sets.values(), "new" in words])


@cache
def p_groups_of(gene: str) -> dict[int, dict[int, str]]:
    return _by_fields((line, f"{gene} {line}") for line in resource("derived")[gene]["p_groups"].splitlines())


def _by_fields(lines: Iterable[tuple[str, _Value]]) -> dict[int, dict[int, _Value]]:
    found: dict[int, dict[int, _Value]] = {}
    for alleles, value in lines:
        for firsts, seconds in _ALLELES.findall(alleles):
            values = dict.fromkeys(numbers_in(seconds), value)
            for first in numbers_in(firsts):
                found.setdefault(first, {}).update(values)
    return found


def entry_for(allele: Allele, table: Callable[[str], dict[int, dict[int, _Value]]]) -> _Value | None:
    return None if allele.is_group else table(allele.gene).get(allele.fields[0], {}).get(allele.fields[1])


@cache
def first_fields_in(domain: str) -> frozenset[int]:
    return frozenset(first for firsts, _ in _ALLELES.findall(domain) for first in numbers_in(firsts))


def fields_in(text: str) -> Iterator[tuple[int, int]]:
    for firsts, seconds in _ALLELES.findall(text):
        yield from product(numbers_in(firsts), numbers_in(seconds))


def numbers_in(text: str) -> list[int]:
    numbers: list[int] = []
    for part in text.split(","):
        if "-" in part:
            low, high = part.split("-")
            numbers += range(int(low), int(high) + 1)
        else:
            numbers.append(int(part))
    return numbers


@cache
def antigens_in(text: str) -> Antigens:
    return frozenset(filter(None, map(antigen_named, text.split())))
