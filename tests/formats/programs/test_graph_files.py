"""PrefLib's and kidney_solver's formats."""

import hashlib

import pytest

from kidneygui.formats.programs.readers import READERS
from kidneygui.formats.read import read_pool
from kidneygui.pool.people import Donor, Patient
from tests.formats.programs.reading import errors, matches, read, warnings
from tests.shared_data import shared_file

NAMES = ["Pair 1", "Pair 2", "Alturist 3", "Pair 4"]
ARCS = [(1, 2, 1), (2, 1, 2.5), (1, 3, 0), (2, 3, 0), (4, 3, 0), (3, 4, 1)]
MATCHES = {("D1", "P2"): 1, ("D2", "P1"): 2.5, ("N3", "P4"): 1}
DAT = """\
Pair,Patient,Donor,Wife-P?,%Pra,Out-Deg,Altruist
1,O,A,1,0.57,2,0
2,A,O,0,0.8,2,0
3,B,AB,0,0.05,1,1
4,AB,B,0,0.2875,1,0
"""
INPUT = "3\t3\n0\t1\t1\n1\t0\t2.5\n1\t2\t0\n-1\t-1\t-1\n"


def wmd(arcs=ARCS, first=1, old=False, names=NAMES):
    if old:
        lines = [f"{len(names)},{len(arcs)}", *(f"{number},{name} " for number, name in enumerate(names, 1))]
    else:
        lines = ["# DATA TYPE: wmd", f"# NUMBER ALTERNATIVES: {len(names)}", f"# NUMBER EDGES: {len(arcs)}"]
        lines += [f"# ALTERNATIVE NAME {number}: {name}" for number, name in enumerate(names, 1)]
    return "\n".join([*lines, *(f"{a - 1 + first},{b - 1 + first},{weight}" for a, b, weight in arcs)]) + "\n"


@pytest.mark.parametrize("text", [wmd(), wmd(first=0), wmd(first=0, old=True)], ids=["from 1", "from 0", "old"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_three_spellings_give_the_same_pool(tmp_path, text, encoding):
    (tmp_path / "p.dat").write_text(DAT, encoding, newline="\r\n")
    parsed = read(tmp_path / "p.wmd", text.replace("\n", "\r\n\r\n").encode(encoding))
    assert parsed.problems == ()
    assert parsed.patients == (Patient("P1", "O", 57), Patient("P2", "A", 80), Patient("P4", "AB", 28.75))
    assert parsed.donors[2:] == (Donor("N3", None, "AB"), Donor("D4", "P4", "B"))
    assert matches(parsed) == MATCHES


def test_the_dat_file_is_optional(tmp_path):
    parsed = read(tmp_path / "p.wmd", wmd())
    assert matches(parsed) == MATCHES
    assert "no p.dat" in warnings(parsed)[0]


def test_the_dat_file_names_altruists_where_the_header_does_not(tmp_path):
    (tmp_path / "p.dat").write_text(DAT.replace(",1\n", ",1.0\n"))
    assert matches(read(tmp_path / "p.wmd", wmd(names=["Pair"] * 4))) == MATCHES


@pytest.mark.parametrize(("first", "arcs"), [(0, [(2, 3, 0), (3, 2, 1)]), (1, [(2, 3, 0), (3, 2, 1)])])
def test_padding_settles_the_numbering_when_neither_end_is_used(tmp_path, first, arcs):
    assert matches(read(tmp_path / "p.wmd", wmd(arcs, first))) == {("N3", "P2"): 1}


def test_a_numbering_that_cannot_be_settled_is_said(tmp_path):
    parsed = read(tmp_path / "p.wmd", wmd([(2, 3, 1)], names=["Pair"] * 4))
    assert "read as numbered from 1" in warnings(parsed)[-1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3,4,1\n", "", "declares 6 edges, but 5 follow"),
        ("3,4,1\n", "3,4", 'Line 13: found "3,4"'),
        ("2,1,2.5", "2,1,nan", 'Line 9: found "2,1,nan"'),
        ("2,1,2.5", "2,1.5,2", 'Line 9: found "2,1.5,2"'),
        ("2,1,2.5", "2,9,1", "Line 9: found 9; expected a number from 1 to 4"),
        ("2,1,2.5", "1,2,3", "donor D1 to patient P2: listed twice"),
        ("1,3,0", "1,3,1", "Line 10: leads to a non-directed donor"),
        ("# ALTERNATIVE NAME 2: Pair 2\n", "", "name each of its 4 alternatives"),
        ("ALTERNATIVES: 4", "ALTERNATIVES: 999999999999", "the limit is"),
    ],
)
def test_a_wrong_wmd_is_named_with_its_line(tmp_path, old, new, message):
    (error,) = errors(read(tmp_path / "p.wmd", wmd().replace(old, new)))
    assert message in error


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.57", "57", 'p.dat, line 2, %Pra: found "57"'),
        ("1,O,A", "1,O,X", 'p.dat, line 2, Donor: found "X"'),
        ("4,AB,B,0,0.2875,1,0\n", "", "row for each of the pairs 1 to 4"),
        ("0.8,2,0", "0.8,2,1", "Alternative 2: the .wmd and .dat files disagree"),
        ("%Pra", "Other", "expected the columns"),
    ],
)
def test_a_wrong_dat_is_named_with_its_line(tmp_path, old, new, message):
    (tmp_path / "p.dat").write_text(DAT.replace(old, new))
    (error,) = errors(read(tmp_path / "p.wmd", wmd()))
    assert message in error


@pytest.mark.parametrize("name", ["zero-based/00036-00000011.wmd", "old/MD-00001-00000011.wmd"])
def test_preflibs_own_spellings_agree(name):
    expected = matches(READERS[".wmd"](shared_file("preflib/00036-00000011.wmd")))
    assert len(expected) == 92
    assert matches(READERS[".wmd"](shared_file(f"preflib/{name}"))) == expected


def test_kidney_solver_reads_both_files(tmp_path):
    (tmp_path / "p.ndds").write_text("2 1\n1 2 7\n-1 -1 -1")
    parsed = read(tmp_path / "p.input", INPUT)
    assert parsed.problems == ()
    assert [donor.id for donor in parsed.donors if donor.patient is None] == ["N0", "N1"]
    assert matches(parsed) == {("D0", "P1"): 1, ("D1", "P0"): 2.5, ("D1", "P2"): 0, ("N1", "P2"): 7}


def test_a_missing_ndds_file_is_said(tmp_path):
    parsed = read(tmp_path / "p.input", INPUT)
    assert len(matches(parsed)) == 3
    assert "no p.ndds" in warnings(parsed)[0]


def test_faults_in_both_files_are_reported_together(tmp_path):
    (tmp_path / "p.ndds").write_text("1 2\n1 0 1\n")
    assert errors(read(tmp_path / "p.input", INPUT.replace("1\t2\t0", "1\t3\t0"))) == [
        "Line 4: found 3; expected a number from 0 to 2.",
        'p.ndds: the closing line "-1 -1 -1" is missing, so the file may have been cut short.',
        "p.ndds, line 1: declares 2 matches, but 1 follow.",
        "p.ndds, line 2: found 1; expected a number from 0 to 0.",
    ]


def test_a_huge_declared_size_is_refused(tmp_path):
    assert "the limit is 10,000" in errors(read(tmp_path / "p.input", "1000000000 0\n-1 -1 -1"))[0]


def test_the_hash_of_a_pool_in_two_files_covers_both(tmp_path):
    pairs, ndds = b"2 2\n0 1 1\n1 0 1\n-1 -1 -1\n", b"1 1\n0 0 1\n-1 -1 -1\n"
    (tmp_path / "pool.input").write_bytes(pairs)
    (tmp_path / "pool.ndds").write_bytes(ndds)
    assert read_pool(tmp_path / "pool.input").source.sha256 == hashlib.sha256(pairs + ndds).hexdigest()
