import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.hla.reactions import react
from kidneygui.pool.compatibility.hla.who import WhoKind, WhoTableError, parse_who_table
from kidneygui.pool.compatibility.hla.words import read_words
from tests.pool.cases import WHO_ALLELES, WHO_ANTIGENS, verdict
from tests.shared_data import shared_file

PREFIXES = {"A*": "A", "B*": "B", "C*": "Cw", "DRB1*": "DR", "DQB1*": "DQ", "DRB3*": "DR", "DRB4*": "DR", "DRB5*": "DR"}


def loaded(*contents):
    return Criteria(who_tables=tuple(map(parse_who_table, contents)))


def who_lines(name):
    lines = shared_file(f"hla/{name}").read_text(encoding="utf-8").splitlines()
    return [line.split(";") for line in lines if not line.startswith("#")]


def who_parents():
    return {
        locus + child: locus + parent
        for locus, parent, *children in who_lines("rel_ser_ser.txt")
        for child in "/".join(children).split("/")
        if child and locus != "Dw"
    }


@pytest.mark.parametrize("with_tables", [False, True])
def test_no_antigen_that_the_who_gives_an_allele_is_clear(with_tables):
    names = [kind.value for kind in WhoKind] if with_tables else []
    facts = loaded(*(shared_file(f"hla/{name}").read_bytes() for name in names)).facts
    parents = who_parents()

    def meets(antibody, typed):
        reaction = react(*read_words(antibody), *read_words(typed), facts)
        return reaction.verdict if reaction else "clear"

    seen, unambiguous = set(), 0
    for gene, digits, sure, *others in who_lines("rel_dna_ser.txt"):
        fields = digits.split(":")
        if gene not in PREFIXES or (key := (gene, *fields[:2], digits[-1].isdigit(), sure, *others)) in seen:
            continue
        seen.add(key)
        allele = gene + digits
        if sure not in ("", "0", "?"):
            unambiguous += 1
            antigen = PREFIXES[gene] + sure
            while antigen:
                assert meets(antigen, allele) == "blocked", (antigen, allele)
                assert meets(antigen, gene + fields[0]) != "clear", (antigen, allele)
                assert meets(allele, antigen) == "review", (antigen, allele)
                antigen = parents.get(antigen)
        for number in set("/".join(others).split("/")) - {"", "0", "?"}:
            assert meets(PREFIXES[gene] + number, allele) != "clear", (number, allele)
    assert unambiguous > 500


@pytest.mark.parametrize(
    ("antibody", "typing", "before", "after"),
    [
        ("A28", "A*02:1900", "review", "blocked"),
        ("A68", "A*02:1900", "review", "review"),
        ("A1", "A*02:1900", "review", "clear"),
        ("A*02:1900", "A1", "review", "clear"),
        ("A*02:01", "A*02:1900", "review", "review"),
        ("A0201", "A*02:06", "blocked", "blocked"),
        ("A28", "A*02", "clear", "review"),
        ("A11", "A*02:1901", "review", "review"),
        ("A2", "A*02:1901", "blocked", "blocked"),
        ("DQ8", "DQB1*03:1900", "review", "blocked"),
        ("DQ7", "DQB1*03:1900", "review", "clear"),
        ("B44", "B*44:09", "review", "blocked"),
        ("B45", "B*44:09", "blocked", "review"),
        ("B62", "B*15:01", "blocked", "blocked"),
    ],
)
def test_a_loaded_table_brings_the_facts_up_to_date(antibody, typing, before, after):
    table = loaded(WHO_ALLELES.replace(b":90", b":190"))
    assert (verdict(antibody, typing), verdict(antibody, typing, table)) == (before, after)


NEWER_ALLELES = b"""# version: IPD-IMGT/HLA 9.2.0
A*;02:01:01:01;0201;;;;0201
A*;02:01:01:02L;;0/0201;;;0201
A*;02:1900;;;2;;0201
A*;02:1901;0299;;;;0299
B*;44:1900;;;44;;4402
C*;12:05;1602;;;;1602
C*;03:1900;;;3;;0304
DRB1*;04:1900;;;4;;0401
DRB3*;02:1900;;;52;;5202
DQB1*;03:1900;;;3;;7
DPB1*;2900:01;?;;;;03
DPB1*;2901:01;0401;;;;0401
DPB1*;2902:01;?;;;;05
DPA1*;02:1900;?;;;;02
"""
NEWER_ANTIGENS = WHO_ANTIGENS.replace(b"0202", b"0202/0299") + b"DR5;2;;01/02/03\nDR;52;;5201/5202\n"


@pytest.mark.parametrize("tables", [(NEWER_ALLELES,), (NEWER_ALLELES, NEWER_ANTIGENS)])
@pytest.mark.parametrize(
    ("antibody", "typing", "expected"),
    [
        ("A0201", "A*02:1900", "blocked"),
        ("A0202", "A*02:1900", "clear"),
        ("A0299", "A*02:1901", "blocked"),
        ("A2", "A*02:1901", "blocked"),
        ("A2", "A0299", "blocked"),
        ("A*02:1901", "A0299", "review"),
        ("A0299", "A*02:05", "clear"),
        ("Bw4", "A1 B*44:1900", "blocked"),
        ("Cw10", "C*03:1900", "blocked"),
        ("Cw16", "C*12:05", "blocked"),
        ("Cw12", "C*12:05", "review"),
        ("DR0401", "DRB1*04:1900", "blocked"),
        ("DR5202", "DRB3*02:1900", "blocked"),
        ("DQ7", "DQB1*03:1900", "blocked"),
        ("DQ8", "DQB1*03:1900", "clear"),
        ("DPB03", "DPB1*2900:01", "blocked"),
        ("DP3", "DPB1*2900:01", "review"),
        ("DP4", "DPB1*2900:01", "clear"),
        ("DPB0401", "DPB1*2901:01", "blocked"),
        ("DPB05", "DPB1*2902:01", "blocked"),
        ("DPA02", "DPA1*02:1900", "blocked"),
    ],
)
def test_a_table_with_the_antigens_of_2026(tables, antibody, typing, expected):
    assert verdict(antibody, typing, loaded(*tables)) == expected


@pytest.mark.parametrize("other_tables", [(), (WHO_ANTIGENS,)])
def test_seven_fields_with_antigens_that_are_newer_than_ours(other_tables):
    newer = WHO_ALLELES.replace(b"02:01:01;2;", b"02:01:01;0201;").replace(b";\n", b";;\n")
    assert verdict("A2", "A*02:01", loaded(newer, *other_tables)) == "blocked"


def test_loading_splits_never_takes_the_broad_from_an_antigen():
    moved = WHO_ANTIGENS + b"A;10;24;\nA;24;10;\n"
    assert {verdict(broad, "A24", loaded(moved)) for broad in ("A9", "A10")} == {"blocked"}


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("ascii", ";;\n")])
def test_a_table_that_was_saved_again(encoding, line_end):
    table = parse_who_table(WHO_ALLELES.decode().replace("DQB1", "dqb1").replace("\n", line_end).encode(encoding))
    assert (table.kind, table.release, table.proteins) == (
        WhoKind.ALLELES,
        "9.1.0",
        parse_who_table(WHO_ALLELES).proteins,
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "neither"),
        (b"<html>Not found</html>", "neither"),
        (WHO_ALLELES[: WHO_ALLELES.index(b"DRB1")], "no lines for DRB1, DQB1"),
        (WHO_ALLELES + b"B*;07", "Line 11 has 2 fields"),
        (WHO_ALLELES + b"B*;seven;7;;;", "Line 11 has “SEVEN”"),
        (WHO_ALLELES + b"B*.;07:02;7;;;", "Line 11 .* where a locus"),
        (WHO_ALLELES + b"B*;07:02;x;;;", "Line 11 has “X”"),
        (WHO_ANTIGENS + b"B;5;51,52;", "Line 7 has “51,52”"),
    ],
)
def test_a_damaged_table_is_refused(content, message):
    with pytest.raises(WhoTableError, match=message):
        parse_who_table(content)


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.sampled_from([WHO_ALLELES, WHO_ANTIGENS]), st.integers(0, 190), st.text(";/:*0129?A\n\x00é", max_size=4))
def test_a_garbled_table_raises_only_its_own_error(content, place, garble):
    try:
        criteria = loaded(content[:place] + garble.encode() + content[place + 1 :])
    except WhoTableError:
        return
    assert verdict("A9", "A24", criteria) == "blocked"
