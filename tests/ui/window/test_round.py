import threading
from dataclasses import replace

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from kidneygui.clearing import engine
from kidneygui.clearing.result import OpenLevel
from kidneygui.pool.build import build_pool
from kidneygui.project.edits import decisions
from kidneygui.project.project import Project
from kidneygui.project.rounds import repair, steps
from kidneygui.ui.self_test.driving import click, click_tab, settle, wait_until
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import GO_AHEAD
from kidneygui.ui.tabs.round.table import NAME, NOTE, STEP
from tests.project.programme import SETTINGS, accept, do, listed_pool, new_project, pending, started
from tests.ui.accessibility import assert_accessible
from tests.ui.window.pools import pool_of, ring
from tests.ui.window.rounds import (
    changes_of,
    column_of,
    confirm_day,
    dialog_of,
    fail,
    place_of,
    press,
    round_tab,
    select,
    stages,
    step,
)

# A cycle of three with a swap inside it, and a swap. Were P3 free, 3, 4 and 5 could form a cycle instead.
TWO_CYCLES = "D1>P2 D2>P3? D3>P1 D2>P1 D4>P5 D5>P4 D3>P4 D5>P3:0.5"
CHAIN = "N>P1 D1>P2"


@pytest.fixture
def open_round(window):
    def open_round(project):
        window.session.open_project(started(project) if isinstance(project, str) else project)
        settle(window)
        return round_tab(window)

    return open_round


def change(window, make, *arguments):
    do(window.session.project, make, *arguments)
    window.session.follow_project()


def test_long_names_leave_the_next_step_in_sight(window, open_round):
    pool = listed_pool(TWO_CYCLES)
    patients = [replace(each, name="Made-up " * 8, centre="Made-up General") for each in pool.patients]
    project = Project.new(build_pool(patients, pool.donors, pool.match_table), SETTINGS)
    accept(project)
    window.resize(1093, 614)
    table = open_round(project).table
    assert "Made-up General" in table.shown.text(table.shown.rows[1], NAME)
    assert table.columnViewportPosition(STEP) + table.columnWidth(STEP) <= table.viewport().width()


def test_accepting_says_what_it_means_saves_the_project_and_turns_to_the_round(window, show, chooser, tmp_path):
    show(listed_pool(TWO_CYCLES), rule="efficient")
    tab = round_tab(window)
    click(tab.empty.step_button)
    dialog = dialog_of(window)
    assert dialog.proof.notice.title.startswith("Proven best")
    assert "for review: D2 to P3" in dialog.cautions.notice.text
    assert_accessible(dialog)
    click(dialog.cancel_button)
    assert not window.session.project.state.rounds

    click_tab(window, "Plan")
    chooser.saved = tmp_path / "centre.kpd"
    window.commands.actions["accept"].trigger()
    click(dialog_of(window).go_button)
    settle(window)
    assert window.workspace.current_name == "Round"
    assert len(pending(Project.open(chooser.saved))) == 5
    assert not window.commands.actions["accept"].isEnabled()
    assert_accessible(window)


def test_an_unproven_plan_is_called_so_once_before_it_is_accepted(window, show, chooser, tmp_path):
    chooser.saved = tmp_path / "centre.kpd"
    show(listed_pool(CHAIN), rule="efficient")
    window.session.set_result(replace(window.session.result, open_level=OpenLevel("utility", 2, 3, "time limit")))
    window.commands.actions["accept"].trigger()
    notice = dialog_of(window).proof.notice
    assert (notice.tone, notice.text[:15]) == ("warning", "Not proven best")
    press(window, dialog_of(window).go_button)
    assert "a better plan may exist" in Project.open(chooser.saved).history[-1].detail


def test_a_transplant_or_an_exchange_goes_forward_and_back(window, open_round):
    tab = open_round("D1>P2 D2>P1")
    step(window, "D1 to P2", 2)
    step(window, "Cycle 1")
    assert stages(tab.table) == {"Cycle 1": "0 of 2 done", "D1 to P2": "Accepted", "D2 to P1": "Crossmatch negative"}
    press(window, select(window, "Cycle 1").back_button)
    assert tab.progress.text() == "2 crossmatch negative"
    step(window, "Cycle 1", 2)
    assert stages(tab.table)["Cycle 1"] == "Done"
    assert not window.session.pool.patients
    assert tab.news.notice.title == "Round 1 is finished, with 2 transplants done"
    assert_accessible(window)


def test_a_double_click_takes_one_step(window, open_round):
    def double_click(widget, point):
        QTest.mouseDClick(window.windowHandle(), Qt.MouseButton.LeftButton, pos=widget.mapTo(window, point))
        settle(window)

    tab = open_round("D1>P2 D2>P1")
    double_click(tab.table.viewport(), place_of(tab.table, "Cycle 1", STEP))
    confirm_day(window)
    assert tab.progress.text() == "2 crossmatch negative"
    double_click(tab.details.next_button, tab.details.next_button.rect().center())
    assert tab.progress.text() == "2 accepted"


def test_a_step_keeps_the_place_and_the_focus_among_a_hundred_exchanges(window, open_round):
    project = Project.new(pool_of([arc for n in range(100) for arc in ring(f"A{n}", f"B{n}")]), SETTINGS)
    accept(project)
    tab = open_round(project)
    select(window, "dA70 to B70")
    scrolled = tab.table.verticalScrollBar().value()
    QTest.keyClick(tab.table, Qt.Key.Key_Return)
    confirm_day(window)
    assert stages(tab.table)["dA70 to B70"] == "Crossmatch negative"
    press(window, tab.details.back_button)
    assert (str(tab.table.line.leg), tab.table.line.status) == ("dA70 to B70", "Proposed")
    assert tab.table.verticalScrollBar().value() == scrolled > 0
    assert window.focusWidget() is tab.table


def test_selection_and_search_are_shared_and_reach_every_open_round(window, open_round):
    project = new_project("D1>P2 D2>P1 D3>P4 D4>P3")
    do(project, decisions.hold_patient, "P3")
    accept(project)
    do(project, decisions.release_patient, "P3")
    accept(project)
    tab = open_round(project)
    assert (tab.rounds.count(), window.session.round_number) == (2, 2)
    select(window, "D3 to P4")
    assert window.session.selection == PersonId("patient", "P4")
    window.session.set_search("d1")
    assert column_of(tab.table, NAME) == ["Cycle 1 of round 1", "D1 to P2", "D2 to P1"]
    window.session.set_search("")
    window.session.select(PersonId("patient", "P1"))
    assert (window.session.round_number, str(tab.table.line.leg)) == (1, "D2 to P1")


def test_fallbacks_are_shown_beforehand_without_matches_refused_since(window, open_round):
    tab = open_round(TWO_CYCLES)
    assert select(window, "D3 to P1").fallbacks.text() == "• A shorter cycle: P2, P1"
    assert "Fallback: P2, P1" in column_of(tab.table, NOTE)
    change(window, decisions.refuse, "D2", "P1")
    assert "no shorter cycle" in tab.details.fallbacks.text()


def test_a_failure_needs_a_reason_and_can_hold_the_donor(window, open_round):
    tab = open_round(TWO_CYCLES)
    click(select(window, "D2 to P3").fail_button)
    dialog = dialog_of(window)
    assert not dialog.go_button.isEnabled()
    assert_accessible(dialog)
    click(dialog.reasons["Donor ill"])
    QTest.keyClicks(dialog.words, "<b>flu")
    press(window, dialog.go_button)
    assert window.session.project.state.decisions.held_donors == {"D2": "Donor ill: <b>flu"}
    assert stages(tab.table)["D2 to P3"] == "Failed"
    assert tab.news.notice.title == "1 exchange needs repair in round 1"


@pytest.mark.parametrize(
    ("choice", "expected"),
    [("repaired", {"D1>P2", "D2>P1", "D4>P5", "D5>P4"}), ("afresh", {"D1>P2", "D2>P1", "D3>P4", "D4>P5", "D5>P3"})],
)
def test_a_repair_is_shown_beside_clearing_afresh_and_either_can_be_applied(window, open_round, choice, expected):
    tab = open_round(TWO_CYCLES)
    fail(window, "D2 to P3")
    press(window, tab.news.step_button)
    assert changes_of(tab.repair.afresh)[:2] == ["Lose their transplant: 0", "Gain a transplant: 0"]
    assert changes_of(tab.repair.repaired)[:2] == ["Lose their transplant: 1", "P3"]
    assert tab.repair.repaired.figure.text() == "4 transplants in the round, with 1 new crossmatch"
    assert tab.repair.afresh.figure.text() == "5 transplants in the round, with 3 new crossmatches"
    assert "Proven best" in tab.repair.afresh.proof.text()
    for name, expected_change in (("The repair", ([], ["P3"])), ("One beside the other", (["P3"], []))):
        press(window, tab.repair.views.buttons[name])
        (trade,) = tab.repair.trades.sheet.pair.difference.trades
        assert (trade.gainers, trade.losers) == expected_change
    assert_accessible(window)
    press(window, getattr(tab.repair, choice).apply_button)
    assert pending(window.session.project) == expected
    assert tab.table.isVisible()
    assert tab.news.notice is None


def test_a_repair_of_a_cycle_that_has_begun_draws_those_who_have_left_too(window, open_round):
    tab = open_round("D1>P2 D2>P3 D3>P1")
    step(window, "Cycle 1", 2)
    step(window, "D1 to P2")
    press(window, dialog_of(window).buttons[GO_AHEAD])
    window.session.change(lambda now: steps.fail(now, "D2", "Positive crossmatch"), warned=True)
    settle(window)
    window.commands.actions["repair"].trigger()
    settle(window)
    sheet, option = tab.repair.trades.sheet, tab.repair.repaired.option
    (trade,) = sheet.pair.difference.trades
    assert (trade.losers, len(sheet.pair.after.plan.transplants)) == (list(option.losers), option.transplants)
    assert "P2" in trade.either_way
    assert "P2" not in window.session.pool.patient_index


def test_a_repair_cannot_be_applied_once_the_project_has_changed(window, open_round):
    tab = open_round(TWO_CYCLES)
    fail(window, "D2 to P3")
    window.commands.actions["repair"].trigger()
    settle(window)
    change(window, decisions.refuse, "D2", "P1")
    assert not tab.repair.repaired.apply_button.isEnabled()
    press(window, tab.repair.outdated.step_button)
    assert changes_of(tab.repair.repaired)[1] == "P1, P2, P3"
    change(window, steps.withdraw, 1)
    assert tab.table.isVisible()


def test_a_result_is_not_recorded_against_a_donors_new_patient(window, open_round):
    open_round(TWO_CYCLES)
    click(select(window, "D2 to P3").fail_button)
    dialog = dialog_of(window)
    change(window, steps.fail, "D3", "Donor ill")
    change(window, lambda now: repair.propose_repair(now, 1).repaired.edit)
    click(dialog.reasons["Positive crossmatch"])
    press(window, dialog.go_button)
    assert "D2>P1" in pending(window.session.project)
    assert "D2 to P3 is no longer pending" in dialog.problem.notice.text


def test_a_conflict_is_named_and_can_be_dropped(window, open_round):
    tab = open_round(started("D1>P2 D2>P1", also="P3"))
    fail(window, "D1 to P2")
    change(window, decisions.require, "P3")
    press(window, tab.news.step_button)
    assert "P3" in tab.repair.waiting.notice.text
    press(window, tab.repair.waiting.step_button)
    assert changes_of(tab.repair.repaired)[1] == "P1, P2"


def test_a_slow_repair_can_be_left_or_stopped_and_is_then_not_called_proven(window, open_round, monkeypatch):
    class Endless(engine.Clearing):
        def clear(self, settings, stop, **options):
            while not stop.requested:
                threading.Event().wait(0.002)
            return replace(super().clear(settings), open_level=OpenLevel("utility", 2, 3, "cancelled"))

    tab = open_round(TWO_CYCLES)
    fail(window, "D2 to P3")
    monkeypatch.setattr(engine, "Clearing", Endless)
    click(tab.news.step_button)
    press(window, tab.repair.back_button)
    assert tab.table.isVisible()
    click(tab.news.step_button)
    click(tab.repair.waiting.step_button)
    wait_until(tab.repair.repaired.isVisible, "the repair")
    assert tab.repair.repaired.proof.text().startswith("Not proven best")
    assert tab.repair.repaired.cautions.notice.title == "Before you choose"
    press(window, tab.repair.repaired.apply_button)
    assert len(window.session.project.state.round(1).decisions) == 2


def test_a_patient_whose_donor_has_given_is_warned_of_and_stays_in_sight(window, open_round):
    tab = open_round("D1>P2 D2>P1")
    step(window, "Cycle 1", 2)
    step(window, "D1 to P2")
    warning = dialog_of(window)
    assert "P1 has not received" in warning.text
    press(window, warning.buttons[GO_AHEAD])
    assert tab.owed.notice.title.endswith(": P1")
    assert "D2 to P1" in tab.owed.notice.text
    click(select(window, "D2 to P1").withdraw_button)
    assert_accessible(dialog_of(window))
    click(dialog_of(window).go_button)
    press(window, dialog_of(window).buttons[GO_AHEAD])
    assert stages(tab.table) == {"Cycle 1": "Partly done", "D1 to P2": "Done", "D2 to P1": "Withdrawn"}
    assert tab.owed.isVisible()
    assert "No transplant is on its way to P1" in tab.owed.notice.text
    change(window, decisions.hold_patient, "P1")
    assert tab.owed.notice.text == "No transplant is on its way to P1, who cannot receive while on hold."


@pytest.mark.parametrize(("answer", "staying"), [("bridge", ["D2b"]), ("waiting_list", []), ("not_giving", [])])
def test_the_user_chooses_the_last_donor_and_what_becomes_of_them(window, open_round, answer, staying):
    open_round(started(CHAIN, also="D2b"))
    step(window, "Chain 1", 3)
    dialog = dialog_of(window)
    (choice,) = dialog.choices
    assert not dialog.go_button.isEnabled()
    assert_accessible(dialog)
    QTest.keyClick(choice.donors, Qt.Key.Key_Down)
    click(getattr(choice, answer))
    press(window, dialog.go_button)
    assert [donor.id for donor in window.session.pool.donors] == staying


def test_the_worklist_shows_the_line_that_was_selected_in_another_view(window, open_round):
    project = Project.new(pool_of([arc for n in range(30) for arc in ring(f"A{n}", f"B{n}")]), SETTINGS)
    accept(project)
    tab = open_round(project)
    select(window, column_of(tab.table, NAME)[-1])
    press(window, tab.layouts.buttons["Worklist"])
    table = tab.worklist.table
    (chosen,) = table.selectionModel().selectedRows()
    assert table.viewport().rect().contains(table.visualRect(chosen))


def test_the_worklist_has_reviews_first_records_results_and_is_exported(window, open_round, chooser):
    tab = open_round(TWO_CYCLES)
    window.commands.actions["worklist"].trigger()
    worklist, table = tab.worklist, tab.worklist.table
    assert column_of(table, 2)[0] == "D2"
    assert [text.split(":")[0] for text in column_of(table, 5)] == ["Needs review", *["Clear"] * 4]
    assert_accessible(window)
    press(window, worklist.export_button)
    exported = [row[2] for row in openpyxl.load_workbook(chooser.saved)["Worklist"].values]
    assert exported[-5:] == column_of(table, 2)

    table.selectRow(0)
    press(window, worklist.negative_button)
    confirm_day(window)
    assert "D2" not in column_of(table, 2)
    assert not worklist.negative_button.isEnabled()
    table.selectRow(column_of(table, 2).index("D4"))
    click(worklist.positive_button)
    press(window, dialog_of(window).go_button)
    assert window.session.pool.steering.refused == {("D4", "P5"): "Failed in round 1: Positive crossmatch"}
