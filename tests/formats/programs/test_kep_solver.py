import copy
import json
import lzma

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kidneygui.formats.programs.readers import READERS
from kidneygui.pool.people import Donor, Patient
from tests.formats.programs.reading import errors, matches, read, warnings
from tests.shared_data import shared_file

V1 = {
    "data": {
        "a": {"sources": [7], "dage": 41, "bloodtype": "A", "matches": [{"recipient": "010", "score": 2.5}]},
        "NO": {"sources": ["010"], "bloodgroup": "B", "matches": [{"recipient": 7, "score": 0}]},
        "Zoë": {"altruistic": True, "bloodtype": "O", "matches": [{"recipient": "7", "score": 9}]},
    },
    "recipients": {"7": {"pra": 0.57, "bloodgroup": "B"}, "010": {"cPRA": 0.8, "bloodtype": "AB"}},
}
V2_DONORS = [
    {
        "id": "a",
        "paired_recipients": ["7"],
        "age": 41,
        "bloodtype": "A",
        "outgoing_transplants": [{"recipient": "010", "score": 2.5}],
    },
    {
        "id": "NO",
        "paired_recipients": ["010"],
        "bloodtype": "B",
        "outgoing_transplants": [{"recipient": 7, "score": 0}],
    },
    {"id": "Zoë", "paired_recipients": [], "bloodtype": "O", "outgoing_transplants": [{"recipient": "7", "score": 9}]},
]
V2_PATIENTS = [{"id": "7", "cPRA": 57, "bloodtype": "B"}, {"id": "010", "cPRA": 80, "bloodtype": "AB"}]
V2 = {"schema": 2, "donors": V2_DONORS, "recipients": V2_PATIENTS}
V3 = {"schema": 3, "donors": {d["id"]: d for d in V2_DONORS}, "recipients": {p["id"]: p for p in V2_PATIENTS}}
YAML = """\
schema: 1
donors:
  a: {recipients: [7], age: 41, bloodtype: A, matches: [{recipient_id: 010, score: 2.5}]}
  NO: {recipients: [010], age: ~, bloodtype: B, matches: [{recipient_id: 7, score: 0}]}
  Zoë: {recipients: [], bloodtype: O, matches: [{recipient_id: '7', score: 9}]}
recipients:
  7: {pra: 0.57, bloodgroup: B}
  010: {pra: 0.8, bloodgroup: AB}
"""
XML = """\
<?xml version="1.0" encoding="utf-8"?>
<data>
  <entry donor_id="a"><dage>41</dage><bloodgroup>A</bloodgroup><sources><source>7</source></sources>
    <matches><match><recipient>010</recipient><score>2.5</score></match></matches></entry>
  <entry donor_id="NO"><bloodgroup> B </bloodgroup><sources><source>010</source></sources>
    <matches><match><recipient>7</recipient><score>0</score></match></matches></entry>
  <entry donor_id="Zoë"><altruistic>true</altruistic><bloodgroup>O</bloodgroup>
    <matches><match><recipient>7</recipient><score>9</score></match></matches></entry>
</data>
"""
SPELLINGS = {
    "v1.json": json.dumps(V1, indent=1, ensure_ascii=False),
    "v2.json": json.dumps(V2, indent=1, ensure_ascii=False),
    "v3.json": json.dumps(V3, indent=1, ensure_ascii=False),
    "pool.yaml": YAML,
    "pool.xml": XML,
}


def changed(document, *path_and_value):
    *path, key, value = path_and_value
    inner = document = copy.deepcopy(document)
    for step in path:
        inner = inner[step]
    inner[key] = value
    return document


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_and_encoding_gives_the_same_pool(tmp_path, name, encoding):
    parsed = read(tmp_path / name, SPELLINGS[name].replace("\n", "\r\n").encode(encoding))
    assert parsed.problems == ()
    assert parsed.donors == (Donor("a", "7", "A", age=41), Donor("NO", "010", "B"), Donor("Zoë", None, "O"))
    if name.endswith(".xml"):
        assert parsed.patients == (Patient("7"), Patient("010"))
    else:
        assert parsed.patients == (Patient("7", "B", 57), Patient("010", "AB", 80))
    assert matches(parsed) == {("a", "010"): 2.5, ("NO", "7"): 0, ("Zoë", "7"): 9}


def test_fractions_become_exact_percentages(tmp_path):
    pool = {"data": {"d": {"sources": [0]}}, "recipients": {n: {"pra": n / 1000} for n in range(1001)}}
    assert [patient.cpra for patient in read(tmp_path / "p.json", pool).patients] == [n / 10 for n in range(1001)]


@pytest.mark.parametrize(("schema", "written", "said"), [(1, (85, 0), "percentages"), (3, (0.85, 0), "fractions")])
def test_cpra_on_the_other_scale_is_read_and_said(tmp_path, schema, written, said):
    recipients = {"7": {"cPRA": written[0]}, "010": {"cPRA": written[1]}}
    parsed = read(tmp_path / "p.json", {**V1, "schema": schema, "recipients": recipients})
    assert [patient.cpra for patient in parsed.patients] == [85, 0]
    assert said in warnings(parsed)[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("recipients", "7", "pra", 57), "Patient 7, cPRA: found 57; expected a number from 0 to 1"),
        (("recipients", "7", "pra", float("nan")), "Patient 7, cPRA: found nan"),
        (("recipients", "7", "cPRA", 0.3), "Patient 7: pra and cPRA disagree"),
        (("recipients", "7", "bloodgroup", "C"), 'Patient 7, blood group: found "C"'),
        (("recipients", "7", []), "Patient 7: found a list"),
        (("data", "a", "sources", [7, "010"]), "Donor a: gives for 2 patients"),
        (("data", "a", "sources", [None]), "Donor a, patient: found nothing"),
        (("data", "a", "altruistic", True), "Donor a: marked as altruistic but has a patient"),
        (("data", "Zoë", "altruistic", False), "Donor Zoë: marked as not altruistic but has no patient"),
        (("data", "a", "dage", -1), "Donor a, age: found -1"),
        (("data", "a", "id", "b"), 'Donor a, ID: found "b"'),
        (("data", "a", "matches", "010"), 'Donor a, matches: found "010"; expected a list'),
        (("data", "a", "matches", 0, 5), "Donor a, match 1: found 5"),
        (("data", "a", "matches", 0, "recipient", "10"), 'Donor a, match 1, recipient: found "10"'),
        (("data", "a", "matches", 0, "score", float("inf")), "Donor a, match 1, score: found inf"),
        (("data", "a", "matches", 0, "score", True), "Donor a, match 1, score: found true"),
        (("data", "a", "matches", 0, "score", None), "Donor a, match 1, score: found nothing"),
        (("data", "a", "matches", 0, "score", -2), "Donor a, match 1, score: found -2"),
        (("data", "a", "matches", [{"recipient": "010", "score": n} for n in (1, 2)]), "with scores 1 and 2"),
        (("schema", 4), "schema 4; this version reads 1 to 3"),
    ],
)
def test_a_wrong_value_is_named_with_its_place(tmp_path, change, message):
    (error,) = errors(read(tmp_path / "p.json", changed(V1, *change)))
    assert message in error


def test_all_problems_are_reported_at_once(tmp_path):
    pool = changed(changed(changed(V1, "data", "a", "dage", "old"), "recipients", "7", "pra", -1), "data", "x", 3)
    assert len(errors(read(tmp_path / "p.json", pool))) == 3


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("v1.json", '"Zoë"', '"a"', "Donor a: listed twice"),
        ("v1.json", '"Zoë"', '" a"', "Donor a: listed twice"),
        ("v1.json", '"score": 9', '"score": 9, "score": 1', 'Donor Zoë, match 1: "score" is given twice'),
        ("v2.json", '"Zoë"', '"a"', "Donor a: listed twice"),
        ("pool.yaml", "Zoë", "a", "Donor a: listed twice"),
        ("pool.xml", "Zoë", "a", "Donor a: listed twice"),
        ("pool.xml", "<dage>41</dage>", "<dage>41</dage><dage>4</dage>", 'Donor number 1: "dage" is given twice'),
        ("pool.yaml", "age: 41", "age: *other", "Line 3: YAML aliases"),
        ("pool.xml", "<data>", '<!DOCTYPE data [<!ENTITY a "b">]><data>', "XML entities"),
    ],
)
def test_what_a_parser_would_hide_is_an_error(tmp_path, name, old, new, message):
    assert message in errors(read(tmp_path / name, SPELLINGS[name].replace(old, new)))[0]


@pytest.mark.parametrize("name", ["v1.json", "pool.xml"])
def test_a_file_cut_short_anywhere_is_an_error(tmp_path, name):
    text = SPELLINGS[name].strip()
    for length in range(0, len(text), 7):
        assert errors(read(tmp_path / name, text[:length]))
    assert "cut short" in errors(read(tmp_path / name, text[:-2]))[0]


@pytest.mark.parametrize("suffix", sorted(READERS))
@pytest.mark.parametrize(
    "content", [b"", b"PK\x03\x04\0\0\x81", b"[" * 3000, b"<a>" * 3000 + b"</a>" * 3000, b"[1]", b"9" * 5000], ids=len
)
def test_a_file_that_is_no_pool_is_an_error(tmp_path, suffix, content):
    assert errors(read(tmp_path / f"p{suffix}", lzma.compress(content) if suffix == ".json.xz" else content))


def test_doubts_are_warnings_and_unknown_keys_are_kept(tmp_path):
    pool = changed(V1, "data", "b", {"source": [7], "matches": [{"recipient": 7, "tb": 1}] * 2})
    pool = changed(changed(pool, "failing_transplants", []), "data", "c", {"sources": ["new"]})
    parsed = read(tmp_path / "p.json", pool)
    assert parsed.donors[3] == Donor("b", other_columns=(("source", "[7]"),))
    assert matches(parsed)["b", "7"] == 1
    named = [warning.rpartition(": ")[2] for warning in warnings(parsed)]
    assert named == ["tb.", "donor b to patient 7.", "new.", "b.", "failing_transplants."]


def test_too_many_patients_are_refused(tmp_path):
    parsed = read(tmp_path / "p.json", {"data": {n: {"sources": [n]} for n in range(10_001)}})
    assert errors(parsed) == ["The file has 10,001 patients; the limit is 10,000."]


def _paths(value, path=()):
    inner = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, item in inner:
        yield (*path, key)
        yield from _paths(item, (*path, key))


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["id", "score", "x"]), inner),
    max_leaves=3,
)


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.sampled_from([(pool, *path) for pool in (V1, V2, V3) for path in _paths(pool)]), ANY_JSON)
def test_any_value_anywhere_gives_a_pool_or_an_error(tmp_path_factory, place, value):
    parsed = read(tmp_path_factory.getbasetemp() / "any.json", changed(*place, value))
    if not errors(parsed):
        assert all(patient.cpra is None or 0 <= patient.cpra <= 100 for patient in parsed.patients)
        assert {donor.patient for donor in parsed.donors} <= {None, *(patient.id for patient in parsed.patients)}
        assert all(score >= 0 for score in matches(parsed).values())


@pytest.mark.parametrize("name", ["test1.v2.json", "test1.xml", "test1.yaml"])
def test_kep_solvers_own_files_agree(name):
    first, path = shared_file("kep_solver/test1.json"), shared_file(f"kep_solver/{name}")
    expected, parsed = READERS[".json"](first), READERS[path.suffix](path)
    assert parsed.donors == expected.donors
    assert matches(parsed) == matches(expected)
    assert [patient.cpra for patient in parsed.patients] == ([None] * 4 if "xml" in name else [25, 0, 98, 10])
