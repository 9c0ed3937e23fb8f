import json
import threading

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog

from kidneygui.common.files import user_folder
from kidneygui.formats.read import Reading, open_file, read_pool
from kidneygui.formats.spreadsheet.corrections import FILE_NAME
from kidneygui.ui.dialogs.importing.preview import PreviewDialog
from kidneygui.ui.self_test.driving import click, wait_until
from tests.formats.spreadsheet.books import CLEAN, MATCHES, assert_clean, changed, scores, workbook

ODD = changed(CLEAN, D1="Lab says")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "pool.xlsx"


@pytest.fixture
def preview(qtbot, path):
    def show(sheets=None, file=None):
        dialog = PreviewDialog(open_file(file or workbook(path, sheets)))
        qtbot.addWidget(dialog)
        dialog.show()
        return dialog

    return show


def pick(choice, text):
    click(choice)
    view = choice.view()
    index = view.model().index(choice.findText(text), 0)
    assert index.isValid()
    view.scrollTo(index)
    # A list ignores a click that comes so soon after it opened, unless the mouse has moved on to it.
    middle = view.visualRect(index).center()
    for point in (middle + QPoint(30, 0), middle):
        QTest.mouseMove(view.viewport(), point)
    click(view.viewport(), middle)
    assert choice.currentText() == text


def choose(dialog, choice, text):
    pick(choice, text)
    wait_until(lambda: dialog.tasks.idle, "the sheet to be read again")


def imported(dialog):
    click(dialog.import_button)
    assert dialog.result() == QDialog.DialogCode.Accepted
    return dialog.pool()


def test_a_file_with_no_doubts_needs_one_click(preview):
    dialog = preview(CLEAN)
    assert [figure.text() for figure in dialog.summary.counts.values()] == ["3", "5", "6"]
    assert dialog.summary.non_directed.text() == "N1"
    assert dialog.sheets.choice_for("C").currentText() == "cPRA"
    assert_clean(imported(dialog))
    assert not (user_folder() / FILE_NAME).exists()


def test_a_corrected_column_is_read_again_remembered_and_can_be_undone(preview, path):
    dialog = preview(ODD)
    assert dialog.sheets.choice_for("D").currentIndex() == -1
    choose(dialog, dialog.sheets.choice_for("D"), "Unacceptable antigens")
    assert dialog.summary.counts["matches"].text() == "6"
    assert_clean(imported(dialog))
    assert_clean(read_pool(path))
    again = preview(ODD)
    click(again.undo_button)
    wait_until(lambda: again.tasks.idle, "the sheet to be read again")
    assert again.sheets.choice_for("D").currentIndex() == -1
    imported(again)
    assert "unused column" in read_pool(path).patient("001").antibodies[0].antigen


@pytest.mark.parametrize("way", ["cancel", "untick"])
def test_a_correction_is_not_remembered_unless_the_user_wants_it(preview, way):
    dialog = preview(ODD)
    choose(dialog, dialog.sheets.choice_for("D"), "Unacceptable antigens")
    if way == "untick":
        click(dialog.remember_box)
    click(dialog.cancel_button if way == "cancel" else dialog.import_button)
    assert not dialog.isVisible()
    assert not (user_folder() / FILE_NAME).exists()


def test_failing_to_remember_is_said_and_does_not_stop_the_import(preview):
    user_folder().mkdir(parents=True, exist_ok=True)
    (user_folder() / FILE_NAME).write_text('{"version": 99}')
    dialog = preview(ODD)
    choose(dialog, dialog.sheets.choice_for("D"), "Unacceptable antigens")
    click(dialog.import_button)
    assert "later release" in dialog.banner.notice.text
    assert_clean(imported(dialog))


def test_the_user_is_asked_about_rows_with_no_patient(preview):
    dialog = preview(changed([row[:7] for row in CLEAN], A4=None, B4=None, C4=None))
    choose(dialog, dialog.summary.choices[0], "For patient 002")
    assert not dialog.import_button.isEnabled()
    choose(dialog, dialog.summary.choices[1], "For nobody: non-directed")
    assert dialog.summary.non_directed.text() == "N1"
    assert_clean(imported(dialog))


def test_answering_for_the_rest_keeps_the_answers_already_given(preview):
    rows = [["Patient", "ABO", "Donor", "ABO"], ["P1", "A", "D1", "B"]]
    rows += [*([None, None, donor, "O"] for donor in "WXY"), ["P2", "B", "D2", "A"], [None, None, "Z", "O"]]
    dialog = preview(rows)
    choose(dialog, dialog.summary.choices[3], "For nobody: non-directed")
    click(dialog.summary.rest_button)
    wait_until(lambda: dialog.tasks.idle, "the sheet to be read again")
    assert [donor.patient for donor in imported(dialog).donors] == ["P1", "P1", "P1", "P1", "P2", None]


def test_a_click_on_a_problem_shows_its_cell(preview):
    matches = [["Donor ID", "Patient ID"], *[["D1", "002"]] * 60, ["D1", "<b>9"]]
    dialog = preview({"Pairs": changed(CLEAN, B2="Q"), "Matches": matches})
    assert not dialog.import_button.isEnabled()
    grid = dialog.sheets.grid
    for at, (sheet, text) in [(1, ("Matches", "<b>9")), (0, ("Pairs", "Q"))]:
        click(dialog.problems.viewport(), dialog.problems.visualItemRect(dialog.problems.item(at)).center())
        assert dialog.sheets.table.grid.name == sheet
        assert grid.currentIndex().data().endswith(text)
        assert grid.viewport().rect().contains(grid.visualRect(grid.currentIndex()).center())


def test_a_sheet_can_be_left_out(preview):
    dialog = preview({"Pairs": CLEAN, "Matches": [["Donor ID", "Patient ID"], ["D1", "002"]]})
    assert scores(dialog.pool()) == {("D1", "002"): 1}
    click(dialog.sheets.tabs, dialog.sheets.tabs.tabRect(1).center())
    choose(dialog, dialog.sheets.role, "Not part of the pool")
    assert_clean(imported(dialog))


def test_typing_narrows_the_meanings(preview):
    dialog = preview(CLEAN)
    click(choice := dialog.sheets.choice_for("C"))
    view = choice.view()
    assert view.verticalScrollBar().isVisible()
    QTest.keyClicks(view, "gfr mix")
    QTest.keyClick(view, Qt.Key.Key_Backspace)
    assert [choice.itemText(at) for at in range(choice.count()) if not view.isRowHidden(at)] == ["Min donor eGFR"]
    QTest.keyClick(view, Qt.Key.Key_Return)
    wait_until(lambda: dialog.tasks.idle, "the sheet to be read again")
    assert dialog.pool().patient("003").min_donor_egfr == 40
    assert not view.isRowHidden(0)


def test_the_pair_numbers_replace_record_numbers_in_one_click(preview):
    dialog = preview([["Pair", "Patient MRN", "Patient ABO", "Donor ABO"], [7, 900, "A", "B"], [8, 800, "B", "A"]])
    assert [patient.id for patient in dialog.pool().patients] == ["900", "800"]
    click(dialog.summary.pair_numbers_button)
    wait_until(lambda: dialog.tasks.idle, "the sheet to be read again")
    assert [(patient.id, patient.record_number) for patient in dialog.pool().patients] == [("7", "900"), ("8", "800")]
    assert not dialog.summary.pair_numbers_button.isVisible()


def test_the_wheel_changes_no_meaning(preview):
    choice = preview(CLEAN).sheets.choice_for("C")
    no_button, no_key = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    turn = QWheelEvent(QPointF(5, 5), QPointF(), QPoint(), QPoint(0, -120), no_button, no_key, Qt.NoScrollPhase, False)
    QApplication.sendEvent(choice, turn)
    assert choice.currentText() == "cPRA"


def test_reading_again_leaves_the_window_alive_and_import_off(preview, monkeypatch):
    dialog, release, corrected = preview(ODD), threading.Event(), Reading.corrected
    monkeypatch.setattr(Reading, "corrected", lambda *given: release.wait(120) and corrected(*given))
    pick(dialog.sheets.choice_for("D"), "Unacceptable antigens")
    assert dialog.status.text() == "Reading again…"
    assert not dialog.import_button.isEnabled()
    release.set()
    wait_until(dialog.import_button.isEnabled, "the sheet to be read again")
    assert_clean(imported(dialog))


def test_another_programs_file_has_no_grid(preview, tmp_path):
    donors = {
        "1": {"sources": [1], "matches": []},
        "2": {"altruistic": True, "matches": [{"recipient": 1, "score": 3}]},
    }
    (tmp_path / "pool.json").write_text(json.dumps({"data": donors}))
    dialog = preview(file=tmp_path / "pool.json")
    assert dialog.sheets is None
    assert dialog.problems.isVisible() == bool(dialog.reading.problems)
    assert dialog.summary.non_directed.text() == "2"
    assert scores(imported(dialog)) == {("2", "1"): 3}


def test_the_preview_asks_what_1_means_among_crossmatches(preview):
    dialog = preview({"Pairs": CLEAN, "Crossmatch": [[None, "001", "002"], ["D1", None, 1], ["D3", 0, None]]})
    assert not dialog.import_button.isEnabled()
    assert not dialog.encoding.isVisible()
    choose(dialog, next(iter(dialog.summary.replies.values())), "Positive: cannot give")
    choose(dialog, list(dialog.summary.replies.values())[1], "Work their matches out")
    assert scores(imported(dialog)).keys() == MATCHES - {("D1", "002")}


@pytest.mark.parametrize("donor", ["Łódź", "Ťuk", "Ťuky"])
def test_a_text_file_is_read_again_in_the_chosen_encoding(preview, tmp_path, donor):
    (file := tmp_path / "pool.csv").write_bytes(f"Patient,ABO,Donor,ABO\nP1,O,{donor},O\n".encode("cp1250"))
    dialog = preview(file=file)
    assert any("encoding" in problem.message for problem in dialog.reading.problems)
    choose(dialog, dialog.encoding, "Central European (Windows-1250)")
    assert dialog.sheets.isVisible()
    assert imported(dialog).donors[0].id == donor


def test_an_unused_column_of_antigens_waits_for_a_choice(preview):
    dialog = preview(ODD)
    assert dialog.sheets.choice_for("D").currentIndex() == -1
    choose(dialog, dialog.sheets.choice_for("D"), "Not used")
    assert not imported(dialog).patient("001").antibodies
