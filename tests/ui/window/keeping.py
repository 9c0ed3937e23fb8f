"""What the tests of keeping a project share."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from kidneygui.formats.read import read_pool
from kidneygui.project.edits import decisions
from kidneygui.ui.self_test.driving import click, settle
from kidneygui.ui.widgets.question import QuestionDialog

TYPED = """Patient ID,Patient blood group,cPRA,Unacceptable antigens,Donor ID,Donor blood group,Donor HLA,Shoe size
P1,A,40,"A2 (MFI 5000), B7 (MFI 900)",D1,B,"A1, B8",38
P2,B,0,,D2,A,"A3, B7",44
P3,O,0,,D3,A,"A2, B44",41
"""


def typed_pool(folder, text=TYPED):
    (folder / "week 1.csv").write_text(text, encoding="utf-8")
    return read_pool(folder / "week 1.csv")


def shown(window, kind):
    settle(window)
    (dialog,) = [each for each in window.findChildren(kind) if each.isVisible()]
    return dialog


def answer(window, text):
    question = shown(window, QuestionDialog)
    said = f"{question.title}\n{question.text}"
    click(question.buttons[text])
    settle(window)
    return said


def command(window, name):
    assert window.commands.actions[name].isEnabled()
    window.commands.actions[name].trigger()
    settle(window)


def save_as(window, path):
    window.session.chooser.saved = path
    command(window, "save-as")
    return path


def hold(window, patient, **options):
    window.session.change(lambda state: decisions.hold_patient(state, patient, "Unwell"), **options)
    settle(window)


def held(project):
    return set(project.state.decisions.held_patients)


def retype(field, text):
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_Delete)
    QTest.keyClicks(field, text)
    QApplication.processEvents()
