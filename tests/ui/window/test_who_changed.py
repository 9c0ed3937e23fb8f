from dataclasses import replace

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from kidneygui.clearing.engine import Clearing
from kidneygui.policy.settings import Settings
from kidneygui.present.who_changed import who_changed
from kidneygui.project.edits.decisions import hold_patient
from kidneygui.project.rounds.steps import accept
from kidneygui.ui.self_test.driving import choose, click, settle, wait_until
from tests.ui.accessibility import assert_accessible
from tests.ui.window.keeping import held, hold, save_as
from tests.ui.window.pools import TRADE_OFF, pool_of, ring
from tests.ui.window.rounds import dialog_of, press

TO_THE_SWAP = "Dropped out: V3 (child), V2. Came in: H1 (highly sensitized)."


def with_a_child(pool, **more):
    patients = (replace(each, age=9.0, **more) if each.id == "V3" else each for each in pool.patients)
    return replace(pool, patients=tuple(patients))


def said(window):
    settle(window)
    line = window.status.who_changed
    return line.text.text() if line.isVisible() else None


def test_an_edit_is_told_and_undone_and_nothing_moves(window, show, tmp_path):
    plan, line = show(with_a_child(pool_of(TRADE_OFF), code="PX-001"), rule="efficient").plan, window.status.who_changed
    save_as(window, tmp_path / "pool.kpd")
    window.session.notify(None)
    assert said(window) is None
    place = plan.accept_button.mapTo(window, QPoint())
    hold(window, "V2")
    assert said(window) == TO_THE_SWAP
    assert plan.accept_button.mapTo(window, QPoint()) == place
    assert_accessible(window)
    window.session.hide_names(True)
    assert said(window) == TO_THE_SWAP.replace("V3", "PX-001")
    window.session.hide_names(False)
    click(line.undo_button)
    assert said(window) == "Dropped out: H1 (highly sensitized). Came in: V3 (child), V2."
    assert not held(window.session.project)
    click(line.undo_button)
    assert (said(window), held(window.session.project)) == (TO_THE_SWAP, {"V2"})
    click(line.compare_button)
    assert window.workspace.graph.changes.last_change.isVisible()
    window.session.change(lambda state: accept(state, window.session.result), warned=True)
    assert said(window) is None


def test_undo_takes_back_a_whole_drag_or_a_limit_and_leaves_an_earlier_edit(window, show):
    workspace, session = (
        show(with_a_child(pool_of(TRADE_OFF, also=["V9"])), rule="price-cap", max_price=0),
        window.session,
    )
    hold(window, "V9")
    assert said(window) == "Nobody dropped out or came in."
    slider, before = workspace.panel.rules.slider, session.settings
    slider.setSliderDown(True)
    for position in (10, 95, 100):
        slider.setValue(position)
        settle(window)
    slider.setSliderDown(False)
    assert said(window) == TO_THE_SWAP
    assert session.previous_result.settings == before
    QTest.keyClick(window.status.who_changed.undo_button, Qt.Key.Key_Space)
    settle(window)
    assert session.settings == before
    session.set_settings(replace(before, cycle_cap=2))
    assert said(window) is None
    click(workspace.panel.main_button)
    assert said(window) == TO_THE_SWAP
    click(window.status.who_changed.undo_button)
    settle(window)
    assert (session.settings, held(session.project), session.has_current_plan) == (before, {"V9"}, True)
    for name in ("V2", "H1"):
        session.change(lambda state, name=name: hold_patient(state, name, "Unwell"))
    assert said(window) == "Dropped out: V3 (child), V1, V2. Came in: nobody."
    assert not window.status.who_changed.undo_button.isEnabled()
    show(pool_of(TRADE_OFF), rule="efficient")
    assert said(window) is None


def test_an_unfinished_search_is_not_spoken_of_as_final(window, show, slow_search):
    slow_search.let_through.set()
    show(with_a_child(pool_of(TRADE_OFF)), rule="efficient")
    slow_search.let_through.clear()
    session = window.session
    session.change(lambda state: hold_patient(state, "V2", "Unwell"))
    wait_until(lambda: session.result.open_level, "an early plan")
    assert not window.status.who_changed.isVisible()
    session.planner.cancel()
    assert said(window) == f"Not final, as the search did not finish. {TO_THE_SWAP}"


def test_those_who_are_not_named_are_counted_with_their_marks():
    pool = with_a_child(pool_of([*ring("V1", "V2", "V3"), *ring("H1", "H2")]))
    before, after = (Clearing(pool).clear(Settings(cycle_cap=cap)) for cap in (3, 0))
    assert who_changed(before, after, lambda patient: patient.id, 2) == (
        "Dropped out: V3 (child), H1 (highly sensitized) and 3 more (1 highly sensitized). Came in: nobody."
    )


def test_an_import_is_told_and_undone(window, chooser, tmp_path):
    rows = "Patient ID,Patient ABO,Donor ID,Donor ABO\nP1,A,D1,B\n{0},B,{0}-D,A"
    for action, second in (("open", "P2"), ("import", "P3")):
        chooser.opened = tmp_path / f"{action}.csv"
        chooser.opened.write_text(rows.format(second))
        choose(window, action)
        press(window, dialog_of(window).import_button)
        if action == "open":
            press(window, window.workspace.panel.main_button)
    press(window, dialog_of(window).apply_button)
    assert said(window) == "Dropped out: P2. Came in: P3."
    click(window.status.who_changed.undo_button)
    assert said(window) == "Dropped out: P3. Came in: P2."
