from datetime import date

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QLabel, QWidget

from kidneygui.pool.build import build_pool, with_criteria
from kidneygui.pool.compatibility.criteria import LABORATORY_NOTE, Criteria
from kidneygui.pool.compatibility.hla.who import WhoKind, parse_who_table
from kidneygui.pool.compatibility.points import EXAMPLE_POINTS, PointsTable
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Antibody
from kidneygui.ui.dialogs.crossmatch.dialog import CriteriaDialog
from kidneygui.ui.dialogs.crossmatch.why_not import WhyNotDialog
from kidneygui.ui.self_test.driving import wait_until
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.choosing import FileChooser
from tests.pool.cases import WHO_ALLELES, WHO_ANTIGENS, donor, patient

POOL = build_pool(
    [patient("P1", "O", (Antibody("A24"), Antibody("B7", 1500)), 85), patient("<b>P2</b>")],
    [
        donor("D1", "A", "A1 B8", "P1"),
        donor("D2", "O", "A9 B8", "<b>P2</b>"),
        donor("N1", "O", "A1 B7", on_hold=True),
    ],
)


def why_not(pool, *ids, **named):
    session = Session(QWidget(), FileChooser())
    session.open_pool(pool)
    return WhyNotDialog(session, *ids, **named)


@pytest.fixture
def opened(qtbot):
    def show(dialog):
        qtbot.addWidget(dialog, before_close_func=lambda each: each.reject())
        if parent := dialog.parentWidget():
            qtbot.addWidget(parent)
        dialog.show()
        return dialog

    return show


@pytest.fixture
def click(qtbot):
    return lambda widget: qtbot.mouseClick(widget, Qt.MouseButton.LeftButton, pos=QPoint(8, widget.height() // 2))


@pytest.fixture
def retype(qtbot):
    def type_over(field, text):
        field.selectAll()
        qtbot.keyClick(field, Qt.Key.Key_Delete)
        qtbot.keyClicks(field, text)

    return type_over


def choose_files(monkeypatch, *paths):
    names = [str(path) for path in paths]
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (names, ""))
    for single in ("getOpenFileName", "getSaveFileName"):
        monkeypatch.setattr(QFileDialog, single, lambda *_: (names[0], ""))


def shown_text(dialog):
    return "\n".join(label.text() for label in dialog.findChildren(QLabel) if label.isVisible())


def test_a_lower_cutoff_shows_its_effect_and_is_saved(qtbot, opened, click, retype):
    dialog = opened(CriteriaDialog(POOL, Criteria(), None))
    assert LABORATORY_NOTE in shown_text(dialog)
    retype(dialog.cutoff, "1000")
    wait_until(lambda: "Matches in the open pool: 3 (was 4). Needing review: 1." in shown_text(dialog), "the dialog")
    click(dialog.save_button)
    assert (dialog.result(), dialog.criteria()) == (QDialog.DialogCode.Accepted, Criteria(mfi_cutoff=1000))


def test_saving_without_a_change_changes_nothing(opened, click):
    points = PointsTable(per_match=1.125, per_day_waiting=1 / 365, child=1e-7, cpra_bands=((99.95, 1000),))
    criteria = Criteria(points=points, as_of=date(2025, 3, 4), who_tables=(parse_who_table(WHO_ALLELES),))
    dialog = opened(CriteriaDialog(None, criteria, None))
    click(dialog.save_button)
    assert dialog.criteria() == criteria


@pytest.mark.parametrize(("typed", "cause"), [("", "type a number"), ("2,000", "two ways"), ("999999", "0 to 100,000")])
def test_a_bad_number_is_named_and_cannot_be_saved(qtbot, opened, retype, typed, cause):
    dialog = opened(CriteriaDialog(POOL, Criteria(), None))
    retype(dialog.cutoff, typed)
    qtbot.keyClick(dialog.cutoff, Qt.Key.Key_Return)
    assert dialog.isVisible()
    assert "MFI cut-off" in dialog.effect.notice.text
    assert cause in dialog.effect.notice.text
    retype(dialog.cutoff, "3000")
    qtbot.keyClick(dialog.cutoff, Qt.Key.Key_Return)
    assert dialog.result() == QDialog.DialogCode.Accepted


def test_editing_the_example(opened, click, retype):
    dialog = opened(CriteriaDialog(POOL, Criteria(), None))
    editor = dialog.editor
    click(dialog.example_button)
    assert dialog.criteria().points == EXAMPLE_POINTS
    assert "not an official table" in shown_text(dialog)
    retype(editor.fields["per_day_waiting"], "0,5")
    retype(editor.own_donor_group[3], "9")
    click(editor.bands[0].remove_button)
    click(editor.add_band_button)
    retype(editor.bands[-1].start, "30")
    retype(editor.bands[-1].points, "1")
    assert "Two bands start from cPRA 30" in shown_text(dialog)
    retype(editor.bands[-1].start, "5")
    points = dialog.criteria().points
    assert (points.per_day_waiting, points.own_donor_group[3], points.cpra_bands[:2]) == (0.5, 9, ((5, 1), (30, 10)))
    click(dialog.count_one)
    assert dialog.criteria() == Criteria()
    click(dialog.use_table)
    assert dialog.criteria().points == points


def test_a_table_of_points_goes_to_a_file_and_back(qtbot, opened, click, monkeypatch, tmp_path):
    choose_files(monkeypatch, tmp_path / "ours.json")
    first = opened(CriteriaDialog(None, Criteria(points=EXAMPLE_POINTS), None))
    click(first.save_points_button)
    wait_until(lambda: "saved as ours.json" in shown_text(first), "the dialog")
    second = opened(CriteriaDialog(None, Criteria(), None))
    click(second.open_points_button)
    wait_until(lambda: second.criteria().points == EXAMPLE_POINTS, "the dialog")


def test_loading_and_removing_who_tables(qtbot, opened, click, monkeypatch, tmp_path):
    for name, content in (("a.txt", WHO_ALLELES), ("b.txt", WHO_ANTIGENS), ("letter.txt", b"Dear all")):
        (tmp_path / name).write_bytes(content)
    dialog = opened(CriteriaDialog(None, Criteria(notices=("A table is missing.",)), None))
    assert "A table is missing." in shown_text(dialog)
    choose_files(monkeypatch, tmp_path / "letter.txt")
    click(dialog.load_who_button)
    wait_until(lambda: "letter.txt: This is neither" in shown_text(dialog), "the dialog")
    choose_files(monkeypatch, tmp_path / "a.txt", tmp_path / "b.txt")
    click(dialog.load_who_button)
    assert not dialog.save_button.isEnabled()
    wait_until(lambda: shown_text(dialog).count("WHO table, release 9.1.0") == 2, "the dialog")
    assert "A table is missing." in shown_text(dialog)
    click(dialog.unload_buttons[WhoKind.ANTIGENS])
    click(dialog.save_button)
    assert dialog.criteria() == Criteria(who_tables=(parse_who_table(WHO_ALLELES),))


def test_closing_while_it_works_leaves_no_thread(qtbot, opened, click):
    dialog = opened(CriteriaDialog(POOL, Criteria(), None))
    dialog.tasks.changed.connect(lambda: dialog.tasks.is_running("effect") and click(dialog.cancel_button))
    wait_until(lambda: not dialog.isVisible(), "the dialog")
    assert dialog.tasks.idle


def test_why_not_follows_what_is_typed(qtbot, opened, retype):
    dialog = opened(why_not(POOL, patient_id="P1"))
    assert "Choose a donor" in shown_text(dialog)
    for typed, expected in (
        ("D1", ["Blocked: D1 cannot give to P1", "blood group A cannot give to O"]),
        ("d2", ["Needs review", "anti-A24 against the donor's A9", "Every match counts 1"]),
        ("N1", ["Clear", "its MFI of 1,500 is below", "N1 is on hold", LABORATORY_NOTE]),
        ("N7", ["No donor has the ID “N7”."]),
    ):
        retype(dialog.donor_box.lineEdit(), typed)
        assert [text for text in expected if text not in shown_text(dialog)] == []
    assert "Clear" not in shown_text(dialog)
    assert "Score" not in shown_text(dialog)


def test_why_not_breaks_the_score_down(opened):
    dialog = opened(why_not(with_criteria(POOL, Criteria(points=EXAMPLE_POINTS)), "D2", "P1"))
    lines = shown_text(dialog).splitlines()
    assert lines[lines.index("Score") + 1] == "650"
    assert lines[lines.index("cPRA 85, in the band from 85") + 1] == "200"


def test_why_not_keeps_ids_as_text_and_points_out_an_own_donor(opened):
    dialog = opened(why_not(POOL, "D2", "<b>P2</b>"))
    assert "patient's own donor" in shown_text(dialog)
    assert {label.textFormat() for label in dialog.findChildren(QLabel)} == {Qt.TextFormat.PlainText}


def test_why_not_says_when_a_list_overrules_a_doubt(opened):
    listed = build_pool(POOL.patients, POOL.donors, MatchTable.of([1], [0], 12))
    assert "Without it, this would need review: anti-A24" in shown_text(opened(why_not(listed, "D2", "P1")))


def test_conditions_are_edited_tried_on_the_pool_and_kept_in_a_file(opened, click, retype, monkeypatch, tmp_path):
    people = [patient(other_columns=(("Max arteries", "1"),))], [donor(other_columns=(("Arteries", "2"),), age=70.0)]
    dialog = opened(CriteriaDialog(build_pool(*people), Criteria(), None))
    dialog.tabs.setCurrentIndex(1)
    click(dialog.conditions.add_condition_button)
    name, *boxes = dialog.conditions.conditions[0].fields
    retype(name, "Vessels")
    assert not dialog.save_button.isEnabled()
    for box, choice in zip(boxes, ("Arteries", "is at most", "Max arteries"), strict=True):
        box.setCurrentText(choice)
    wait_until(lambda: "Matches in the open pool: 0 (was 1)" in shown_text(dialog), "the effect")
    click(dialog.conditions.add_default_button)
    header, entry = dialog.conditions.defaults[0].fields
    header.setCurrentText("Max donor age")
    retype(entry, "65")
    programme = dialog.criteria().programme
    assert (programme.defaults[0].value, programme.conditions[0].kind) == (65, "at-most")
    choose_files(monkeypatch, tmp_path / "ours.json")
    click(dialog.save_conditions_button)
    wait_until(lambda: "was saved" in shown_text(dialog), "the file")
    click(dialog.conditions.conditions[0].remove_button)
    assert not dialog.criteria().programme.conditions
    click(dialog.open_conditions_button)
    wait_until(lambda: dialog.criteria().programme == programme, "the table")


def test_why_not_lists_the_checks_that_hold_beside_those_that_fail(opened):
    pool = build_pool([patient(max_donor_age=60.0, min_donor_egfr=80.0)], [donor(age=70.0, egfr=95.0)])
    text = shown_text(opened(why_not(pool, "D", "P")))
    assert "the donor is 70, above the patient's age limit of 60" in text
    assert "the donor's eGFR is 95, which meets the patient's minimum of 80" in text
