import time
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt

from kidneygui.clearing import engine
from kidneygui.clearing.result import OpenLevel
from kidneygui.policy.settings import SettingsError
from kidneygui.ui.self_test.driving import click, settle, wait_until
from kidneygui.ui.session.exports import save_plan
from tests.ui.window.pools import TRADE_OFF, path, pool_of


def patients(window):
    return set(window.session.result.plan.exchange_of)


def can_export(window):
    return window.commands.actions["export"].isEnabled()


def start_slowly(window, show):
    workspace = show(pool_of(TRADE_OFF))
    click(workspace.panel.main_button)
    wait_until(lambda: window.session.result and window.session.slow_search, "an early plan")
    return workspace


def test_nothing_is_solved_until_the_user_asks(window, show):
    workspace = show(pool_of(TRADE_OFF))
    click(workspace.panel.rules.rule_buttons["efficient"])
    workspace.show_view("Plan")
    settle(window)
    assert window.session.result is None
    assert not can_export(window)
    click(workspace.plan.empty.step_button)
    settle(window)
    assert patients(window) == {"V1", "V2", "V3"}
    assert can_export(window)


def test_the_plan_follows_the_slider_with_one_clearing(window, show, slow_search, qtbot):
    slow_search.let_through.set()
    workspace = show(pool_of(TRADE_OFF), rule="price-cap")
    assert patients(window) == {"V1", "V2", "V3"}
    qtbot.keyClick(workspace.panel.rules.slider, Qt.Key.Key_End)
    assert not can_export(window)
    settle(window)
    assert window.session.settings.max_price == 0.5
    assert "50%" in workspace.panel.rules.guarantee.text()
    assert patients(window) == {"V1", "H1"}
    assert workspace.plan.figures.price.value.text() == "33.3%"
    assert [line.name for line in workspace.plan.comparison.gainers.lines] == ["H1"]
    assert [line.name for line in workspace.plan.comparison.losers.lines] == ["V2", "V3"]
    assert len(slow_search.made) == 1


def test_plans_keep_coming_while_the_slider_moves(window, show, slow_search, qtbot, monkeypatch):
    monkeypatch.setattr("kidneygui.ui.session.planner._GRACE_MILLISECONDS", 120_000)
    slider = start_slowly(window, show).panel.rules.slider
    shown = []
    window.session.display_changed.connect(
        lambda: shown.append((window.session.result.settings.delta, can_export(window)))
    )
    for _ in range(3):
        qtbot.keyClick(slider, Qt.Key.Key_Right)
    slow_search.let_through.set()
    settle(window)
    assert [settings.delta for settings, _ in slow_search.asked] == [0.1, 0.115]
    assert shown[0] == (0.1, False)
    assert window.session.result.settings.delta == 0.115
    assert can_export(window)


def test_a_moved_slider_supersedes_a_long_search(window, show, slow_search, qtbot, monkeypatch):
    monkeypatch.setattr("kidneygui.ui.session.planner._GRACE_MILLISECONDS", 1)
    qtbot.keyClick(start_slowly(window, show).panel.rules.slider, Qt.Key.Key_Right)
    wait_until(lambda: window.session.result.settings.delta == 0.105, "a plan for the new limit")
    assert slow_search.asked[0][1].requested


def test_cancel_just_after_a_slider_step_starts_no_further_search(window, show, slow_search, qtbot):
    panel = start_slowly(window, show).panel
    qtbot.keyClick(panel.rules.slider, Qt.Key.Key_Right)
    click(panel.main_button)
    settle(window)
    assert len(slow_search.asked) == 1
    assert not can_export(window)


def test_a_changed_limit_makes_the_plan_stale_until_it_is_updated(window, show, qtbot, chooser):
    workspace = show(pool_of(TRADE_OFF), rule="efficient")
    qtbot.keyClick(workspace.panel.cycle_cap, Qt.Key.Key_Up)
    views = (workspace.pool, workspace.graph, workspace.plan)
    assert {view.banner.notice.title for view in views} == {"This plan is out of date"}
    assert workspace.plan.veil.isVisible()
    assert not can_export(window)
    save_plan(window.session)
    settle(window)
    assert not chooser.saved.exists()
    click(workspace.plan.banner.step_button)
    settle(window)
    assert patients(window) == {"V1", "H1"}
    assert workspace.plan.banner.isHidden()
    assert workspace.plan.veil.isHidden()
    assert can_export(window)


def test_undoing_a_change_or_setting_a_time_limit_leaves_the_plan_current(window, show, qtbot):
    panel = show(pool_of(TRADE_OFF), rule="efficient").panel
    qtbot.keyClick(panel.cycle_cap, Qt.Key.Key_Up)
    qtbot.keyClick(panel.cycle_cap, Qt.Key.Key_Down)
    qtbot.keyClick(panel.time_limit, Qt.Key.Key_Up)
    assert window.session.settings.time_limit == 10
    assert can_export(window)


def test_an_early_plan_shows_and_cancel_keeps_it_with_its_gap(window, show, slow_search):
    workspace = start_slowly(window, show)
    assert workspace.plan.cards.shown
    assert workspace.plan.banner.notice.title == "The best plan so far"
    assert not can_export(window)
    assert workspace.panel.main_button.text() == "Cancel"
    click(workspace.panel.main_button)
    settle(window)
    assert "Not proven" in window.status.message.text()
    assert "gap 25%" in workspace.plan.banner.notice.text
    assert workspace.plan.figures.price.remark.text() == "estimate"
    assert can_export(window)


def test_a_changed_setting_supersedes_the_search(window, show, slow_search, qtbot):
    workspace = start_slowly(window, show)
    qtbot.keyClick(workspace.panel.cycle_cap, Qt.Key.Key_Up)
    assert slow_search.asked[0][1].requested
    slow_search.let_through.set()
    settle(window)
    assert window.session.result.settings.cycle_cap == 2
    assert window.session.result.status == "optimal"


def test_another_pool_ends_the_search_and_takes_no_plan_from_it(window, show, slow_search):
    start_slowly(window, show)
    show(pool_of(path("N1", "V9")))
    assert slow_search.asked[0][1].requested
    assert window.session.result is None


def test_cancel_and_closing_stop_the_real_engine(window, show, monkeypatch):
    clear = engine.Clearing.clear

    def held_until_stopped(clearing, settings, stop, on_progress):
        while not stop.requested:
            time.sleep(0.002)
        return clear(clearing, settings, stop, on_progress)

    monkeypatch.setattr(engine.Clearing, "clear", held_until_stopped)
    workspace = show(pool_of(TRADE_OFF))
    click(workspace.panel.main_button)
    wait_until(window.status.cancel_button.isVisible, "the Cancel button")
    click(window.status.cancel_button)
    settle(window)
    assert window.session.result.open_level.cause == "cancelled"
    click(workspace.panel.main_button)
    assert not window.session.tasks.idle
    assert window.close()
    assert window.session.tasks.idle


def test_a_proven_plan_with_an_open_comparison_is_not_called_improvable(window, show, slow_search):
    slow_search.only_for_comparison = True
    plan = start_slowly(window, show).plan
    assert plan.banner.notice.title == "Working out the comparison…"
    click(plan.banner.step_button)
    settle(window)
    assert plan.banner.notice.title == "The comparison with other plans is unfinished"
    assert plan.figures.transplants.caption.text() == "Efficient plan so far: 3"
    assert "✓" not in window.status.message.text()


def test_an_early_plan_that_outlives_its_search_no_longer_says_that_it_runs(window, show, slow_search):
    slow_search.error = MemoryError()
    workspace = start_slowly(window, show)
    slow_search.let_through.set()
    settle(window)
    assert "memory" in workspace.plan.banner.notice.text
    assert window.session.result.open_level.cause == "cancelled"


@pytest.mark.parametrize(
    ("error", "words"), [(SettingsError("Lower the cycle cap."), "Lower the cycle cap."), (KeyError("V1"), "KeyError")]
)
def test_a_refusal_is_explained_in_the_plan_tab(window, show, monkeypatch, caplog, error, words):
    def refuse(*_):
        raise error

    monkeypatch.setattr(engine.Clearing, "clear", refuse)
    empty = show(pool_of(TRADE_OFF), rule="efficient").plan.empty
    assert empty.isVisible()
    assert words in empty.notice.text
    assert "V1" not in empty.notice.text + caplog.text


def test_when_nothing_is_found_the_cause_is_named(window, show):
    workspace = show(pool_of(TRADE_OFF, review=TRADE_OFF), rule="efficient")
    assert workspace.plan.cards.shown[0].reviews
    click(workspace.panel.clear_only)
    click(workspace.panel.main_button)
    settle(window)
    assert workspace.plan.no_exchange.isVisible()
    assert "need review are being left out" in workspace.plan.no_exchange.advice.text()


def test_a_search_that_ended_empty_handed_is_not_taken_for_an_answer(window, show):
    workspace = show(pool_of(TRADE_OFF), cycle_cap=0)
    window.session.set_result(replace(window.session.result, open_level=OpenLevel("utility", 0, 3, "time limit")))
    assert workspace.plan.empty.notice.title == "The search ended before it found a plan"
    assert window.session.display.result is None
    assert not can_export(window)
