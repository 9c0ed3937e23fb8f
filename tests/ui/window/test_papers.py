"""Packets, worklists, the meeting's paper and a person's past, with real clicks; and Enter in tables and dialogs."""

import pytest
from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QPdfWriter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog

from kidneygui.project.project import Project
from kidneygui.project.rounds import offers
from kidneygui.ui.people.panel import PersonPanel
from kidneygui.ui.self_test.driving import choose, click, click_tab, named, news, settle
from kidneygui.ui.session.display import PersonId
from tests.formats.test_packets import WORDS, every_byte, planted
from tests.project.clock import Clock, at_centres
from tests.project.programme import SETTINGS, accept, do, listed_pool, started, transplant
from tests.ui.accessibility import assert_accessible
from tests.ui.window.rounds import dialog_of, press


@pytest.fixture
def project(window, monkeypatch):
    Clock(monkeypatch)
    project = Project.new(planted(), SETTINGS)
    accept(project)
    return project


def opened(window, project):
    window.session.open_project(project)
    settle(window)


def test_packets_are_offered_only_with_several_centres_and_fill_a_folder(window, show, chooser, tmp_path):
    actions = [window.commands.actions[name] for name in ("plan-packets", "round-packets")]
    show(listed_pool("D1>P2 D2>P1"), rule="efficient")
    assert not any(each.isVisible() for each in actions)
    show(pool := at_centres(listed_pool("D1>P2 D2>P1"), ("North", "South")), rule="efficient")
    chooser.saved = folder = tmp_path / "packets"
    choose(window, "plan-packets")
    assert sorted(each.name for each in folder.iterdir()) == ["North.pdf", "North.xlsx", "South.pdf", "South.xlsx"]
    accept(project := Project.new(pool, SETTINGS))
    opened(window, project)
    choose(window, "round-packets")
    assert (len(list(folder.iterdir())), window.banner.notice.tone) == (4, "info")
    assert "Please answer by" in every_byte(folder / "South.xlsx")


def test_a_worklist_is_for_one_laboratory(window, project, chooser):
    opened(window, project)
    choose(window, "export-worklist")
    assert_accessible(dialog := dialog_of(window))
    QTest.keyClicks(dialog.laboratory, "South")
    press(window, dialog.go_button)
    text = every_byte(chooser.saved)
    names = [f"{word}{rest}" for word in WORDS for rest in (", Ann", "son, Bo")]
    assert [name for name in names if name in text] == ["Zqalderson, Bo", "Zqbirch, Ann"]
    assert all(each in text for each in ("888000", "1971-04-01", "777001", "1961-03-02"))


def test_the_meetings_paper_is_saved_and_printed(window, chooser, tmp_path):
    opened(window, started("D1>P2 D2>P1"))
    chooser.saved = tmp_path / "meeting.pdf"
    choose(window, "save-meeting")
    assert "Cycle 1 of round 1" in every_byte(chooser.saved)
    (printed := QBuffer()).open(QBuffer.OpenModeFlag.WriteOnly)
    chooser.to_print = lambda *_: QPdfWriter(printed)
    choose(window, "print-meeting")
    assert news(window) == "The meeting's paper was sent to the printer. It has 1 page."
    assert b"/Subtype /Image" in bytes(printed.data().data())


def test_a_persons_offers_and_crossmatches_are_shown_also_after_they_have_left(window, project):
    do(project, offers.refuse_offer, ("D0", "P1"), "South", "Patient not fit now", "<b>a cold")
    transplant(project, "D3 D4")
    opened(window, project)
    click_tab(window, "Pool")
    (panel,) = (each for each in window.findChildren(PersonPanel) if each.isVisible())
    window.session.select(PersonId("patient", "P1"))
    settle(window)
    assert "Refused by South on 2025-03-01: Patient not fit now: &lt;b&gt;a cold" in panel.past.text()
    window.session.select(PersonId("patient", "P5"))
    settle(window)
    assert not panel.past.isVisible()
    window.session.set_search("Zqelm, Ann")
    settle(window)
    click(named(window, "Offers and crossmatches"))
    assert all(each in dialog_of(window).text for each in ("D3 to P4, in Cycle 2", "Crossmatch negative on 2025-03-01"))


def enter(window):
    QTest.keyClick(window.focusWidget(), Qt.Key.Key_Return)


def double_click(table):
    point = table.visualRect(table.model().index(0, 0)).center()
    click(table.viewport(), point)
    QTest.mouseDClick(table.viewport(), Qt.MouseButton.LeftButton, pos=point)


def assert_rows_open(window, name):
    table = named(window, name)
    table.clearSelection()
    table.setFocus()
    enter(window)
    assert table.selected
    for way in (lambda: enter(window), lambda: double_click(table)):
        way()
        dialog_of(window).reject()
        settle(window)


def test_enter_and_a_double_click_open_a_row_of_every_table(window, show):
    show(listed_pool("D1>P2 D2>P1", also="P3"), rule="efficient")
    click_tab(window, "Plan")
    click(named(window, "Table"))
    assert_rows_open(window, "Plan")
    click_tab(window, "Pool")
    assert_rows_open(window, "Pool")
    opened(window, started("D1>P2 D2>P1"))
    click_tab(window, "History")
    assert_rows_open(window, "Changes, the newest first")
    press(window, named(window, "Rounds"))
    for page, name in (("Table", "The plan as it was decided"), ("Pool", "The pool as it was")):
        click(window.workspace.view("History").rounds.decided.layouts.buttons[page])
        assert_rows_open(window, name)


def test_enter_presses_the_focused_button_of_a_dialog_and_not_its_default(window, show):
    show(listed_pool("D1>P2 D2>P1"))
    for action in ("add-patient", "criteria"):
        choose(window, action)
        dialog, answers = dialog_of(window), []
        dialog.finished.connect(answers.append)
        named(dialog, "Cancel").setFocus()
        enter(dialog)
        settle(window)
        assert answers == [QDialog.DialogCode.Rejected]
