"""Reads the files of built-in facts. A gene's alleles are unpacked only once one of them is met."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from itertools import product
from typing import Any, NamedTuple

from kidneygui.pool.compatibility.hla.names import Allele, Antigen, antigen_named

Antigens = frozenset[Antigen]
NO_ANTIGENS: Antigens = frozenset()
_Fields = tuple[int, ...]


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
def proteins_of(gene: str) -> dict[int, dict[_Fields, Protein]]:
    """By first field."""
    found: dict[int, dict[_Fields, Protein]] = {}
    for line in resource("derived")[gene]["proteins"].splitlines():
        description, alleles = line.split("|")
        words = description.split()
        sets = dict.fromkeys(MARKS, NO_ANTIGENS)
        for word in set(words) - {"new"}:
            name = word.lstrip("".join(MARKS))
            sets[word.removesuffix(name)] |= antigens_in(name)
        protein = Protein._make([*sets.values(), "new" in words])
        for fields in fields_in(alleles):
            found.setdefault(fields[0], {})[fields] = protein
    return found


@cache
def p_groups_of(gene: str) -> dict[_Fields, str]:
    lines = (f"{gene} {line}" for line in resource("derived")[gene]["p_groups"].splitlines())
    return {fields: line for line in lines for fields in fields_in(line)}


@cache
def first_fields_in(domain: str) -> frozenset[int]:
    return frozenset(fields[0] for fields in fields_in(domain))


def fields_in(text: str) -> Iterator[_Fields]:
    """2:1,5-7 is 02:01 and 02:05 to 02:07. At DPB1 the first field has the ranges: 4,105:1."""
    for firsts, seconds in re.findall(r"([0-9,-]+):([0-9,-]+)", text):
        yield from product(numbers_in(firsts), numbers_in(seconds))


def numbers_in(text: str) -> Iterator[int]:
    for part in text.split(","):
        low, _, high = part.partition("-")
        yield from range(int(low), int(high or low) + 1)


@cache
def antigens_in(text: str) -> Antigens:
    return frozenset(filter(None, map(antigen_named, text.split())))
