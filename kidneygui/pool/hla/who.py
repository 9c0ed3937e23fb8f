"""The WHO Nomenclature Committee's tables, which a laboratory may load to bring the built-in facts up to date."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TypeVar

from kidneygui.pool.hla.facts import NO_ANTIGENS, Antigens, HlaFacts
from kidneygui.pool.hla.names import GENE_LOCUS, Allele, Antigen, Locus

_Key = TypeVar("_Key", Allele, Antigen)

_GENES = ("A", "B", "C", "DRB1", "DQB1")
"""At the other genes the antigen follows from the allele's name."""
_LOCI = {"A": Locus.A, "B": Locus.B, "CW": Locus.C, "C": Locus.C, "DR": Locus.DR, "DQ": Locus.DQ}
_LOCUS = re.compile(r"[A-Z][A-Z0-9]{0,5}\*?")
_ALLELE = re.compile(r"([0-9]{2,4}):([0-9]{2,4})(?::[0-9]{2,4}){0,2}[A-Z]?")
_NUMBERS = re.compile(r"(?:(?:[0-9]{1,5}|\?)(?:/(?:[0-9]{1,5}|\?))*)?")


class WhoTableError(ValueError):
    """The message says what is wrong with the table, and on which line."""


class WhoKind(StrEnum):
    ALLELES = "rel_dna_ser.txt"
    ANTIGENS = "rel_ser_ser.txt"


@dataclass(frozen=True)
class WhoTable:
    kind: WhoKind
    release: str
    sha256: str
    content: bytes = field(repr=False, compare=False)
    codes: Mapping[Allele, Antigens] = field(repr=False, compare=False, default_factory=dict)
    may_react_as: Mapping[Allele, Antigens] = field(repr=False, compare=False, default_factory=dict)
    splits: Mapping[Antigen, Antigens] = field(repr=False, compare=False, default_factory=dict)
    associated: Mapping[Antigen, Antigens] = field(repr=False, compare=False, default_factory=dict)


def parse_who_table(content: bytes) -> WhoTable:
    """Either table, told apart by its lines and not by the file's name."""
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = "\n".join(content.decode(encoding, errors="replace").splitlines())
    rows = [
        (number, [cell.strip() for cell in line.upper().split(";")])
        for number, line in enumerate(text.splitlines(), 1)
        if line.strip("; \t") and not line.lstrip().startswith("#")
    ]
    if not rows or len(rows[0][1]) < 4:
        raise WhoTableError(f"This is neither of the WHO's tables, {WhoKind.ALLELES} and {WhoKind.ANTIGENS}.")
    for number, cells in rows:
        if not _LOCUS.fullmatch(cells[0]):
            raise WhoTableError(f"Line {number} has “{cells[0][:30]}” where a locus such as A* or DR belongs.")
    version = re.search(r"^#\s*version:\s*(?:IPD-IMGT/HLA)?\s*([\w.]{1,20})", text, re.MULTILINE)
    kind = WhoKind.ALLELES if rows[0][1][0].endswith("*") else WhoKind.ANTIGENS
    table = WhoTable(kind, version[1] if version else "unknown", hashlib.sha256(content).hexdigest(), content)
    return _with_alleles(table, rows) if kind is WhoKind.ALLELES else _with_families(table, rows)


def with_who_tables(facts: HlaFacts, tables: Iterable[WhoTable]) -> HlaFacts:
    """Where a table and the built-in facts disagree, the table blocks and the built-in antigen needs review."""
    tables = list(tables)
    for table in tables:
        facts = replace(
            facts, splits=_union(facts.splits, table.splits), associated=_union(facts.associated, table.associated)
        )
    for table in tables:
        # A newer release may name an antigen whose broad only its own rel_ser_ser.txt gives.
        codes = {
            allele: antigens if antigens <= facts.antigens else antigens | facts.antigens_of(allele)
            for allele, antigens in table.codes.items()
        }
        overruled = {allele: facts.codes[allele] for allele in codes if allele in facts.codes}
        possible = _union(_union(facts.may_react_as, table.may_react_as), overruled)
        facts = replace(facts, codes={**facts.codes, **codes}, may_react_as=possible)
    return facts


def _with_alleles(table: WhoTable, rows: list[tuple[int, list[str]]]) -> WhoTable:
    cells_of: dict[tuple[str, str, str], set[tuple[str, ...]]] = {}
    for number, cells in rows:
        if len(cells) < 6 or any(cells[7:]):
            raise WhoTableError(f"Line {number} has {len(cells)} fields; a line of {table.kind} has 6 or 7.")
        if (gene := cells[0].rstrip("*")) in _GENES:
            if not (allele := _ALLELE.fullmatch(cells[1])):
                raise WhoTableError(f"Line {number} has “{cells[1][:30]}” where an allele such as 02:01 belongs.")
            seen = cells_of.setdefault((gene, allele[1], allele[2]), set())
            if (serology := tuple(cells[2:])) not in seen:
                _check_numbers(number, serology[:4])
                seen.add(serology)
    _require_all(_GENES, {gene for gene, _, _ in cells_of})
    codes: dict[Allele, Antigens] = {}
    possible: dict[Allele, Antigens] = {}
    for (gene, first, second), lines in cells_of.items():
        name, locus = Allele(gene, (int(first), int(second))), GENE_LOCUS[gene]
        if sure := frozenset(_antigens(locus, [line[0] for line in lines])):
            codes[name] = sure
        others = frozenset(_antigens(locus, [cell for line in lines for cell in line[1:]]))
        if others := others - (sure or {name.namesake}):
            possible[name] = others
    return replace(table, codes=codes, may_react_as=possible)


def _with_families(table: WhoTable, rows: list[tuple[int, list[str]]]) -> WhoTable:
    splits: dict[Antigen, Antigens] = {}
    associated: dict[Antigen, Antigens] = {}
    for number, cells in rows:
        if len(cells) < 4 or any(cells[4:]):
            raise WhoTableError(f"Line {number} has {len(cells)} fields; a line of {table.kind} has 4.")
        if locus := _LOCI.get(cells[0]):
            _check_numbers(number, [cells[1] or "nothing", *cells[2:]])
            for parent in _antigens(locus, cells[1:2]):
                splits[parent] = frozenset(_antigens(locus, cells[2:3]))
                associated[parent] = frozenset(_antigens(locus, cells[3:]))
    _require_all(("A", "B", "DR", "DQ"), {parent.locus for parent in splits})
    return replace(table, splits=splits, associated=associated)


def _check_numbers(line_number: int, cells: Iterable[str]) -> None:
    for cell in cells:
        if not _NUMBERS.fullmatch(cell):
            raise WhoTableError(f"Line {line_number} has “{cell[:30]}” where antigens such as 23/24 belong.")


def _require_all(needed: Iterable[str], found: set[str]) -> None:
    if missing := [name for name in needed if name not in found]:
        raise WhoTableError(f"The table has no lines for {', '.join(missing)}. It may have been cut short.")


def _antigens(locus: Locus, cells: Iterable[str]) -> Iterator[Antigen]:
    """0 stands for an allele that is not expressed, and ? for one with no known antigen."""
    numbers = (int(part) for cell in cells for part in cell.split("/") if re.fullmatch("[0-9]{1,5}", part))
    return (Antigen(locus, number) for number in numbers if number)


def _union(first: Mapping[_Key, Antigens], second: Mapping[_Key, Antigens]) -> dict[_Key, Antigens]:
    return {**first, **{key: antigens | first.get(key, NO_ANTIGENS) for key, antigens in second.items()}}
