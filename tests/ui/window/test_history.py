import openpyxl
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction, QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from kidneygui.project.edits import decisions
from kidneygui.project.project import Project
from kidneygui.project.rounds import repair, steps
from kidneygui.ui.self_test.driving import click, click_tab, settle
from kidneygui.version import VERSION
from tests.project.programme import accept, do, new_project, transplant
from tests.ui.accessibility import assert_accessible
from tests.ui.window.rounds import column_of, press, round_tab, stages


@pytest.fixture
def tab(window, tmp_path):
    """Of a reopened project whose cycle of three was repaired to a swap, which was done."""
    project = new_project("D1>P2 D2>P3 D3>P1 D2>P1", also="P4")
    do(project, decisions.hold_patient, "P4", "<i>Unwell</i>")
    accept(project)
    do(project, steps.fail, "D2", "Surgeon declined")
    project.apply(repair.propose_repair(project.state, 1).repaired.edit)
    transplant(project, "D1 D2")
    project.save_as(tmp_path / "centre.kpd")
    window.session.open_project(Project.open(tmp_path / "centre.kpd"))
    click_tab(window, "History")
    return window.workspace.view("History")


def test_changes_are_listed_newest_first_and_can_be_searched(window, tab):
    changes = tab.changes
    listed = column_of(changes.table, 2)
    assert (listed[0], listed[-1]) == ("Mark 2 transplants as done", "Start the project from pool.xlsx")
    assert_accessible(window)
    QTest.keyClicks(changes.search, "UNWELL p4")
    assert column_of(changes.table, 2) == ["Hold patient P4"]
    assert "<i>Unwell</i>" in changes.detail.toPlainText()
    changes.search.clear()
    window.session.change(lambda now: decisions.release_patient(now, "P4"))
    settle(window)
    window.session.set_search("P4")
    assert column_of(changes.table, 2)[0] == "Release patient P4"
    assert "Repair round 1" not in column_of(changes.table, 2)


def test_a_past_round_is_shown_as_it_was_decided_beside_how_it_turned_out(window, tab):
    press(window, tab.layouts.buttons["Rounds"])
    past, decided = tab.rounds, tab.rounds.decided
    assert past.figures.transplants.value.text() == "3"
    assert [len(card.stops) for card in decided.cards.shown] == [3]
    assert past.turned_out.text() == "How it turned out: 2 done · 1 failed · 1 withdrawn"
    assert stages(past.table)["D2 to P3"] == "Failed"
    for layout in decided.layouts.buttons.values():
        click(layout)
        assert_accessible(window)
    assert column_of(decided.pool, 0) == ["P1", "P2", "P3", "P4"]
    assert all(words in decided.record.toPlainText() for words in (VERSION, "P4 (<i>Unwell</i>)", "3 pairs"))
    QTest.keyClick(past.choices, Qt.Key.Key_Down)
    settle(window)
    assert past.choices.currentText().startswith("Round 1, repair 1")
    assert past.figures.transplants.value.text() == "2"


def test_a_past_plan_cannot_be_steered(window, tab):
    press(window, tab.layouts.buttons["Rounds"])
    cards = tab.rounds.decided.cards
    (card,) = cards.shown
    history, middle = window.session.project.history, card.box.center().toPoint()
    for across in range(round(card.box.left()), round(card.box.right()), 10):
        click(cards, QPoint(across, round(card.box.bottom()) - 12))
    QApplication.sendEvent(cards, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, middle, cards.mapToGlobal(middle)))
    settle(window)
    assert not QApplication.activePopupWidget()
    assert not QApplication.activeModalWidget()
    assert window.session.project.history is history


def test_a_past_round_is_exported_with_people_who_have_since_left(window, tab, chooser, tmp_path):
    def words_in(path):
        return {str(cell) for sheet in openpyxl.load_workbook(path) for row in sheet.values for cell in row}

    press(window, tab.layouts.buttons["Rounds"])
    press(window, tab.rounds.workbook_button)
    assert any(words.startswith("Round 1, accepted") for words in words_in(chooser.saved))
    chooser.saved = tmp_path / "pool.xlsx"
    press(window, tab.rounds.pool_button)
    assert {"P1", "P2", "P3", "P4"} <= words_in(chooser.saved)
    chooser.saved = tmp_path / "report.pdf"
    press(window, tab.rounds.report_button)
    assert chooser.saved.read_bytes().startswith(b"%PDF")


def test_the_round_as_it_stands_is_exported_from_both_tabs_and_the_menu(window, tab, chooser, tmp_path):
    def stages_saved_by(name, export):
        chooser.saved = tmp_path / f"{name}.xlsx"
        export()
        settle(window)
        return sorted(row[8] for row in list(openpyxl.load_workbook(chooser.saved)["Transplants"].values)[1:])

    expected = ["Done", "Done", "Failed", "Moved", "Withdrawn"]
    press(window, tab.layouts.buttons["Rounds"])
    assert stages_saved_by("history", lambda: click(tab.rounds.round_button)) == expected
    assert stages_saved_by("round", lambda: click(round_tab(window).export_button)) == expected
    (entry,) = [each for each in window.findChildren(QAction) if "round 1 as it &now stands" in each.text()]
    assert stages_saved_by("menu", entry.trigger) == expected


def test_another_project_shows_nothing_of_the_last(window, tab):
    press(window, tab.layouts.buttons["Rounds"])
    window.session.open_project(new_project("D1>P2"))
    click_tab(window, "History")
    assert tab.rounds.empty.notice.title == "No round yet"
    assert not tab.rounds.figures.isVisible()
    assert not tab.rounds.report_button.isVisible()
