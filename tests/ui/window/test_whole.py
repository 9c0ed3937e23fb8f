"""Where the window's parts meet: rounds with the menus and the status bar, and files with each other."""

import re
import threading
from dataclasses import replace

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from kidneygui.project.edits import decisions
from kidneygui.project.project import Project
from kidneygui.project.rounds import steps, surgery
from kidneygui.project.storage import database
from kidneygui.ui.app import build_window
from kidneygui.ui.dialogs.help.viewer import HelpViewer
from kidneygui.ui.dialogs.importing.changes import ChangesDialog
from kidneygui.ui.dialogs.importing.preview import PreviewDialog
from kidneygui.ui.self_test.driving import click, click_tab, settle, wait_until
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import GO_AHEAD, NOTHING_CHANGED
from kidneygui.ui.shell.main_window import PLACE
from kidneygui.ui.shell.opening import open_path
from kidneygui.ui.tabs.round.table import STEP
from kidneygui.ui.widgets.memory import recall, recall_settings
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.question import CANCEL
from kidneygui.ui.widgets.tasks import procedure
from tests.project.programme import do, listed_pool, started
from tests.ui.window.keeping import TYPED, answer, command, held, hold, save_as, shown, typed_pool
from tests.ui.window.rounds import dialog_of, fail, place_of, press, round_tab

SWAPS = "D1>P2 D2>P1 D3>P4 D4>P3 D5>P1"


@pytest.fixture
def in_a_round(window, tmp_path):
    project = started(SWAPS)
    project.save_as(tmp_path / "centre.kpd")
    open_path(window.session, project.path)
    settle(window)
    return window.session.project


def test_an_open_round_is_shown_first_and_not_counted_as_holds(window, in_a_round):
    assert window.workspace.current_name == "Round"
    assert window.status.message.text() == "Round 1 is open: 0 of 4 done."
    assert "on hold" not in window.workspace.summary.text()
    hold(window, "P5")
    fail(window, "D1 to P2")
    assert window.workspace.summary.text().endswith("4 in a round · 0 non-directed donors · 1 on hold · 4 matches")


def test_people_in_a_round_are_called_neither_left_out_nor_on_hold(window, in_a_round):
    window.session.change(lambda state: steps.withdraw(state, 1, "Cycle 2"))
    settle(window)
    press(window, window.workspace.panel.main_button)
    click_tab(window, "Plan")
    press(window, window.workspace.plan.layouts.buttons["Left out"])
    assert window.workspace.plan.left_out.count.text().startswith("1 patient is left out, and 2 others are in a round")
    window.session.why_not_asked.emit("D1", "P2")
    notes = dialog_of(window).notes.text()
    assert ("D1 is in a round" in notes, "P2 is in a round" in notes, "on hold" in notes) == (True, True, False)


def test_redo_warns_before_it_leaves_a_patient_owed(window, in_a_round):
    do(in_a_round, surgery.mark_done, ["D1"])
    window.session.follow_project()
    command(window, "undo")
    command(window, "redo")
    assert "P1 has not received" in answer(window, CANCEL)
    assert not Project.open(in_a_round.path).state.owed
    command(window, "redo")
    answer(window, GO_AHEAD)
    assert Project.open(in_a_round.path).state.owed == {"P1"}
    assert window.status.message.text().startswith("Owed a kidney: P1.")


def test_undo_never_takes_back_a_change_that_the_user_has_not_seen(window, in_a_round):
    do(Project.open(in_a_round.path), decisions.hold_patient, "P5")
    procedure(window.session.keeper.reload)()
    command(window, "undo")
    assert window.banner.notice.title == NOTHING_CHANGED
    assert held(Project.open(in_a_round.path)) == {"P5"}


def test_an_exported_round_names_what_was_called_off(window, in_a_round, chooser):
    do(in_a_round, steps.withdraw, 1, "Cycle 1")
    window.session.follow_project()
    command(window, "round-plan")
    rows = openpyxl.load_workbook(chooser.saved).worksheets[0].iter_rows(values_only=True)
    (heading,) = [row[0] for row in rows if "Called off since" in str(row[0])]
    assert set(re.findall(r"D\d to P\d", heading)) == {"D1 to P2", "D2 to P1"}
    assert window.banner.notice.tone == "warning"


def test_a_match_that_a_repair_kept_is_not_called_withdrawn(window):
    window.session.open_project(started("D1>P2 D2>P3 D3>P1 D2>P1"))
    fail(window, "D2 to P3")
    command(window, "repair")
    tab = round_tab(window)
    press(window, tab.repair.repaired.apply_button)
    old = {str(line.leg): line for line in tab.table.shown.rows if line.exchange.name == "Cycle 1"}
    assert (old["D1 to P2"].status, old["D1 to P2"].note) == ("Moved", "To Cycle 2, by a repair")
    assert old["D3 to P1"].status == "Withdrawn"


def test_no_notice_moves_the_rounds_buttons(window, in_a_round):
    tab = round_tab(window)

    def place():
        settle(window)
        return tab.table.viewport().mapToGlobal(place_of(tab.table, "D1 to P2", STEP))

    before = place()
    fail(window, "D1 to P2")
    window.session.notify(Notice("info", "News", "that goes at the next change"))
    assert place() == before
    assert window.banner.isVisible() and tab.news.isVisible()


def test_a_plan_that_goes_stale_while_the_user_names_the_file_is_not_exported(window, show, chooser, monkeypatch):
    show(listed_pool(SWAPS), rule="efficient")
    monkeypatch.setattr(chooser, "to_save", lambda *_: hold(window, "P1") or chooser.saved)
    command(window, "export")
    assert window.banner.notice.title == "The plan was not saved"
    assert not chooser.saved.exists()


def test_enter_accepts_a_proven_plan_and_f1_works_in_its_dialog(window, show, chooser, tmp_path):
    show(listed_pool(SWAPS), rule="efficient")
    chooser.saved = tmp_path / "centre.kpd"
    command(window, "accept")
    dialog = dialog_of(window)
    wait_until(dialog.isActiveWindow, "the dialog")
    QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_F1)
    assert dialog.findChild(HelpViewer).page_name == "running-a-round.md"
    QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_Return)
    settle(window)
    assert len(Project.open(chooser.saved).state.rounds) == 1


def test_menus_name_whoever_they_act_on_and_share_no_key(window, in_a_round):
    window.session.select(PersonId("patient", "P5"))
    assert window.commands.actions["hold"].text() == "&Hold patient P5…"
    for menu in window.commands.menus.values():
        keys = [key.lower() for action in menu.actions() for key in re.findall("&(.)", action.text())]
        assert len(keys) == len(set(keys)), menu.title()


def test_there_is_a_way_back_from_the_sample(window, in_a_round):
    assert window.status.back_button.isHidden()
    command(window, "sample")
    press(window, window.status.back_button)
    assert window.session.project_path == in_a_round.path
    assert window.status.back_button.isHidden()


def test_a_spreadsheet_opened_on_its_own_recalls_the_last_project(window, show, tmp_path, qtbot):
    show(typed_pool(tmp_path))
    path = save_as(window, tmp_path / "centre.kpd")
    (tmp_path / "week 2.csv").write_text(TYPED.replace("P1,A,40", "P1,A,55"), encoding="utf-8")
    later = build_window()
    qtbot.addWidget(later)
    later.show()
    open_path(later.session, tmp_path / "week 2.csv")
    shown(later, PreviewDialog).accept()
    assert "centre.kpd" in later.banner.notice.text
    click(later.banner.step_button)
    for kind in (PreviewDialog, ChangesDialog):
        shown(later, kind).accept()
    settle(later)
    assert Project.open(path).state.roster.patient("P1").cpra == 55


def test_a_dead_share_does_not_keep_the_program_from_ending(window, in_a_round, monkeypatch):
    asked, answers = threading.Event(), threading.Event()
    monkeypatch.setattr(database, "has_changed", lambda _: asked.set() or not answers.wait(120))
    window.session.keeper.look_for_changes()
    assert asked.wait(120)
    assert window.close()
    (stuck,) = [each for each in threading.enumerate() if each.name == "kidneygui-look"]
    answers.set()
    stuck.join()


def test_settings_and_place_are_remembered_without_a_close(window):
    window.session.set_settings(replace(window.session.settings, cycle_cap=5))
    window.resize(790, 480)
    wait_until(lambda: recall_settings().cycle_cap == 5, "the settings to be remembered")
    assert recall(f"{PLACE}-box", [])[2:] == [790, 480]


def test_a_small_screen_gives_the_round_its_whole_width(window, in_a_round):
    window.resize(910, 490)
    settle(window)
    table, tabs = round_tab(window).table, window.workspace.tabs
    assert table.viewport().rect().contains(place_of(table, "D1 to P2", STEP))
    assert table.horizontalScrollBar().maximum() == 0
    window.workspace.show_view("Pool")
    settle(window)
    assert window.workspace.panel.isVisible()
    assert tabs.width() >= tabs.sizeHint().width()
