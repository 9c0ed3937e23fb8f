"""Named people in the window. Every name and number here is made up."""

import csv
from dataclasses import replace
from datetime import date

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QTextDocumentFragment
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QComboBox,
    QLabel,
    QLineEdit,
    QMenu,
    QPlainTextEdit,
    QTextEdit,
    QWidget,
)

from kidneygui.pool.build import with_criteria
from kidneygui.pool.fields import Bound, Infection, Side, Unreadable, YesNo
from kidneygui.project.edits import people
from kidneygui.project.rounds.surgery import mark_done
from kidneygui.ui.dialogs.person.form import PersonForm
from kidneygui.ui.dialogs.privacy import FORGET
from kidneygui.ui.self_test.driving import click, click_tab, click_tool, named, open_dialog, settle
from kidneygui.ui.self_test.run import exported_transplants
from kidneygui.ui.session.core import HIDE_NAMES
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.shell.workspace import TABS
from kidneygui.ui.widgets.memory import recall
from kidneygui.ui.widgets.text import VEIL
from tests.project.programme import accept
from tests.shared_data import shared_file
from tests.ui.accessibility import assert_accessible
from tests.ui.window.keeping import command, retype, shown, typed_pool

LIST = """Patient ID,Patient name,Patient DOB,Patient MRN,Centre,Patient blood group,cPRA,Min donor weight,\
Accepts CMV+ donor,Patient ward,Patient notes,Donor ID,Donor name,Donor blood group,Donor weight,Donor CMV,\
Donor shoe size
P1,"Démo, Søren",1980-02-03,555 0101,North,A,0,60,No,Larchward,Ask for Elmtest,D1,Ulla Madeup,B,70,Pos,38
P2,Bea O'Sample,1971-11-30,5550102,South,B,0,,maybe,,,D2,Viggo Madeup,A,75,Neg,44
P3,Cy Testname,1990-06-07,5550103,South,A,0,,,,,D3,Wanda Madeup,A,80,Pos,41
"""
BY_NAME = LIST.replace("Patient ID,", "").replace("P1,", "").replace("P2,", "").replace("P3,", "")
SECRETS = ("Søren", "Sample", "Testname", "Madeup", "1980-02", "1971-11", "0101", "5550102", "Larchward", "Elmtest")


@pytest.fixture(autouse=True)
def _lift_the_veil(themed_app):
    yield
    VEIL.draw(None)


def column(table, title):
    at = table.shown.titles.index(title)
    return [table.shown.index(row, at).data() for row in range(table.shown.rowCount())]


def search(window, text):
    window.toolbar.search.setText(text)
    settle(window)
    return column(window.workspace.pool.table, "Patient")


def form_of(window, patient):
    window.session.select(PersonId("patient", patient))
    command(window, "edit-person")
    return shown(window, PersonForm)


def words_on_show(window, monkeypatch):
    """With tooltips, and with whatever is painted."""
    found, draw = [window.windowTitle()], QPainter.drawText
    with monkeypatch.context() as patch:
        patch.setattr(QPainter, "drawText", lambda *given: found.append(str(given[-1])) or draw(*given))
        window.grab()
    for each in filter(QWidget.isVisible, window.findChildren(QWidget)):
        found += [each.toolTip(), each.windowTitle()]
        if isinstance(each, QLabel | QLineEdit | QAbstractButton):
            found.append(each.text())
        elif isinstance(each, QPlainTextEdit | QTextEdit):
            found.append(each.toPlainText())
        elif isinstance(each, QComboBox):
            found += map(each.itemText, range(each.count()))
        elif isinstance(each, QAbstractItemView) and (model := each.model()):
            cells = [model.index(row, at) for row in range(model.rowCount()) for at in range(40)]
            roles = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole
            found += [str(cell.data(role)) for cell in cells if cell.isValid() for role in roles]
    return "\n".join(found)


def test_the_table_has_names_and_centres_first_and_no_empty_column(show, tmp_path):
    table = show(typed_pool(tmp_path, LIST)).pool.table
    assert table.shown.titles[:3] == ["Patient", "Name", "Centre"]
    assert column(table, "Donor name") == ["Ulla Madeup", "Viggo Madeup", "Wanda Madeup"]
    assert all(any(column(table, title)) for title in table.shown.titles)


def test_the_search_finds_names_and_record_numbers_however_they_are_typed(window, show, tmp_path):
    show(typed_pool(tmp_path, LIST))
    found = {"SOREN demo": ["P1"], "osample": ["P2"], "5550101": ["P1"], "madeup wan": ["P3"], "demo bea": [], ",": []}
    assert {text: search(window, text) for text in found} == found


def test_the_search_says_when_and_how_somebody_left(window, show, tmp_path):
    workspace, session = show(typed_pool(tmp_path, LIST)), window.session
    session.change(lambda state: people.remove_patient(state, "P3"))
    accept(session.project)
    session.change(lambda state: mark_done(state, ["D1", "D2"]), warned=True)
    window.toolbar.search.setText("madeup")
    settle(window)
    today = date.today()
    assert sorted(workspace.departed.notice.text.splitlines()) == [
        f"Donor D1 · Ulla Madeup gave in round 1, marked as done on {today}.",
        f"Donor D2 · Viggo Madeup gave in round 1, marked as done on {today}.",
        f"Donor D3 · Wanda Madeup was removed on {today}.",
    ]
    window.toolbar.search.setText("5550102")
    assert workspace.departed.notice.text.startswith("Patient P2 · Bea O'Sample was transplanted in round 1")
    window.toolbar.search.clear()
    assert not workspace.departed.isVisible()


@pytest.mark.parametrize("text", [LIST, BY_NAME], ids=["plain IDs", "names as IDs"])
def test_one_switch_hides_names_everywhere_and_a_form_keeps_them(window, show, tmp_path, monkeypatch, text):
    workspace, session = show(typed_pool(tmp_path, text), rule="efficient"), window.session
    first, _, last = session.pool.patients
    session.change(lambda state: people.remove_patient(state, last.id))
    settle(window)
    session.select(PersonId("patient", first.id))
    click_tab(window, "Pool")
    assert all(secret in words_on_show(window, monkeypatch) for secret in ("Søren", "Madeup", "1980-02", "Elmtest"))
    command(window, "hide-names")
    assert recall(HIDE_NAMES, False)
    seen = ""
    for name in TABS:
        click_tab(window, name)
        settle(window)
        seen += words_on_show(window, monkeypatch)
    form = form_of(window, first.id)
    seen += words_on_show(window, monkeypatch)
    assert [line for line in seen.splitlines() if any(secret in line for secret in SECRETS)] == []
    assert f"Patient {first.code or first.id}" in seen
    retype(form.patient.inputs["cpra"], "12")
    click(form.save_button)
    settle(window)
    assert session.state.roster.patients[0] == replace(first, cpra=12)
    command(window, "hide-names")
    click_tab(window, "Pool")
    assert "Søren" in workspace.pool.person.title.text() + workspace.pool.person.name.text()


def test_the_panel_has_each_persons_facts_under_them_and_says_why_a_donor_is_incompatible(window, show, tmp_path):
    pool = typed_pool(tmp_path, LIST)
    panel = show(with_criteria(pool, replace(pool.criteria, as_of=date(2026, 2, 2)))).pool.person
    (line,) = [each for each in panel.overview.to_review.lines if each.name == "P2"]
    assert line.note.startswith("From D1: ")
    assert "maybe" in line.note
    window.session.select(PersonId("patient", "P1"))
    patient, donor = QTextDocumentFragment.fromHtml(panel.details.text()).toPlainText().split("Donor D1")
    assert patient.startswith("Aged 45 · North")
    assert all(each in patient for each in ("Min donor weight: 60 kg", "Does not accept: CMV+ donor", "Larchward"))
    assert all(each in donor for each in ("Ulla Madeup", "incompatible: blood group B cannot give to A", "size: 38"))
    assert "eGFR" not in patient + donor
    assert not panel.own_verdict.isVisible()
    window.session.select(PersonId("patient", "P3"))
    assert panel.own_verdict.isVisible()
    assert panel.own_verdict.text().startswith("Own donor D3 is compatible")
    click(panel.mark_button)
    settle(window)
    assert set(window.session.pool.direct_matches) == {"P3"}
    assert panel.givers.list.accessibleName() == "Other donors who can give"
    click(window.workspace.panel.main_button)
    settle(window)
    click_tab(window, "Pool")
    assert panel.why.text.text() == "D3 gives to P3.\nThe pair goes ahead alone."


def test_the_form_folds_what_is_empty_and_keeps_what_could_not_be_read(window, show, tmp_path):
    show(typed_pool(tmp_path, LIST))
    form = form_of(window, "P2")
    patient, (donor,) = form.patient, form.donors
    assert_accessible(form)
    assert patient.inputs["accepts_cmv"].isVisible()
    assert patient.inputs["accepts_cmv"].currentText() == "“maybe”"
    assert "incompatible" in donor.own_verdict.text()
    assert not patient.inputs["notes"].isVisible()
    QTest.keyClick(patient.folds["Details"].button, Qt.Key.Key_Space)
    assert patient.inputs["notes"].isVisible()
    retype(patient.inputs["notes"], "Rang")
    retype(patient.inputs["anti_a_titre"], "lots")
    assert patient.inputs["anti_a_titre"].isVisible()
    assert "Mend this" in patient.messages["anti_a_titre"].text()
    retype(patient.inputs["anti_a_titre"], "1:32")
    retype(donor.inputs["egfr"], ">90")
    retype(donor.inputs["age"], "14")
    assert donor.messages["age"].isVisible()
    assert "Mend this" not in donor.messages["age"].text()
    for card, name, key in ((patient, "accepts_shipped", "Y"), (donor, "hcv", "Ne"), (donor, "side", "L")):
        QTest.keyClicks(card.inputs[name], key)
    QTest.keyClicks(donor.inputs["blood_group"], "B")
    click(form.save_button)
    settle(window)
    saved, giver = window.session.state.roster.patient("P2"), window.session.state.roster.donor("D2")
    assert (saved.accepts_cmv, saved.accepts_shipped) == (Unreadable("maybe"), YesNo.YES)
    assert (saved.notes, saved.anti_a_titre) == ("Rang", 32)
    assert (giver.egfr, giver.hcv, giver.side) == (Bound(">", 90), Infection.NEGATIVE, Side.LEFT)


def exported_by_clicks(window, chooser, path, day=None):
    chooser.opened = path
    click(window.welcome.open_button)
    click(named(open_dialog(window), "Import"))
    settle(window)
    if day:
        pool = window.session.pool
        window.session.open_pool(with_criteria(pool, replace(pool.criteria, as_of=day)))
    click(window.workspace.panel.main_button)
    settle(window)
    click_tool(window, "export")
    settle(window)
    return set(exported_transplants(chooser.saved))


def test_a_list_goes_to_an_exported_plan_that_keeps_its_conditions(window, chooser, tmp_path):
    """D2 could give to P1 or P3, and is too light for P1; D3 is CMV positive."""
    text = LIST.replace("A,75,Neg", "A,59,Neg").replace("Wanda Madeup,A", "Wanda Madeup,O")
    (tmp_path / "list.csv").write_text(text, encoding="utf-8")
    assert exported_by_clicks(window, chooser, tmp_path / "list.csv") == {("D2", "P3"), ("D3", "P2")}
    assert window.session.pool.matches_to("P1") == []


def test_the_master_list_goes_to_an_exported_plan_of_expected_matches(window, chooser):
    with shared_file("centre/expected.csv").open(encoding="utf-8", newline="") as table:
        expected = {(row["donor"], row["patient"]) for row in csv.DictReader(table)}
    exported = exported_by_clicks(window, chooser, shared_file("centre/master-list.xlsx"), date(2026, 12, 21))
    pool = window.session.pool
    direct = {(donor, patient) for donor, patient in exported if pool.donor(donor).patient == patient}
    assert len(exported) >= 20
    assert exported - direct <= expected
    assert all(pool.patient(patient).compatible_pair is YesNo.YES for _, patient in direct)


def test_the_panel_and_the_search_lead_to_forgetting(window, show, tmp_path):
    workspace, session = show(typed_pool(tmp_path, LIST)), window.session
    session.select(PersonId("patient", "P1"))
    click(workspace.pool.person.forget_button)
    menu = workspace.pool.person.findChild(QMenu)
    menu.actions()[1].trigger()
    menu.close()
    click(named(open_dialog(window), FORGET))
    settle(window)
    assert (session.state.roster.donor("D1").name, session.state.roster.patient("P1").name) == ("", "Démo, Søren")
    session.change(lambda state: people.remove_patient(state, "P3"))
    search(window, "testname")
    click(workspace.departed.other_buttons[0])
    click(named(open_dialog(window), FORGET))
    settle(window)
    search(window, "testname")
    assert not workspace.departed.isVisible()
    search(window, "P3")
    assert workspace.departed.notice.text.startswith("Patient P3 was removed")
