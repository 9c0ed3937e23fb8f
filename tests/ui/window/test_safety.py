"""A running programme in a hurried coordinator's hands."""

from dataclasses import replace

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from kidneygui.formats.pdf import report
from kidneygui.project.edits import people
from kidneygui.project.project import Project
from kidneygui.project.rounds import steps
from kidneygui.ui.dialogs.crossmatch.dialog import CriteriaDialog
from kidneygui.ui.dialogs.importing.changes import ChangesDialog
from kidneygui.ui.dialogs.importing.preview import PreviewDialog
from kidneygui.ui.dialogs.person.form import PersonForm
from kidneygui.ui.self_test.driving import click, click_tab, settle
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import GO_AHEAD
from kidneygui.ui.tabs.round.repair import OptionCard
from kidneygui.ui.widgets.question import CANCEL
from tests.project.programme import SETTINGS, accept, do, started
from tests.project.test_listed_offers import PATIENT, offered, swap
from tests.ui.accessibility import assert_accessible
from tests.ui.window.keeping import answer, command, retype, shown, typed_pool
from tests.ui.window.rounds import confirm_day, fail, press, select

# If D2 cannot give to P1, the swap of 2 and 3 takes its place.
REPAIRABLE = "D1>P2:5 D2>P1:5 D2>P3 D3>P2? D4>P5 D5>P4"


def open_project(window, project):
    window.session.open_project(project)
    settle(window)


@pytest.fixture
def printed(window, chooser, tmp_path, monkeypatch):
    """Runs an export, and gives the words of the PDF that it wrote."""
    pages, write = [], report.write_pdf
    monkeypatch.setattr(report, "write_pdf", lambda made, *rest: (pages.extend(made), write(made, *rest)))

    def printed(export=lambda: command(window, "round-report")):
        pages.clear()
        chooser.saved = tmp_path / "report.pdf"
        export()
        assert chooser.saved.read_bytes().startswith(b"%PDF")
        return " ".join(words.text for page in pages for words in page.words)

    return printed


def test_a_lower_cut_off_warns_of_a_listed_offer_then_and_at_done(window):
    open_project(window, offered(swap()))
    command(window, "criteria")
    dialog = shown(window, CriteriaDialog)
    retype(dialog.cutoff, "500")
    click(dialog.save_button)
    assert "will need repair: D2 to P1 is listed, but" in answer(window, GO_AHEAD)
    click(select(window, "D2 to P1").done_button)
    confirm_day(window)
    assert "D2 to P1 was not expected to go ahead" in answer(window, CANCEL)


def test_the_rounds_report_follows_a_failure_and_a_repair_and_the_history_does_not(window, printed):
    open_project(window, started(REPAIRABLE))
    assert "Signatures" in printed()
    fail(window, "D2 to P1")
    text = printed()
    assert "Failed Positive crossmatch" in text and "Needs repair" in text and "Signature" not in text
    command(window, "repair")
    card = window.findChild(OptionCard)
    assert "D3 to P2 needs review: marked for review in the file's list" in card.changes.toPlainText()
    press(window, card.apply_button)
    going, rest = printed().split("Exchanges that were called off")
    off, left_out = rest.split("Each patient's own donors")[0].split("with no transplant in this round")
    assert "D2 P2 P3" in going and "Needs review: marked for review" in going and "D2 P2 P1" not in going
    assert "Failed Positive crossmatch" in off
    assert "P1 – 0% Their transplant was called off" in left_out and "P3" not in left_out
    assert "Signature" not in rest and "Price of fairness" not in going
    click_tab(window, "History")
    history = window.workspace.view("History")
    press(window, history.layouts.buttons["Rounds"])
    text = printed(lambda: press(window, history.rounds.report_button))
    assert "as it was decided" in text and "Called off since: D" in text and "Price of fairness" in text
    assert "D2 P2 P1" in text and "Signature" not in text


def test_a_withdrawal_changes_the_rounds_report_and_a_new_id_does_not(window, printed):
    project = started(REPAIRABLE)
    do(project, people.edit_patient, "P4", replace(project.state.roster.patient("P4"), id="Q4"))
    open_project(window, project)
    assert "Signatures" in printed()
    window.session.change(lambda state: steps.withdraw(state, 1, reason="No theatre"))
    settle(window)
    text = printed()
    assert text.count("Withdrawn No theatre") == 4 and "Signature" not in text


def test_every_export_of_a_round_says_why_a_match_needs_review(window, chooser, printed, tmp_path):
    accept(project := Project.new(swap(replace(PATIENT, max_donor_age=50)), SETTINGS))
    do(project, people.edit_patient, "P1", PATIENT)
    open_project(window, project)
    assert "age limit of 50" in printed()
    assert "age limit of 50" in select(window, "D2 to P1").about.text()
    for name in ("round-plan", "round-workbook", "export-worklist"):
        chooser.saved = tmp_path / f"{name}.xlsx"
        command(window, name)
        assert "age limit of 50" in str([list(sheet.values) for sheet in openpyxl.load_workbook(chooser.saved)])


@pytest.mark.parametrize("selected", [PersonId("patient", "P2"), None])
def test_a_donor_typed_in_a_hurry_never_gives_for_nothing(window, show, tmp_path, selected):
    show(typed_pool(tmp_path))
    window.session.select(selected)
    command(window, "add-donor")
    form = shown(window, PersonForm)
    (card,) = form.donors
    retype(card.inputs["id"], "D9")
    QTest.keyClicks(card.inputs["blood_group"], "O")
    press(window, form.save_button)
    if not selected:
        assert "D9" not in window.session.pool.donor_index and "Choose the patient" in card.messages["patient"].text()
        QTest.keyClicks(card.inputs["patient"], "Nobody")
        press(window, form.save_button)
    assert window.session.pool.donor("D9").patient == (selected and "P2")


@pytest.mark.parametrize(("presses", "ages"), [(1, {30, 60, 25}), (2, {30, 25})])
def test_an_import_asks_who_a_donor_with_no_id_is(window, show, tmp_path, presses, ages):
    rows = "Patient ID,Patient blood group,cPRA,Donor blood group,Donor age,Donor type\nP1,A,0,B,30,Paired\n,,,A,"
    show(typed_pool(tmp_path, rows + "60,Bridge"))
    (newer := tmp_path / "week 2.csv").write_text(rows + "25,Non-directed", encoding="utf-8")
    window.session.chooser.opened = newer
    command(window, "import")
    click(shown(window, PreviewDialog).import_button)
    asking = shown(window, ChangesDialog)
    assert_accessible(asking)
    assert not asking.continue_button.isEnabled()
    for _ in range(presses):
        QTest.keyClick(asking.choices["NDD-1"], Qt.Key.Key_Down)
    click(asking.continue_button)
    press(window, shown(window, ChangesDialog).apply_button)
    assert {each.age for each in window.session.pool.donors} == ages
