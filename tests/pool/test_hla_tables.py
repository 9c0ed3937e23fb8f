"""Every allele of the published tables, which are read here without the script that derives the built-in facts."""

import csv
import re
from functools import cache
from itertools import product

import pytest

from kidneygui.pool.compatibility.hla.facts import built_in_facts
from kidneygui.pool.compatibility.hla.names import GENE_LOCUS, Allele
from kidneygui.pool.compatibility.hla.reactions import loci_met_by, may_meet_group, react
from kidneygui.pool.compatibility.hla.words import read_name
from tests.pool.derive_hla import TARGET, derive
from tests.shared_data import shared_file

named = cache(read_name)


def is_clear(antibody, typed):
    """Where it is not, the screening's shortcuts must let the pair through."""
    antibody, typed = named(antibody), named(typed)
    assert antibody and typed
    if react(antibody, typed, built_in_facts()) is None:
        return True
    assert typed.locus in loci_met_by(antibody)
    assert not isinstance(typed, Allele) or may_meet_group(antibody, typed.fields[0]), (antibody, typed)
    return False


def clear_either_way(pairs):
    return [(one, other) for one, other in pairs if is_clear(one, other) or is_clear(other, one)]


def text_of(name):
    return shared_file(f"hla/{name}").read_text(encoding="utf-8")


def hats_rows():
    return list(csv.reader(text_of("hats-3.64-antigens.csv").splitlines()))[1:]


def groups(name):
    """Each group's name and its expressed proteins."""
    for line in text_of(name).splitlines():
        gene, *cells = line.split(";")
        if gene[:-1] in GENE_LOCUS and cells[1]:
            expressed = [each for each in cells[0].split("/") if not each.endswith("N")]
            yield gene + cells[1], sorted({gene + re.match(r"\d+:\d+", each)[0] for each in expressed})


def test_the_script_gives_the_committed_facts():
    assert derive(shared_file("hla")).splitlines() == TARGET.read_text(encoding="utf-8").splitlines()


def test_no_allele_is_clear_against_its_antigens_of_2026():
    pairs = [(row[0], antigen) for row in hats_rows() for antigen in row[2:5] if antigen not in ("", "UNA", "None")]
    assert len(pairs) > 40_000
    assert clear_either_way(pairs) == []
    assert [
        antigen for antigen in {antigen for _, antigen in pairs} if named(str(named(antigen))) != named(antigen)
    ] == []


@pytest.mark.parametrize("table", ["hla_nom_p.txt", "hla_nom_g.txt"])
def test_no_allele_is_clear_against_its_group(table):
    pairs = [(member, other) for name, members in groups(table) for member in members for other in (name, members[-1])]
    assert len(pairs) > 10_000
    assert clear_either_way(pairs) == []


def test_no_allele_is_clear_against_its_former_name():
    pairs = []
    for line in text_of("Deleted_alleles.txt").splitlines():
        old, *current = re.findall(r"\b(?:[ABC]w?|D[RQP][AB][1345])\*[0-9:]{4,}[A-Z]?", line) or [""]
        pairs += [(old, new) for new in current if not new.endswith("N")]
    assert len(pairs) > 200
    assert clear_either_way(pairs) == []


@pytest.mark.parametrize(
    ("gene", "epitope", "motif"), [("A", "Bw4", "ALR"), ("B", "Bw4", "[AL]LR"), ("B", "Bw6", "NLRG")]
)
def test_no_allele_is_clear_against_its_bw_motif(gene, epitope, motif):
    carriers = set()
    for entry in text_of(f"{gene}_prot.fasta").split(">")[1:]:
        title, *lines = entry.splitlines()
        if not (allele := title.split()[1]).endswith("N") and re.search(
            f"{motif}(YY|.YNQ|Y.NQ)", "".join(lines)[: 115 if lines[0][0] == "M" else 105]
        ):
            carriers.add(re.match(r".\*\d+:\d+", allele)[0])
    assert len(carriers) > 900
    assert [allele for allele in carriers if is_clear(epitope, allele)] == []


def test_common_alleles_meet_only_their_own_p_group_and_antigen_of_2026():
    common = {row[0]: next(filter(None, row[2:5])) for row in hats_rows() if row[5:6] == ["C"]}
    group_of = {member: name for name, members in groups("hla_nom_p.txt") for member in members}
    for one, other in product(common, repeat=2):
        if one[:4] == other[:4] or one[:2] == other[:2] != "DR":
            assert is_clear(one, other) == (group_of.get(one, one) != group_of.get(other, other)), (one, other)
    of_2026 = {antigen for antigen in common.values() if named(antigen).of_2026}
    others = [(antigen, allele) for antigen in of_2026 for allele, own in common.items() if own != antigen]
    others = [(antigen, allele) for antigen, allele in others if named(antigen).locus is named(allele).locus]
    assert sum(not is_clear(*pair) for pair in others) < len(others) / 100
