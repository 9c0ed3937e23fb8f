"""The WHO Nomenclature Committee's tables, which a laboratory may load to bring the built-in facts up to date."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum

from kidneygui.pool.compatibility.hla.facts import HlaFacts
from kidneygui.pool.compatibility.hla.names import GENE_LOCUS, LETTERED_LOCI, Allele, Antigen, antigen_named
from kidneygui.pool.compatibility.hla.stored import NO_ANTIGENS, Antigens, Protein

_GENES = ("A", "B", "C", "DRB1", "DQB1")
"""A table must have these, with no fault. At the other genes, whatever can be read is taken."""
_PREFIXES = ("A", "B", "CW", "C", "DR", "DQ")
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
    proteins: Mapping[Allele, Protein] = field(repr=False, compare=False, default_factory=dict)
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
    for table in tables:
        facts = replace(
            facts,
            splits=_union(facts.splits, table.splits),
            associated=_union(facts.associated, table.associated),
            loaded={**facts.loaded, **table.proteins},
        )
    return facts


def _with_alleles(table: WhoTable, rows: list[tuple[int, list[str]]]) -> WhoTable:
    cells_of: dict[tuple[str, str, str], set[tuple[str, ...]]] = {}
    for number, cells in rows:
        if len(cells) < 6 or any(cells[7:]):
            raise WhoTableError(f"Line {number} has {len(cells)} fields; a line of {table.kind} has 6 or 7.")
        gene, allele = cells[0].rstrip("*"), _ALLELE.fullmatch(cells[1])
        if gene in _GENES and not allele:
            raise WhoTableError(f"Line {number} has “{cells[1][:30]}” where an allele such as 02:01 belongs.")
        if gene in GENE_LOCUS and allele:
            seen = cells_of.setdefault((gene, allele[1], allele[2]), set())
            if (serology := tuple(cells[2:7])) not in seen and gene in _GENES:
                _check_numbers(number, serology[:4])
            seen.add(serology)
    _require_all(_GENES, {gene for gene, _, _ in cells_of})
    proteins = {}
    for (gene, first, second), lines in cells_of.items():
        name = Allele(gene, (int(first), int(second)))
        prefix = LETTERED_LOCI.get(name.locus, name.locus[:2])
        codes, possible, assigned = (
            _antigens(prefix, [cell for line in lines for cell in line[start:end]])
            for start, end in ((0, 1), (1, 4), (4, 5))
        )
        proteins[name] = Protein(codes, assigned, possible - (codes or {name.namesake}))
    return replace(table, proteins=proteins)


def _with_families(table: WhoTable, rows: list[tuple[int, list[str]]]) -> WhoTable:
    splits: dict[Antigen, Antigens] = {}
    associated: dict[Antigen, Antigens] = {}
    for number, cells in rows:
        if len(cells) < 4 or any(cells[4:]):
            raise WhoTableError(f"Line {number} has {len(cells)} fields; a line of {table.kind} has 4.")
        if (prefix := cells[0]) in _PREFIXES:
            _check_numbers(number, [cells[1] or "nothing", *cells[2:]])
            for parent in _antigens(prefix, cells[1:2]):
                splits[parent] = _antigens(prefix, cells[2:3])
                associated[parent] = _antigens(prefix, cells[3:])
    _require_all(("A", "B", "DR", "DQ"), {parent.locus for parent in splits})
    return replace(table, splits=splits, associated=associated)


def _check_numbers(line_number: int, cells: Iterable[str]) -> None:
    for cell in cells:
        if not _NUMBERS.fullmatch(cell):
            raise WhoTableError(f"Line {line_number} has “{cell[:30]}” where antigens such as 23/24 belong.")


def _require_all(needed: Iterable[str], found: set[str]) -> None:
    if missing := [name for name in needed if name not in found]:
        raise WhoTableError(f"The table has no lines for {', '.join(missing)}. It may have been cut short.")


def _antigens(prefix: str, cells: Iterable[str]) -> Antigens:
    """0 stands for an allele that is not expressed, and ? for one with no known antigen."""
    named = (antigen_named(part) or antigen_named(prefix + part) for cell in cells if cell for part in cell.split("/"))
    return frozenset(antigen for antigen in named if antigen and antigen.number) or NO_ANTIGENS


def _union(first: Mapping[Antigen, Antigens], second: Mapping[Antigen, Antigens]) -> dict[Antigen, Antigens]:
    return {**first, **{key: antigens | first.get(key, NO_ANTIGENS) for key, antigens in second.items()}}
