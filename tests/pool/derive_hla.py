"""Writes resources/hla/derived.toml from a folder of HLA tables. Run it from the top of the checkout:

python -m tests.pool.derive_hla FOLDER

From IPD-IMGT/HLA it needs rel_dna_ser.txt, rel_ser_ser.txt, hla_nom_p.txt, hla_nom_g.txt, Deleted_alleles.txt,
A_prot.fasta and B_prot.fasta; from HATS, hats-RELEASE-antigens.csv and hats-RELEASE-bw4-bw6.csv.
"""

import csv
import re
import sys
import textwrap
from collections import defaultdict
from itertools import groupby
from pathlib import Path

from kidneygui.pool.compatibility.hla.facts import EPITOPES
from kidneygui.pool.compatibility.hla.names import GENE_LOCUS, Allele, Locus, antigen_named
from kidneygui.pool.compatibility.hla.stored import MARKS, NO_ANTIGENS, Protein, allele_named
from kidneygui.pool.compatibility.hla.who import parse_who_table

TARGET = Path(__file__).resolve().parents[2] / "resources" / "hla" / "derived.toml"
BW4, BW6 = sorted(EPITOPES)
HEADER = """\
# Written by tests/pool/derive_hla.py: do not edit. These are facts worked out from the sources, not their tables.
# IPD-IMGT/HLA {who}, WHO Nomenclature Committee: Barker and others, Nucleic Acids Research 51 (2023), D948-D955.
# HATS for release {hats}: Kazutoyo Osoegawa and others.
#
# Under each gene, 2:1,5-7 is the alleles 02:01 and 02:05 to 02:07. A line of proteins begins with what they share:
# the WHO's antigen, =the antigen by HATS, ?a possible antigen, +an epitope carried, ~one that may be, and "new" where
# the P group is not known.
"""


def derive(folder):
    who, families = (parse_who_table((folder / f"rel_{kind}_ser.txt").read_bytes()) for kind in ("dna", "ser"))
    hats_path = max(folder.glob("hats-*-antigens.csv"))
    hats_release = hats_path.name.split("-")[1]
    rows = {allele_named(row[0]): row for row in _csv(hats_path) if "*" in row[0]}
    lines = {allele: list(filter(None, map(antigen_named, row[2:5]))) for allele, row in rows.items()}
    associated = defaultdict(set, {parent: set(children) for parent, children in families.associated.items()})
    for allele, line in lines.items():
        if rows[allele][2] and len(line) > 1:
            associated[line[1]].add(line[0])
    by_hats = {
        antigen_named(row[0]): antigen_named(row[1]) for row in _csv(folder / f"hats-{hats_release}-bw4-bw6.csv")
    }
    motifs = {**_motifs(folder / "A_prot.fasta"), **_motifs(folder / "B_prot.fasta")}

    proteins = {}
    for allele in {*who.proteins, *rows}:
        protein = who.proteins.get(allele) or Protein(is_new=True)
        if line := lines.get(allele):
            # An assignment that HATS calls incomplete rules out none of the other splits.
            codes = protein.codes or frozenset([allele.namesake] if rows[allele][1] == "I" else [])
            codes = codes if allele.gene in ("A", "B", "C", "DRB1", "DQB1") else NO_ANTIGENS
            protein = protein._replace(codes=codes, assigned=frozenset(line[:1]))
        if allele in motifs:
            protein = protein._replace(**_epitopes(allele, motifs[allele], line[0] if line else None, by_hats))
        proteins[allele] = protein

    epitope_of = _antigen_epitopes(by_hats, families.splits, associated)
    carries, may_carry = defaultdict(set), defaultdict(set)
    for antigen, epitope in epitope_of.items():
        (carries if antigen.locus is Locus.B else may_carry)[epitope].add(antigen)
    for allele, row in rows.items():
        if "C" in row[5:8]:
            for epitope in proteins[allele].carries - {epitope_of.get(allele.namesake)}:
                may_carry[epitope].add(allele.group)
    children = {child for family in associated.values() for child in family}
    unparented = {line[0] for line in lines.values() if line and line[0].of_2026} - children
    crossing = {allele: line[:1] for allele, line in lines.items() if line and line[0].locus is not allele.locus}
    groups = {gene: {each.fields[0] for each in proteins if each.gene == gene} for gene in GENE_LOCUS if gene != "DPB1"}
    domains = _domains(folder)
    return "\n".join(
        [
            HEADER.format(who=who.release, hats=hats_release),
            f'release = "{who.release}, with the antigens of {hats_release}"',
            f"unparented = {_words(unparented)}",
            "\n[groups]",
            *(f'{gene} = "{_ranges(firsts)}"' for gene, firsts in groups.items()),
            *_section("splits", families.splits),
            *_section("associated", associated),
            *_section("carries", carries),
            *_section("may_carry", may_carry),
            *_section("of_another_locus", crossing),
            *_section("renamed", _renamed(folder / "Deleted_alleles.txt", proteins)),
            *(_gene(gene, proteins, domains) for gene in GENE_LOCUS),
            "",
        ]
    )


def _csv(path):
    with path.open(encoding="utf-8-sig", newline="") as table:
        return [row for row in csv.reader(table) if len(row) > 1]


def _motifs(path):
    """Residues 77 to 83. Many sequences are partial, so they are found by the residues around them."""
    motifs, flanks = {}, None
    for entry in path.read_text(encoding="utf-8").split(">")[1:]:
        title, _, sequence = entry.partition("\n")
        allele, sequence = allele_named(title.split()[1]), sequence.replace("\n", "")
        if allele.is_null or allele.protein in motifs:
            continue
        if (end := sequence.find("YYNQS")) < 0:
            end = max(range(30, 130), key=lambda at: sum(map(str.__eq__, sequence[at - 30 : at + 20], flanks)))
        flanks = flanks or sequence[end - 30 : end + 20]
        motifs[allele.protein] = sequence[end - 7 : end]
    return motifs


def _epitopes(allele, motif, antigen, by_hats):
    """A typical motif decides. An odd one may carry whichever epitope it has a key residue of."""
    typical = {BW4} if re.fullmatch("..R[IT][AL]LR", motif) else {BW6} if motif.endswith("RNLRG") else set()
    like = {BW4} if motif[5] == "L" or motif[6] == "R" else set()
    if allele.gene == "A":
        return {"may_carry": frozenset(like)}
    like |= {BW6} if motif[3] == "N" or motif[5] == "R" or motif[6] == "G" else set()
    stated = {antigen and by_hats.get(antigen)} - {None}
    is_negative = antigen and antigen in by_hats and not stated
    carries = frozenset(() if is_negative else typical or (stated if like == stated else ()))
    return {"carries": carries, "may_carry": frozenset((like or EPITOPES) | stated) - carries}


def _antigen_epitopes(by_hats, splits, associated):
    """An older antigen takes after its splits where they agree, and with none after its first associated antigen."""
    epitopes = {antigen: epitope for antigen, epitope in by_hats.items() if antigen and epitope}
    for parent, children in associated.items():
        if children and not splits.get(parent) and min(children) in epitopes:
            epitopes[parent] = epitopes[min(children)]
    for parent, children in splits.items():
        if len(found := {epitopes.get(child) for child in children}) == 1 and None not in found:
            epitopes[parent] = found.pop()
    return epitopes


def _domains(folder):
    """The P groups, each joined by the expressed members and the name of any G group that overlaps it."""
    domain_of = {}
    for name in ("hla_nom_p.txt", "hla_nom_g.txt"):
        for line in (folder / name).read_text(encoding="utf-8").splitlines():
            gene, *cells = line.split(";")
            if gene.rstrip("*") in GENE_LOCUS and cells[1]:
                alleles = [allele_named(gene + digits) for digits in (*cells[0].split("/"), cells[1])]
                members = {allele.protein for allele in alleles if not allele.is_null}
                members = frozenset(members.union(*{domain_of.get(member, frozenset()) for member in members}))
                domain_of.update(dict.fromkeys(members, members))
    return {members for members in domain_of.values() if len(members) > 1}


def _renamed(path, proteins):
    """Only the changes that an antibody can tell."""
    renamed = defaultdict(set)
    for line in path.read_text(encoding="utf-8").splitlines():
        old, *current = list(map(_in_todays_spelling, re.findall(r"\b(\w+)\*([0-9:]{4,})([A-Z]?)", line))) or [None]
        if old:
            current = {new for new in current if new != old}
            for name in {old} if old.protein in proteins else {old, Allele(old.gene, old.fields[:2], old.suffix)}:
                renamed[name] |= {Allele(new.gene, new.fields[:2], new.suffix) for new in current}
    for old, current in renamed.items():
        renamed[old] = {last for new in current for last in (new.protein not in proteins and renamed.get(new)) or [new]}
    return {old: new for old, new in renamed.items() if new - {Allele(old.gene, old.fields[:2], old.suffix)}}


def _in_todays_spelling(parts):
    gene, digits, suffix = parts
    if (gene := gene.removesuffix("w")) not in GENE_LOCUS:
        return None
    fields = digits.split(":") if ":" in digits else re.fullmatch(r"(..)(..)((?:..)?|.)((?:..)?)", digits).groups()
    fields = tuple(int(field) for field in fields if field)
    if (gene, fields[0]) == ("B", 95):
        fields = (15, 100 + fields[1], *fields[2:])
    return Allele(gene, fields, "N" if suffix == "N" else "")


def _gene(gene, proteins, domains):
    alike = defaultdict(list)
    for allele in sorted((each for each in proteins if each.gene == gene), key=lambda each: each.fields):
        *sets, is_new = proteins[allele]
        words = [mark + str(each) for mark, antigens in zip(MARKS, sets, strict=True) for each in sorted(antigens)]
        alike[" ".join(words + ["new"] * is_new)].append(allele)
    described = "\n".join(f"{words} | {_alleles(alleles)}".strip() for words, alleles in alike.items())
    ours = [members for members in domains if next(iter(members)).gene == gene]
    grouped = "\n".join(map(_alleles, sorted(ours, key=lambda members: min(each.fields for each in members))))
    return f"\n[{gene}]\nproteins = '''\n{described}'''\np_groups = '''\n{grouped}'''"


def _alleles(alleles):
    fields = sorted(allele.fields for allele in alleles)
    if next(iter(alleles)).gene == "DPB1":
        seconds = sorted({second for _, second in fields})
        return " ".join(f"{_ranges(first for first, each in fields if each == second)}:{second}" for second in seconds)
    runs = groupby(fields, key=lambda pair: pair[0])
    return " ".join(f"{first}:{_ranges(second for _, second in run)}" for first, run in runs)


def _ranges(numbers):
    runs = groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0])
    ends = [(run[0][1], run[-1][1]) for run in (list(run) for _, run in runs)]
    return ",".join(str(low) if low == high else f"{low}-{high}" for low, high in ends)


def _words(names):
    lines = textwrap.wrap(" ".join(sorted(map(str, names))), 100)
    return f"'{lines[0]}'" if len(lines) == 1 else "'''\n" + "\n".join(lines) + "'''"


def _section(title, entries):
    return [f"\n[{title}]", *sorted(f"'{key}' = {_words(names)}" for key, names in entries.items() if names)]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    TARGET.write_text(derive(Path(sys.argv[1])), encoding="utf-8", newline="\n")
