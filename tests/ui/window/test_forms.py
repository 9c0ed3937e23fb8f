from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from kidneygui.formats.spreadsheet.cells import CellError
from kidneygui.formats.spreadsheet.kinds import read_text
from kidneygui.pool.people import FIELDS, Antibody, as_text
from kidneygui.project.edits import people
from kidneygui.project.project import Project
from kidneygui.project.register import Leaving
from kidneygui.ui.dialogs.person.form import KEEP_TYPING, PersonForm
from kidneygui.ui.dialogs.person.matches_dialog import SCORE, WHO, MatchesDialog
from kidneygui.ui.self_test.driving import click, click_tab, settle, wait_until
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.shell.workspace import TABS
from kidneygui.ui.widgets.question import CLOSE
from tests.ui.accessibility import assert_accessible
from tests.ui.window.keeping import answer, command, retype, save_as, shown, typed_pool
from tests.ui.window.pools import TRADE_OFF, pool_of
from tests.ui.window.rounds import dialog_of, press


def fill(card, **texts):
    for name, text in texts.items():
        (QTest.keyClicks if name == "blood_group" else retype)(card.inputs[name], text)


def save(window, form):
    click(form.save_button)
    settle(window)


def tick(window, card, other):
    click(card.matches_button)
    dialog = shown(window, MatchesDialog)
    assert_accessible(dialog)
    retype(dialog.search, other)
    cell = dialog.table.visualRect(dialog.ticks.index(0, WHO))
    click(dialog.table.viewport(), QPoint(cell.left() + 12, cell.center().y()))
    click(dialog.done_button)


def test_a_programme_is_typed_into_a_new_project(window, chooser, tmp_path):
    chooser.saved = tmp_path / "new.kpd"
    click(window.welcome.new_button)
    settle(window)
    for name in TABS:
        click_tab(window, name)
    for number, needs, gives in ((1, "A", "B"), (2, "B", "A")):
        command(window, "add-patient")
        form = shown(window, PersonForm)
        assert not form.patient.messages["id"].isVisible()
        fill(form.patient, id=f"P{number}", blood_group=needs, cpra="0")
        fill(form.donors[0], id=f"D{number}", blood_group=gives)
        save(window, form)
    project = Project.open(chooser.saved)
    assert {(each.donor, each.patient) for each in project.state.pool.matches()} == {("D1", "P2"), ("D2", "P1")}
    assert project.undo_name == "Add patient P2"


def test_the_form_checks_as_the_user_types_and_keeps_what_the_user_does_not_touch(window, show, tmp_path):
    show(typed_pool(tmp_path))
    before = window.session.project.state.roster
    window.session.select(PersonId("patient", "P1"))
    command(window, "edit-person")
    form = shown(window, PersonForm)
    assert_accessible(form)
    wait_until(lambda: form.patient.reach.text() == "Could receive from 1 of 2 donors.", "the count")
    fill(form.patient, id="P2", cpra="180")
    assert "already a patient P2" in form.patient.messages["id"].text()
    assert "0 to 100" in form.patient.messages["cpra"].text()
    save(window, form)
    assert window.session.project.undo_name is None
    QTest.keyClick(form, Qt.Key.Key_Escape)
    answer(window, KEEP_TYPING)
    fill(form.patient, id="P9", cpra="85,5%")
    fill(form.donors[0], age="51")
    click(form.add_donor_button)
    fill(form.donors[1], id="D9", blood_group="O")
    assert_accessible(form)
    save(window, form)
    after = window.session.project.state.roster
    assert after.patient("P9") == replace(before.patient("P1"), id="P9", cpra=85.5)
    assert after.donor("D1") == replace(before.donor("D1"), patient="P9", age=51)
    assert after.donor("D1").other_columns
    assert after.donor("D9").patient == "P9"
    command(window, "undo")
    assert window.session.project.state.roster is before


def test_a_failure_is_told_over_the_form_which_keeps_the_users_typing(window, show, tmp_path):
    show(typed_pool(tmp_path))
    other = Project.open(save_as(window, tmp_path / "a.kpd"))
    window.session.keeper.stop()
    window.session.edit_asked.emit(PersonId("donor", "D1"))
    form = shown(window, PersonForm)
    other.apply(people.edit_donor(other.state, "D1", replace(other.state.roster.donor("D1"), centre="North")))
    fill(form.donors[0], age="40")
    save(window, form)
    assert "Another window" in answer(window, CLOSE)
    save(window, form)
    donor = Project.open(other.path).state.roster.donor("D1")
    assert (donor.age, donor.centre, donor.patient) == (40, "North", "P1")


def test_listed_matches_are_set_in_the_same_step_as_the_person(window, show):
    show(pool_of(TRADE_OFF))
    command(window, "add-patient")
    form = shown(window, PersonForm)
    fill(form.patient, id="X")
    fill(form.donors[0], id="dX")
    tick(window, form.patient, "dV2")
    tick(window, form.donors[0], "H1")
    save(window, form)
    added = {
        (each.donor, each.patient) for each in set(window.session.pool.matches()) - set(pool_of(TRADE_OFF).matches())
    }
    assert added == {("dV2", "X"), ("dX", "H1")}
    command(window, "edit-person")
    form = shown(window, PersonForm)
    fill(form.patient, id="Y")
    tick(window, form.patient, "dV2")
    save(window, form)
    assert window.session.pool.matches_to("Y") == []


def test_removing_asks_first(window, show):
    show(pool_of(TRADE_OFF))
    window.session.select(PersonId("patient", "V1"))
    command(window, "remove-person")
    assert not dialog_of(window).go_button.isEnabled()
    press(window, dialog_of(window).cancel_button)
    command(window, "remove-person")
    click(dialog_of(window).reasons[Leaving.MOVED])
    press(window, dialog_of(window).go_button)
    assert [each.id for each in window.session.pool.donors] == ["dV2", "dV3", "dH1"]


@pytest.mark.parametrize("odd", [Antibody("B7", 1234.567), Antibody("B7", 50.0), Antibody("what?", 3000.0)])
def test_adding_an_antibody_keeps_every_other_exactly(odd):
    was = (Antibody("A2", 5000.0), odd, Antibody("DQ7"))
    assert set(read_text(FIELDS["patient"]["antibodies"], as_text(was) + "\nB8", was)) == {*was, Antibody("B8")}


def test_a_date_that_could_be_two_days_is_not_guessed():
    with pytest.raises(CellError, match="2025-03-04 or 2025-04-03"):
        read_text(FIELDS["patient"]["listed_on"], "3/4/2025", None)


def test_a_listed_score_is_typed_and_a_wrong_one_is_refused(window, show):
    show(pool_of(TRADE_OFF))
    window.session.edit_asked.emit(PersonId("donor", "dV2"))
    form = shown(window, PersonForm)
    click(form.donors[0].matches_button)
    dialog = shown(window, MatchesDialog)
    for text in ("lots", "2,5"):
        dialog.table.edit(dialog.ticks.index(0, SCORE))
        retype(field := dialog.table.indexWidget(dialog.ticks.index(0, SCORE)), text)
        QTest.keyClick(field, Qt.Key.Key_Return)
        settle(window)
        assert dialog.banner.isVisible() == (text == "lots")
    click(dialog.done_button)
    save(window, form)
    assert window.session.pool.match("dV2", "V3").score == 2.5
