"""Every centre's people bear a mark of their own, and each packet is searched, byte by byte, for the others'."""

import re
import zlib
from dataclasses import replace
from datetime import date, datetime
from zipfile import ZipFile

import openpyxl
import pytest

from kidneygui import read_pool
from kidneygui.clearing.engine import clear
from kidneygui.common.file_names import file_stem
from kidneygui.common.files import WriteError
from kidneygui.formats.excel.round_workbook import export_round, export_worklist
from kidneygui.formats.papers.folder import export_packets
from kidneygui.formats.papers.pages import meeting_pages, packet_pages
from kidneygui.formats.pdf.rounds import round_pages
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.programme import ConditionKind, NamedColumn, OwnCondition, Programme
from kidneygui.pool.fields import Infection, Unreadable, YesNo
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.pool.pool import Source
from kidneygui.pool.problems import Problem, Severity
from kidneygui.present.papers.meeting import meeting_of
from kidneygui.present.papers.packet import PacketCutter
from kidneygui.present.papers.proposals import proposals_of_plan, proposals_of_rounds
from kidneygui.project.edits.decisions import hold_patient
from kidneygui.project.project import Project
from kidneygui.project.round import Stage
from kidneygui.project.rounds import dates, offers, steps
from tests.formats.test_privacy import printed, table
from tests.project.clock import Clock, at_centres, march
from tests.project.programme import SETTINGS, accept, do, listed_pool, transplant

CENTRES = ("North", "South", "=East", "North", "West", "West")
WORDS = ("Zqalder", "Zqbirch", "Zqcedar", "Zqdamson", "Zqelm", "Zqpine")
MATCHES = ((0, 1), (1, 2), (2, 0), (3, 4), (4, 3))
"""A cycle among the first three, and another between North and West. The last pair waits."""
TYPED = f"ask Zqtyped about {' '.join(WORDS)}"
ARTERIES = OwnCondition("Arteries", ConditionKind.AT_MOST, NamedColumn("Arteries"), NamedColumn("Most arteries"))
IDS = {
    "plain": ("P{}".format, "D{}".format, False),
    "record numbers": ("77700{}".format, "88800{}".format, True),
    "names with no codes": (lambda at: f"{WORDS[at]}, Ann", lambda at: f"{WORDS[at]}son, Bo", False),
    "the patient's name in the donor's": ("P{}".format, lambda at: f"Wife of {WORDS[at]}", False),
}


def planted(ids="plain", **changes_by_id):
    patient_id, donor_id, is_coded = IDS[ids]
    patients = [
        Patient(
            patient_id(at),
            BloodGroup.A,
            50.0,
            (Antibody("B8", 4000.0), Antibody("A2", 900.0), Antibody("Zqtyped"), Antibody("B7 (result: Zqtyped)")),
            ("A1", "A3", "B44", "B51", "DR4", "DR7"),
            name=f"{word}, Ann",
            born=date(1961, 3, at + 1),
            record_number=f"77700{at}",
            code=f"PC-{at}" * is_coded,
            centre=CENTRES[at],
            notes=TYPED,
            listed_on=date(2023, 1, 2),
            accepts_cmv=YesNo.YES,
            min_donor_egfr=Unreadable(TYPED),
            other_columns=(("Zqtyped", TYPED), ("Most arteries", "2")),
        )
        for at, word in enumerate(WORDS)
    ]
    donors = [
        Donor(
            donor_id(at),
            patient_id(at),
            BloodGroup.O,
            ("A1", "A2", "B35", "B60", "DR4"),
            name=f"{word}son, Bo",
            born=date(1971, 4, at + 1),
            record_number=f"88800{at}",
            code=f"DC-{at}" * is_coded,
            centre=CENTRES[at],
            notes=TYPED,
            cmv=Infection.POSITIVE,
            hiv=Unreadable(TYPED),
            ebv=Unreadable("pending"),
            other_columns=(("Arteries", TYPED if at else "1"),),
        )
        for at, word in enumerate(WORDS)
    ]
    patients, donors = ([replace(each, **changes_by_id.get(each.id, {})) for each in who] for who in (patients, donors))
    return build_pool(
        patients,
        donors,
        MatchTable.of(*zip(*MATCHES, strict=True)),
        source=Source(f"{TYPED}.xlsx", "0" * 64),
        warnings=[Problem(Severity.WARNING, TYPED, TYPED, "B2")],
        criteria=Criteria(programme=Programme(conditions=(ARTERIES,)), as_of=march(1)),
    )


def marks_of(person):
    return [person.name, person.record_number, str(person.born), f"<v>{(person.born - date(1899, 12, 30)).days}</v>"]


def every_byte(path):
    content = path.read_bytes()
    if path.suffix == ".xlsx":
        with ZipFile(path) as archive:
            parts = [name.encode() + archive.read(name) for name in archive.namelist()]
    else:
        streams = re.findall(rb"stream\n(x.*?)\nendstream", content, re.DOTALL)
        inflated = [zlib.decompressobj().decompress(each) for each in streams]
        # Kerning cuts a word into pieces.
        parts = [content, *(re.sub(rb"\)\s+-?[\d.]+\s+\(", b"", each) for each in inflated)]
    return b"\n".join(parts).decode(errors="ignore")


def assert_only_its_own(path, centre, pool):
    text = every_byte(path)
    assert "Zqtyped" not in text
    for at, pair in enumerate(zip(pool.patients, pool.donors, strict=True)):
        if CENTRES[at] == centre and at < 5:
            assert all(person.name in text and person.record_number in text for person in pair)
        else:
            assert [mark for mark in (WORDS[at], *marks_of(pair[0]), *marks_of(pair[1])) if mark in text] == []


def packets_of(pool, folder):
    return export_packets(proposals_of_plan(clear(pool, SETTINGS)), folder)


@pytest.fixture
def clock(monkeypatch):
    return Clock(monkeypatch)


@pytest.fixture
def project(clock):
    """South has refused in its own words. The other cycle is accepted by one centre, and has dates."""
    project = Project.new(planted("record numbers"), SETTINGS)
    accept(project)
    clock.turn_to(3)
    do(project, offers.refuse_offer, ("888000", "777001"), "South", "Patient not fit now", TYPED)
    do(project, offers.accept_offers, 1, "Cycle 2", ["West"])
    do(project, steps.set_stage, ["888003"], Stage.NEGATIVE, march(3), march(2))
    do(project, dates.set_dates, ["888003", "888004"], {"surgery_planned": march(20)})
    return project


@pytest.mark.parametrize("ids", IDS)
def test_a_plans_packet_names_its_own_people_and_has_nothing_of_anybody_elses(ids, tmp_path):
    written = packets_of(pool := planted(ids), tmp_path)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["=East.xlsx", "North.xlsx", "South.xlsx", "West.xlsx"]
    for path, centre in written.files.items():
        assert_only_its_own(path, centre, pool)
    assert any("have no code" in each for each in written.cautions) == ("name" in ids)


def test_a_partner_has_what_the_transplant_needs_and_other_transplants_are_left_out(tmp_path):
    packets_of(planted(), tmp_path)
    south = tmp_path / "South.xlsx"
    assert {(row["Donor ID"], row["Patient ID"]) for row in table(south, "Transplants")} == {("D0", "P1"), ("D1", "P2")}
    assert not re.search(r"\b(P[0345]|D[2345]|Cycle 2|West)\b(?!\")", every_byte(south))
    partner = {header: value for header, value in table(south, "Donors")[1].items() if value}
    facts = {"Blood group": "O", "HLA": "A1, A2, B35, B60, DR4", "CMV": "Positive", "HIV": "unclear", "Arteries": "1"}
    assert partner == {"Donor ID": "D0", "Centre": "North", "Age": 53, "EBV": "pending", **facts}
    assert all("minimum of “unclear” cannot be read" in row["To check"] for row in table(south, "Transplants"))
    assert "has not been accepted" in every_byte(south)
    assert openpyxl.load_workbook(tmp_path / "=East.xlsx")["Summary"]["A1"].data_type == "s"


def test_a_rounds_packets_have_the_deadline_answers_and_dates_but_no_other_centres_reason(project, tmp_path):
    transplant(project, "888003 888004")
    do(project, dates.correct, 1, "Cycle 2", "888003", {}, TYPED)
    proposals = proposals_of_rounds(project.state, [1])
    written = export_packets(proposals, tmp_path, with_pdf=True)
    assert len(written.files) == 8
    for path, centre in written.files.items():
        assert_only_its_own(path, centre, planted("record numbers"))
        assert ("Patient not" in every_byte(path)) == (centre == "South")
    answers = [list(row.values())[1:] for row in table(tmp_path / "South.xlsx", "Offers")]
    days = datetime(2025, 3, 1), datetime(2025, 3, 8)
    assert ["South", *days, "Refused", datetime(2025, 3, 3), "Patient not fit now"] in answers
    done = next(row for row in table(tmp_path / "West.xlsx", "Transplants") if row["Donor ID"] == "DC-3")
    assert (done["Stage"], done["Serum taken on"], done["Surgery on"].day) == ("Done", datetime(2025, 3, 2), 3)
    refused = next(row for row in table(tmp_path / "South.xlsx", "Donors") if row["Donor ID"] == "DC-0")
    assert list(filter(None, refused.values())) == ["DC-0", "North"]


def test_a_packet_asks_only_for_the_answers_that_its_centre_owes(project, clock):
    def text(centre):
        return printed(packet_pages(PacketCutter(proposals_of_rounds(project.state, [1])).packet(centre)))

    assert "Please answer by 2025-03-08: Cycle 2 of round 1." in text("North")
    assert "Please answer" not in text("West")
    clock.turn_to(9)
    assert "Your answer was due by 2025-03-08" in text("North")


def test_people_with_no_centre_or_apart_from_their_patient_are_never_placed_in_silence(tmp_path):
    pool = planted(P0={"centre": ""}, D1={"centre": ""}, D2={"centre": "West"})
    written = packets_of(pool, tmp_path)
    assert [each.rpartition(": ")[2] for each in written.cautions] == ["P0.", "D1.", "D2."]
    people = pool.patient("P0"), pool.donor("D1"), pool.donor("D2"), pool.patient("P2")
    naming = [[centre for path, centre in written.files.items() if each.name in every_byte(path)] for each in people]
    assert naming == [[], ["South"], ["West"], ["=East"]]


@pytest.mark.parametrize(
    ("centre", "stem"),
    [
        ("St Anne's", "St Anne's"),
        ("../../x", "x"),
        ('a/b\\c:d*e?"<f>|g', "a-b-c-d-e---f--g"),
        ("con", "Centre con"),
        ("LPT1 .north", "Centre LPT1 .north"),
        ("Inc. . ", "Inc"),
        ("..", "Centre"),
        ("~$a\n\x00\u202eb", "$a b"),
        ("腎" * 300, "腎" * 26),
    ],
)
def test_a_file_is_named_safely(centre, stem):
    assert file_stem(centre) == stem


def test_centres_that_are_spelt_alike_never_overwrite_each_other(tmp_path):
    centres = ("Hôpital", "hopital", "A/B", "A:B", "North", "NORTH", "x" * 200 + "1", "x" * 200 + "2")
    written = packets_of(at_centres(listed_pool("D1>P2 D2>P1 D3>P4 D4>P3 D5>P6 D6>P5 D7>P8 D8>P7"), centres), tmp_path)
    stems = {"A-B", "A-B (2)", "hopital", "Hôpital (2)", "North", "x" * 80, "x" * 80 + " (2)"}
    assert {each.stem for each in tmp_path.iterdir()} == stems
    assert all(openpyxl.load_workbook(path)["Summary"]["A1"].value == name for path, name in written.files.items())
    said = " ".join(written.cautions)
    assert "“Hôpital” and “hopital” get 2 packets" in said
    assert "“NORTH” and “North” are taken for one centre" in said


def test_only_an_earlier_packet_is_overwritten_and_one_that_is_left_is_pointed_out(tmp_path):
    pool = listed_pool("D1>P2 D2>P1")
    openpyxl.Workbook().save(own := tmp_path / "North.xlsx")
    before = own.read_bytes()
    export_packets(proposals_of_plan(clear(at_centres(pool, ("North", "South")))), tmp_path, with_pdf=True)
    written = packets_of(at_centres(pool, ("North", "East")), tmp_path)
    assert ([each.name for each in written.files], own.read_bytes()) == (["East.xlsx", "North (2).xlsx"], before)
    assert written.cautions[-1].endswith("Do not send these: North (2).pdf, South.pdf, South.xlsx.")
    with pytest.raises(WriteError, match=r"North\.xlsx is not a folder"):
        packets_of(pool, own / "below")


def test_a_worklist_names_nobody_who_is_not_on_it_and_says_who_lacks_an_identifier(tmp_path):
    pool = planted(D0={"born": None, "record_number": "", "hla": ("A1", "Zqelm")})
    cautions = export_worklist(pool, [(1, "Cycle 1", "D0", "P1", "")], path := tmp_path / "w.xlsx")
    assert cautions == ["These people lack two identifiers, as the worklist says: D0."]
    assert [word for word in (*WORDS, "Zqalderson") if re.search(rf"{word}\b", every_byte(path))] == [
        "Zqbirch",
        "Zqalderson",
    ]


def test_the_rounds_own_files_have_its_offers_answers_and_dates(project, tmp_path):
    export_round(project.state, 1, path := tmp_path / "round.xlsx")
    answers = [(row["Exchange"], row["Centre"], row["Answer"]) for row in table(path, "Offers")]
    assert answers[2:] == [
        ("Cycle 1", "South", "Refused"),
        ("Cycle 2", "North", "Awaited"),
        ("Cycle 2", "West", "Accepted"),
    ]
    assert [row["Surgery planned for"] for row in table(path, "Transplants")][2:] == [
        None,
        *[datetime(2025, 3, 20)] * 2,
    ]
    text = printed(round_pages(project.state, 1))
    assert "Cycle 2 West 2025-03-01 2025-03-08 Accepted 2025-03-03" in text
    assert "2025-03-02 2025-03-03 2025-03-20" in text
    project.undo(), project.undo(), project.undo(), project.undo()
    assert "Cycle 2 West 2025-03-01 2025-03-08 Awaited" in printed(round_pages(project.state, 1))


def test_the_meetings_paper_has_the_exchanges_then_what_needs_doing_and_names_nobody(project, clock):
    do(project, hold_patient, "777005", "Zqpine is away", until=march(5))
    clock.turn_to(9)
    meeting = meeting_of(replace(project.state, as_of=march(9)), None)
    row = next(row for row in meeting.exchanges[1].rows if row.donor.startswith("DC-3"))
    assert row[:3] == ("DC-3\naged 53, group O\nNorth", "PC-4\naged 64, group A\nWest", "1-2-0")
    assert re.fullmatch(r"cPRA 50%\n.*B8 \(MFI 4000\); 1 below the cut-off", row.antibodies)
    assert row.waiting == "Listed 2 y 2 mo"
    assert "Surgery planned for 2025-03-20" in row.to_check
    assert "Anti-A2 may meet this donor" in row.doubts
    text = printed(meeting_pages(meeting))
    marks = ("Cycle 1 of", "Cycle 2 of", "What needs doing", "North has not answered", "hold on patient PC-5 ran out")
    assert sorted(marks, key=text.index) == list(marks)
    assert not re.search("|".join([*WORDS, "77700", "88800", "1961", "1971"]), text)


def test_with_no_open_round_the_meeting_is_about_the_plan():
    project = Project.new(planted(P1={"hla": ()}), SETTINGS)
    meeting = meeting_of(project.state, clear(project.state.pool, SETTINGS))
    assert meeting.summary.endswith("5 transplants to come, in 2 exchanges.")
    assert sorted(row.mismatches for row in meeting.exchanges[0].rows) == ["1-2-0", "1-2-0", "Patient not typed"]


@pytest.mark.parametrize(
    ("headers", "stranger", "has_code"),
    [
        ("", "7770002,8880002", False),
        ("", "MRN70002,MRN70002-D", False),
        ("", "Zqcedar,Di Zqdamson", False),
        (",Patient name,Donor name", "Zqcedar1,DZqdamson,Cy Zqcedar,Di Zqdamson", True),
        (",Patient name", "Zqx,Zqx-D,Zqx Li", True),
        (",Patient MRN,Donor MRN", "S7770002,S8880002,7770002,888-0002", True),
        (",Patient DOB", "CC-1971-03-04,D2,1971-03-04", True),
    ],
)
def test_an_id_that_may_say_who_somebody_is_stays_at_their_own_centre(headers, stranger, has_code, tmp_path):
    rows = [f"Centre,Patient ABO,Donor ABO,Patient ID,Donor ID{headers}", "North,A,B,P1,D1", f"South,B,A,{stranger}"]
    (source := tmp_path / "list.csv").write_text("\n".join(rows))
    packets_of(pool := read_pool(source), tmp_path)
    assert [bool(each.code) for each in pool.patients] == [False, has_code]
    marks = "Zq|70002|80002|1971-"
    assert re.findall(marks, every_byte(tmp_path / "North.xlsx")) == []
    assert "P1" in {row["Patient ID"] for row in table(tmp_path / "South.xlsx", "Patients")}
    assert has_code or stranger.partition(",")[0] in table(tmp_path / "South.xlsx", "Patients")[0].values()


def test_a_programmes_own_ids_are_left_as_they_are(tmp_path):
    rows = [
        "Centre,Patient ABO,Donor ABO,Patient ID,Donor ID,Patient name,Patient MRN",
        "North,A,B,PAT-01,KPD-100234,Pat Alder,",
        "North,B,A,North-1,North-A,Ann North,",
        "South,A,B,500123,Donor B,Cy Cedar,7770002",
        "South,B,A,P4,DA,,",
    ]
    (source := tmp_path / "list.csv").write_text("\n".join(rows))
    packets_of(read_pool(source), tmp_path)
    lines = [row for centre in ("North", "South") for row in table(tmp_path / f"{centre}.xlsx", "Transplants")]
    shown = {row[header] for row in lines for header in ("Patient ID", "Donor ID")}
    assert shown == {name for row in rows[1:] for name in row.split(",")[3:5]}


def test_a_name_in_a_centres_cell_goes_to_no_other_hospital(clock, tmp_path):
    centre = {"centre": "South (ask Ann Zqbirch, 777001)"}
    accept(project := Project.new(planted(P1=centre, D1=centre), SETTINGS))
    written = export_packets(proposals_of_rounds(project.state, [1]), tmp_path)
    assert_only_its_own(tmp_path / "North.xlsx", "North", planted())
    assert "Packets call it “South (ask [name], [record number])”" in written.cautions[0]


def test_a_bridge_donors_id_does_not_give_away_the_patient_who_has_gone(tmp_path):
    patient = Patient("P1", BloodGroup.A, centre="North")
    bridge = Donor("7770002-D1", None, BloodGroup.O, is_bridge=True, centre="South")
    packets_of(build_pool([patient], [bridge, Donor("D1", "P1", BloodGroup.B, centre="North")]), tmp_path)
    assert "7770002" not in every_byte(tmp_path / "North.xlsx")
