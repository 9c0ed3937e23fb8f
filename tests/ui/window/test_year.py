"""A made-up exchange of three hospitals, with real clicks, from its master list to its packets and its report.

Round 1 offers the swaps of 1 with 2 and of 3 with 4, and a chain from N through 5 to 6. South refuses the first. The
second fails its crossmatch, and the repair swaps 3 with 7. Donor 6 stays as a bridge donor, and in round 2 starts a
chain through the newcomer 9 to 1. Patient 8 dies, and 2 and 4 are left waiting.
"""

import re
from datetime import date

import openpyxl
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from kidneygui.project.register import Leaving
from kidneygui.ui.self_test.driving import choose, click, click_tab
from kidneygui.ui.session.display import PersonId
from tests.formats.test_privacy import table, unpacked
from tests.project.clock import Clock, march
from tests.ui.accessibility import assert_accessible
from tests.ui.window.rounds import dialog_of, press, round_tab, select, step
from tests.ui.window.test_programme import type_in
from tests.ui.window.test_two_rounds import find_plan

PATIENTS = {
    1: ("North", date(2024, 3, 1), "O", 85, "D2 D9"),
    2: ("South", date(2024, 9, 1), "A", 10, "D1"),
    3: ("North", date(2025, 1, 10), "B", 0, "D4 D7"),
    4: ("West", date(2023, 3, 1), "O", 99, "D3"),
    5: ("South", date(2024, 12, 1), "A", 30, "N"),
    6: ("West", None, "O", 0, "D5"),
    7: ("North", date(2025, 2, 1), "A", 10, "D3"),
    8: ("South", date(2024, 6, 1), "AB", 0, ""),
    9: ("South", march(15), "O", 0, "D6"),
}
"""Centre, day of listing, blood group, cPRA, and the only donors against whom they have no antibody."""
ANTIGENS = dict(zip(["N", *(f"D{n}" for n in PATIENTS)], (1, 2, 3, 11, 23, 24, 25, 26, 29, 30), strict=True))
HEADERS = (
    "Recipient ID|Centre|Date listed|Recipient name|Recipient MRN|Recipient ABO|cPRA %|Unacceptable antigens|"
    "Donor ID|Donor type|Donor name|Donor MRN|Donor ABO|Donor HLA|Willing to bridge?"
)


def master_list(path, pairs):
    def donor(name, kind):
        return [name, kind, f"{name}demo, Ash", f"88000{ANTIGENS[name]}", "O pos", f"A{ANTIGENS[name]}, B8, DR4", "Y"]

    book = openpyxl.Workbook()
    for row in (["Paired exchange: master list"], [], HEADERS.split("|")):
        book.active.append(row)
    for n, (centre, listed, group, cpra, suited) in list(PATIENTS.items())[:pairs]:
        antibodies = ", ".join(f"A{antigen}" for name, antigen in ANTIGENS.items() if name not in suited.split())
        patient = [f"P{n}", centre, listed, f"Taker{n}demo, Elm", f"770000{n}", f"{group} pos", cpra, antibodies]
        book.active.append([*patient, *donor(f"D{n}", "Paired")])
    book.active.append([None, "West", *[None] * 6, *donor("N", "Non-directed")])
    book.save(path)
    return path


def accept_plan(window):
    click_tab(window, "Plan")
    click(window.workspace.plan.accept_button)
    press(window, dialog_of(window).go_button)


def exchange_of(window, patient):
    return next(each.exchange.name for each in window.session.state.open_places if each.leg.patient == patient)


def answer(window, name, refusing=None):
    step(window, name)
    for centre, each in (dialog := dialog_of(window)).centres.items():
        click(each.answers.buttons["Refused" if centre == refusing else "Accepted"])
    if refusing:
        QTest.keyClick(dialog.centres[refusing].reason, Qt.Key.Key_Down)
    press(window, dialog.go_button)


def carry_out(window, patient, last_donor=None):
    answer(window, name := exchange_of(window, patient))
    step(window, name, times=3)
    if last_donor:
        click(getattr((dialog := dialog_of(window)).choices[0], last_donor))
        press(window, dialog.go_button)


def test_two_rounds_lead_to_packets_and_to_a_report_that_adds_up(window, chooser, tmp_path, monkeypatch):
    clock = Clock(monkeypatch)
    chooser.opened, chooser.saved = master_list(tmp_path / "first.xlsx", 8), tmp_path / "exchange.kpd"
    click(window.welcome.open_button)
    press(window, dialog_of(window).import_button)
    assert find_plan(window) == {"D1>P2", "D2>P1", "D3>P4", "D4>P3", "N>P5", "D5>P6"}
    accept_plan(window)

    clock.turn_to(6)
    answer(window, exchange_of(window, "P2"), refusing="South")
    answer(window, broken := exchange_of(window, "P4"))
    click(select(window, "D3 to P4").fail_button)
    click((dialog := dialog_of(window)).reasons["Positive crossmatch"])
    type_in(dialog.failed_on, "2025-03-04")
    press(window, dialog.go_button)
    step(window, broken)
    press(window, round_tab(window).repair.repaired.apply_button)

    clock.turn_to(10)
    carry_out(window, "P7")
    carry_out(window, "P6", "bridge")
    assert not window.session.state.round(1).is_open
    window.session.select(PersonId("patient", "P8"))
    choose(window, "remove-person")
    click((dialog := dialog_of(window)).reasons[Leaving.DIED])
    press(window, dialog.go_button)

    clock.turn_to(20)
    chooser.opened = master_list(tmp_path / "second.xlsx", 9)
    choose(window, "import")
    click(dialog_of(window).import_button)
    press(window, dialog_of(window).apply_button)
    assert find_plan(window) == {"D6>P9", "D9>P1"}
    accept_plan(window)
    (folder := tmp_path / "packets").mkdir()
    chooser.saved = folder
    choose(window, "round-packets")
    names = {"North": {"Taker1demo"}, "South": {"Taker9demo", "D9demo"}, "West": {"D6demo"}}
    assert {each.name for each in folder.iterdir()} == {centre + kind for centre in names for kind in (".xlsx", ".pdf")}
    for centre, own in names.items():
        assert set(re.findall(r"(?:Taker|D)\d+demo", unpacked(folder / f"{centre}.xlsx"))) == own
    clock.turn_to(25)
    carry_out(window, "P1", "waiting_list")

    chooser.saved = path = tmp_path / "report.xlsx"
    click_tab(window, "History")
    click(window.workspace.view("History").report_button)
    type_in((dialog := dialog_of(window)).first, "2025-04-01")
    click(dialog.go_button)
    assert "after its end on 2025-03-25" in dialog.problem.notice.text
    assert_accessible(dialog)
    click(dialog.periods["This year"])
    click(dialog.as_workbook)
    press(window, dialog.go_button)

    def rows(sheet, labels=2):
        return {tuple(each.values())[labels - 1]: tuple(each.values())[labels:] for each in table(path, sheet)}

    assert rows("Patients") == {
        None: (5, 4, 6, 1, 2),
        "98% or more": (1, 0, 0, 0, 1),
        "80 to under 98%": (1, 0, 1, 0, 0),
        "20 to under 50%": (1, 0, 1, 0, 0),
        "0 to under 20%": (2, 4, 4, 1, 1),
        "O": (2, 2, 3, 0, 1),
        "A": (2, 1, 2, 0, 1),
        "B": (0, 1, 1, 0, 0),
        "AB": (1, 0, 0, 1, 0),
        "North": (1, 2, 3, 0, 0),
        "South": (3, 1, 2, 1, 1),
        "West": (1, 1, 1, 0, 1),
    }
    assert table(path, "Why patients left")[0]["Died"] == 1
    assert [rows("Offers")[group] for group in (None, "North", "South", "West")] == [
        (10, 1, 1, 2),
        (5, 0, 0, 2),
        (3, 1, 0, 0),
        (2, 0, 1, 0),
    ]
    assert table(path, "Why offers were refused")[0]["Antibodies or mismatches"] == 1
    assert table(path, "Why offers failed")[0]["Positive crossmatch"] == 1
    assert [leg.ended_on for leg in window.session.state.round(1).legs if str(leg) == "D3 to P4"] == [march(4)]
    # The six waited 9, 10, 37, 59, 99 and 389 days, and the other two have waited 205 and 755.
    assert rows("Waiting times")[None] == (6, 48, 389, 2, 480, 755)
    assert rows("Kidneys given and received", 1) == {
        "North": (2, 3, 1, 2, 1, 0),
        "South": (2, 2, 0, 0, 0, 1),
        "West": (2, 1, -1, 0, 0, 0),
    }
    assert [each[2:] for each in rows("The price of fairness", 1).values()] == [
        ("Proven", 0, 6, 6, 4),
        ("Proven", 0, 2, 2, 2),
    ]
    assert not any(secret in unpacked(path) for secret in ("demo", "770000", "88000"))
