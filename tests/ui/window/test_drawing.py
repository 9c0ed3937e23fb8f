from PySide6.QtCore import QPoint
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication, QMenu

from kidneygui.clearing.engine import clear
from kidneygui.project.edits import decisions
from kidneygui.project.rounds.steps import accept
from kidneygui.project.state import State as ProjectState
from kidneygui.ui.self_test.driving import click, click_tab, settle, wait_until
from kidneygui.ui.session.display import PersonId, PoolDisplay
from kidneygui.ui.tabs.graph import network
from kidneygui.ui.tabs.plan.cards import Cards
from tests.ui.window.pools import TRADE_OFF, pool_of, ring


def test_a_graph_drawn_a_part_at_a_time_ends_as_the_same_picture(window, show, monkeypatch):
    graph = show(pool_of(TRADE_OFF)).graph
    window.session.planner.find_plan()
    settle(window)
    click_tab(window, "Graph")
    click(graph.views.buttons["Exchanges"])
    settle(window)
    at_once = graph.canvas.viewport().grab().toImage()
    monkeypatch.setattr(network, "_STROKES_AT_ONCE", 1)
    graph.canvas.lay_over(network.Overlays())
    assert graph.canvas.viewport().grab().toImage() != at_once
    wait_until(lambda: graph.canvas.viewport().grab().toImage() == at_once, "the whole picture")


def test_only_a_round_gives_the_badge_of_a_round(window):
    state = ProjectState.of(pool_of([*ring("P1", "P2"), *ring("P3", "P4")]))
    state = decisions.hold_patient(state, "P3", "In Cycle 1 of round 1").after
    result = clear(state.pool)
    state = accept(state, result).after
    roster = PoolDisplay(state.pool, result.settings, None)
    assert roster.badges[PersonId("patient", "P1")] == ("round",)
    assert roster.badges[PersonId("patient", "P3")] == ("hold",)


def test_read_only_cards_have_no_buttons_and_no_menu(window, show, qtbot):
    show(pool_of(TRADE_OFF))
    window.session.planner.find_plan()
    settle(window)
    cards = Cards(window.session, read_only=True)
    qtbot.addWidget(cards)
    cards.show_plan(window.session.display)
    QApplication.sendEvent(cards, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint(20, 20), QPoint(20, 20)))
    assert cards.shown
    assert not cards.grab().isNull()
    assert not cards.feet
    assert not cards.findChildren(QMenu)


def test_the_pool_and_its_graph_need_no_scrolling_sideways_at_150_percent(window, show):
    workspace = show(pool_of(TRADE_OFF))
    window.session.planner.find_plan()
    window.resize(910, 480)
    for name in ("Pool", "Graph"):
        workspace.show_view(name)
        settle(window)
        view = workspace.view(name)
        assert view.mapTo(window, view.rect().topRight()).x() < 910, name
