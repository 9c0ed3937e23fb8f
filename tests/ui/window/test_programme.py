"""A made-up programme of two centres, with real clicks: answers, dates, leaving, and what needs doing."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.fields import YesNo
from kidneygui.project.edits import people
from kidneygui.project.project import Project
from kidneygui.project.register import Leaving
from kidneygui.ui.self_test.driving import choose, click, click_tab, open_dialog, settle
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.tabs.round.lines import progress_text
from kidneygui.ui.tabs.round.table import NAME
from kidneygui.ui.tabs.round.to_do import TO_DO
from tests.project.clock import Clock, at_centres, march
from tests.project.programme import SETTINGS, do, listed_pool, new_project, started
from tests.ui.accessibility import assert_accessible
from tests.ui.window.rounds import column_of, dialog_of, press, round_tab, select


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    return Clock(monkeypatch)


def opened(window, project):
    window.session.open_project(project)
    settle(window)
    return window.workspace.view("Round")


def type_in(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)


def enter(window, widget):
    QTest.keyClick(widget, Qt.Key.Key_Return)
    settle(window)


def test_a_plan_is_offered_and_an_overdue_offer_leads_to_its_answers(window, show, clock, chooser, tmp_path):
    chooser.saved = tmp_path / "a.kpd"
    show(at_centres(listed_pool("D1>P2 D2>P1"), ("North", "<b>South")), rule="efficient")
    choose(window, "accept")
    type_in((dialog := dialog_of(window)).deadline, "2025-02-04")
    click(dialog.go_button)
    assert "before the offers are made" in dialog.problem.notice.text
    type_in(dialog.deadline, "4 March 2025")
    press(window, dialog.go_button)
    tab = round_tab(window)
    assert (tab.table.shown.rows[0].status, tab.layouts.buttons[TO_DO].isVisible()) == ("0 of 2 answered", False)

    clock.turn_to(5)
    opened(window, Project.open(chooser.saved))
    assert tab.to_do.isVisible()
    assert column_of(tab.to_do.table, 0) == ["Overdue offer", "Crossmatch"]
    assert_accessible(window)
    enter(window, tab.to_do.table)
    north, south = ((dialog := dialog_of(window)).centres[name] for name in ("North", "<b>South"))
    click(north.answers.buttons["Accepted"])
    click(south.answers.buttons["Refused"])
    assert_accessible(dialog)
    click(dialog.go_button)
    assert "Choose the reason" in dialog.problem.notice.text
    QTest.keyClick(south.reason, Qt.Key.Key_Down)
    press(window, dialog.go_button)
    assert list(window.session.state.decisions.refused) == [("D1", "P2")]
    assert column_of(tab.to_do.table, 0)[0] == "Repair"
    press(window, tab.layouts.buttons["Exchanges"])
    assert progress_text(window.session.state.round(1)) == "1 proposed · 1 refused"
    press(window, (details := select(window, "D1 to P2")).allow_button)
    assert (window.session.state.decisions.refused, details.allow_button.isVisible()) == ({}, False)
    assert "You have allowed this match again" in details.about.text()
    choose(window, "undo")
    choose(window, "undo")
    assert len(window.session.state.round(1).exchanges[0].awaited) == 2


def test_a_hold_that_has_run_out_is_seen_first_even_with_no_round(window, clock):
    opened(window, new_project("D1>P2 D2>P1"))
    assert window.workspace.current_name == "Pool"
    window.session.select(PersonId("patient", "P1"))
    choose(window, "hold")
    type_in(dialog_of(window).until, "2025-03-03")
    press(window, dialog_of(window).go_button)
    clock.turn_to(4)
    tab = opened(window, window.session.project)
    assert tab.to_do.isVisible()
    assert column_of(tab.to_do.table, 1) == ["The hold on patient P1 ran out on 2025-03-03."]
    tab.to_do.step_button.setFocus()
    enter(window, tab.to_do.step_button)
    assert (window.session.state.decisions.held_patients, tab.empty.isVisible()) == ({}, True)


def test_dates_are_planned_recorded_and_corrected_and_the_last_donor_is_described(window, clock):
    project = started("N>P1 D1>P2")
    last = replace(project.state.roster.donor("D2"), blood_group=BloodGroup.O, willing_to_bridge=YesNo.YES)
    do(project, people.edit_donor, "D2", last)
    table = opened(window, project).table
    place = table.viewport().mapTo(window, table.visualRect(table.model().index(0, NAME)).center())
    QTest.mouseDClick(window.windowHandle(), Qt.MouseButton.LeftButton, pos=place)
    type_in((dialog := dialog_of(window)).fields["surgery_planned"], "2025-02-30")
    click(dialog.go_button)
    assert "2025-02-30" in dialog.problem.notice.text
    type_in(dialog.fields["surgery_planned"], "2025-03-10")
    assert_accessible(dialog)
    press(window, dialog.go_button)
    clock.turn_to(12)
    enter(window, table)
    type_in((dialog := dialog_of(window)).crossmatch, "2025-03-05")
    type_in(dialog.serum, "2025-03-03")
    press(window, dialog.go_button)
    enter(window, table)
    enter(window, table)
    (choice,) = (dialog := dialog_of(window)).choices
    assert (dialog.surgery.text(), choice.only.text()) == ("2025-03-10", "Donor D2 · group O · willing to bridge: Yes")
    click(choice.bridge)
    press(window, dialog.go_button)

    click_tab(window, "History")
    history = window.workspace.view("History")
    press(window, history.layouts.buttons["Rounds"])
    history.rounds.table.selectRow(2)
    click(history.rounds.correct_button)
    type_in((dialog := dialog_of(window)).fields["surgery"], "2025-03-11")
    type_in(dialog.note, "Theatre overran")
    press(window, dialog.go_button)
    leg = window.session.state.round(1).legs[1]
    assert (leg.dates.serum, leg.dates.crossmatch, leg.dates.surgery) == (march(3), march(5), march(11))
    assert leg.corrections == ("Theatre overran",)

    history.rounds.table.selectRow(2)
    click(history.rounds.correct_button)
    click((dialog := dialog_of(window)).not_done)
    type_in(dialog.note, "The wrong chain")
    assert_accessible(dialog)
    press(window, dialog.go_button)
    press(window, dialog_of(window).buttons["Go ahead anyway"])
    assert [str(place.leg) for place in window.session.state.open_places] == ["N to P1", "D1 to P2"]


def test_a_removal_and_a_centres_operations_are_recorded(window, clock):
    opened(window, Project.new(at_centres(listed_pool("D1>P2 D2>P1"), ("North", "South")), SETTINGS))
    choose(window, "arrangements")
    QTest.keyClick((dialog := dialog_of(window)).operations["South"], Qt.Key.Key_Up)
    assert_accessible(dialog)
    press(window, dialog.go_button)
    assert window.session.state.arrangements.operations_a_day == {"South": 1}
    clock.turn_to(9)
    window.session.select(PersonId("patient", "P1"))
    choose(window, "remove-person")
    click((dialog := dialog_of(window)).reasons[Leaving.DECEASED_DONOR])
    type_in(dialog.left_on, "2025-03-07")
    assert_accessible(dialog)
    press(window, dialog.go_button)
    assert window.session.project.history[-1].detail.startswith("Deceased-donor kidney, on 2025-03-07")


def test_the_form_asks_why_a_donor_is_removed(window, clock):
    opened(window, new_project("D1>P2 D2>P1", "D1b"))
    clock.turn_to(9)
    window.session.select(PersonId("patient", "P1"))
    choose(window, "edit-person")
    form = dialog_of(window)
    click(form.remove_buttons[form.donors[1]])
    click(open_dialog(window).cancel_button)
    click(form.remove_buttons[form.donors[1]])
    click((asking := open_dialog(window)).reasons[Leaving.WITHDREW])
    type_in(asking.left_on, "2025-03-07")
    press(window, asking.go_button)
    assert (len(form.donors), window.session.state.register.departures) == (1, ())
    press(window, form.save_button)
    (gone,) = window.session.state.register.departures
    assert (gone.person.id, gone.why, gone.left) == ("D1b", Leaving.WITHDREW, march(7))
