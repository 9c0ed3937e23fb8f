from dataclasses import replace

import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QImage, QMouseEvent, QPainter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from kidneygui.present.trades import WHAT_CHANGED
from kidneygui.project.edits import decisions, people
from kidneygui.ui.people import trades_painting
from kidneygui.ui.self_test.driving import click, click_tab, settle
from kidneygui.ui.session.display import PersonId
from tests.ui.accessibility import assert_accessible
from tests.ui.window.pools import TRADE_OFF, pool_of, ring
from tests.ui.window.rounds import dialog_of, press

V1 = PersonId("patient", "V1")
# The same trade-off again, and an exchange that every plan has.
TWO_TRADE_OFFS = [*TRADE_OFF, *ring("W1", "W2", "W3"), *ring("W1", "H2"), *ring("A", "B")]


@pytest.fixture
def view_of(window, show):
    def view_of(pool, **settings):
        graph = show(pool, **settings).graph
        click_tab(window, "Graph")
        press(window, graph.views.buttons[WHAT_CHANGED])
        return graph.changes

    return view_of


def changes(sheet):
    return [(trade.gainers, trade.losers) for trade in sheet.pair.difference.trades]


def places(sheet, name):
    return [centre for centre, shape in sheet.drawing.shapes if shape.id == name]


def test_a_person_is_marked_on_both_sides_by_the_mouse_and_by_the_keys(window, view_of):
    view = view_of(pool_of(TRADE_OFF), rule="lexicographic")
    sheet = view.fairness.sheet

    def rims():
        picture = sheet.grab().toImage()
        return [picture.pixel((centre + QPointF(-14, 14)).toPoint()) for centre in places(sheet, "V1")]

    plain, (first, second), none = rims(), places(sheet, "V1"), Qt.MouseButton.NoButton
    QApplication.sendEvent(sheet, QMouseEvent(QEvent.Type.MouseMove, first, first, none, none, Qt.KeyboardModifier(0)))
    assert all(was != now for was, now in zip(plain, rims(), strict=True))
    assert window.session.selection is None
    click(sheet, second.toPoint())
    assert window.session.selection == V1
    QTest.keyClick(sheet, Qt.Key.Key_Escape)
    assert (window.session.selection, rims()) == (None, plain)
    walked = []
    for _ in range(5):
        QTest.keyClick(sheet, Qt.Key.Key_Right)
        walked.append(window.session.selection.id)
    assert sorted(walked) == ["H1", "V1", "V1", "V2", "V3"]
    assert_accessible(window)


def test_taking_a_side_shows_where_the_saving_goes_and_is_one_undoable_edit(window, view_of):
    view = view_of(pool_of(TWO_TRADE_OFFS), rule="price-cap", max_price=0.125)
    session, sheet = window.session, view.fairness.sheet
    before, (((gainer,), _),) = session.result.plan, changes(sheet)
    other = {"H1": "H2", "H2": "H1"}[gainer]
    click(sheet.take_buttons[0])
    press(window, dialog_of(window).cancel_button)
    assert not session.pool.steering
    click(sheet.take_buttons[0])
    dialog = dialog_of(window)
    assert dialog.others.text().startswith(f"Beyond this trade, {other} would gain a transplant and ")
    assert_accessible(dialog)
    shown = dialog.trades.pair.after.plan
    press(window, dialog.go_button)
    assert (session.result.plan, len(session.pool.steering.locked)) == (shown, 3)
    assert session.has_current_plan
    assert changes(sheet)[0][0] == [other]
    session.undo()
    settle(window)
    assert (session.result.plan, bool(session.pool.steering)) == (before, False)


def test_the_last_change_is_drawn_and_what_is_shared_unfolds(window, view_of):
    view = view_of(pool_of(TWO_TRADE_OFFS), rule="efficient")
    view.compared.setCurrentIndex(1)
    assert view.empty.notice.title == "There is no earlier plan"
    window.session.change(lambda now: decisions.hold_patient(now, "V2"))
    settle(window)
    sheet = view.last_change.sheet
    assert (changes(sheet), sheet.take_buttons, places(sheet, "A")) == ([(["H1"], ["V2", "V3"])], [], [])
    click(sheet.fold_button)
    assert len(places(sheet, "A")) == 1
    window.session.change(lambda now: people.edit_patient(now, "H1", replace(now.roster.patient("H1"), id="H9")))
    settle(window)
    assert (changes(sheet), len(places(sheet, "H9"))) == ([], 1)


def test_a_picture_has_every_trade_and_codes_in_place_of_ids_that_identify(window, view_of, monkeypatch):
    pool = pool_of(TWO_TRADE_OFFS, name=lambda each: each + "-Madeup")
    patients = (replace(each, code=f"PX-{place:03}") for place, each in enumerate(pool.patients))
    view = view_of(replace(pool, patients=tuple(patients)), rule="lexicographic")
    written = []
    monkeypatch.setattr(trades_painting, "draw_text", lambda painter, box, text, **_: written.append(text))
    picture = QImage(view.picture_size().toSize(), QImage.Format.Format_RGB32)
    with QPainter(picture) as painter:
        view.paint_picture(painter)
    assert {"Trade 2: costs 1 transplant", "PX-000"} <= set(written)
    assert "Madeup" not in " ".join(written)
