import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from kidneygui.analysis import frontier as frontier_module
from kidneygui.clearing.engine import clear
from kidneygui.formats.chart_file import CHART_KINDS
from kidneygui.pool.steering import Steering
from kidneygui.ui.self_test.driving import click, click_tab, wait_until
from kidneygui.ui.shell.panel.fields import change
from kidneygui.ui.tabs.fairness.rule_table import RuleTable
from kidneygui.ui.tabs.fairness.tab import PATIENTS, SETTING
from tests.analysis.trade_offs import STAIRS
from tests.clearing.pools import drawn


def rest(window):
    """One piece of work leads to the next through a timer, so the window must be idle several times running."""
    idle = []

    def is_at_rest():
        idle.append(window.session.tasks.idle and not window.session.searching)
        return idle[-3:] == [True] * 3

    wait_until(is_at_rest, "the tab to finish its work")


@pytest.fixture
def fairness(window, show):
    def fairness(pool, **settings):
        show(pool, **settings)
        click_tab(window, "Fairness")
        rest(window)
        return window.workspace.fairness

    return fairness


@pytest.fixture
def held_up(monkeypatch):
    """Keeps every search between the frontier's two ends waiting until it is stopped or let through."""
    look, let_through = frontier_module._look_above_the_line, threading.Event()

    def wait_first(plans, gap):
        while not let_through.wait(0.002):
            plans.watch.check()
        return look(plans, gap)

    monkeypatch.setattr(frontier_module, "_look_above_the_line", wait_first)
    return let_through


def names(people):
    return [line.name for line in people.lines]


def test_pointing_names_the_people_of_the_plan_that_a_click_gives(window, fairness):
    tab = fairness(STAIRS, rule="efficient")
    chart, frontier = tab.frontier_chart, tab.work.frontier
    assert tab.status.text().startswith("Complete: 8 plans")
    spot = chart.position_of(frontier.points[3]).toPoint()
    QTest.mouseMove(chart, spot)
    rest(window)
    assert (names(tab.point_panel.gainers), names(tab.point_panel.losers)) == (["H0", "H1"], ["V0", "V1"])
    assert window.session.settings.rule == "efficient"
    click(chart, spot)
    rest(window)
    result = window.session.result
    assert (result.gainers, result.losers, window.session.has_current_plan) == (("H0", "H1"), ("V0", "V1"), True)
    assert tab.point_panel.title.text() == "Lexicographic 42%: your plan"
    assert tab.work.frontier is frontier


def test_the_keys_choose_a_plan_and_the_panel_keeps_its_share_exactly(window, fairness):
    pool = drawn("N1 9e6 V0", "N1 5000001 H1 3e6 V1", "N1 5000002 H2 2e6 V2", "N1 7e6 H3")
    tab, number = fairness(pool, rule="lexicographic"), window.workspace.panel.rules.number
    tab.frontier_chart.setFocus()
    QTest.keyClick(tab.frontier_chart, Qt.Key.Key_Left)
    QTest.keyClick(tab.frontier_chart, Qt.Key.Key_Return)
    rest(window)
    assert window.session.result.gainers == ("H2", "V2")
    assert (window.session.settings.alpha, number.text().replace(",", ".")) == (0.714286, "71.4286%")
    number.setFocus()
    QTest.keyClick(number, Qt.Key.Key_Return)
    tab.frontier_chart.setFocus()
    assert window.session.settings.alpha == 0.714286
    assert clear(pool, window.session.settings).plan == window.session.result.plan


def test_without_a_plan_the_rules_are_compared_and_one_can_be_used(window, fairness):
    tab = fairness(STAIRS)
    assert window.session.result is None
    assert [cell.text() for cell in tab.table.cells["lexicographic"][2:6]] == ["3", "3", "70", "53.9%"]
    click(tab.table.buttons["lexicographic"])
    rest(window)
    assert (window.session.result.plan.utility, window.workspace.current_name) == (70, "Fairness")
    assert [each.text() for each in tab.table.buttons.values()].count("In use") == 1
    assert tab.table.buttons["lexicographic"].text() == "In use"

    change(window.session, weights="count")
    assert not tab.work.frontier.points
    rest(window)
    assert "Fairness is free" in tab.caption.text()
    assert "In use" not in [each.text() for each in tab.table.buttons.values()]


def test_after_a_next_best_plan_was_taken_the_plan_used_is_still_the_one_shown(window, fairness):
    pool = drawn("N1 9 V1", "N1 8 V2", "N1 H1", "N2 V3", "N2 V4", "N2 V5")
    tab = fairness(pool.steered(Steering(passed_over=frozenset([clear(pool).plan.match_ids]))), rule="efficient")
    shown = tab.work.results["lexicographic"].plan
    other = clear(drawn("N1 9 V1", "N2 V4" if "V5" in shown.exchange_of else "N2 V5")).plan
    window.session.planner.adopt(replace(window.session.result, plan=other))
    click(tab.table.buttons["lexicographic"])
    rest(window)
    assert (window.session.result.plan, window.session.has_current_plan) == (shown, True)


def test_the_search_gives_way_stops_when_hidden_or_asked_and_goes_on(window, show, held_up):
    show(STAIRS, rule="efficient")
    click_tab(window, "Fairness")
    tab = window.workspace.fairness
    wait_until(lambda: tab.status.text().startswith("Still searching: 2 plans"), "the two ends")
    click(window.workspace.panel.rules.rule_buttons["weighted"])
    wait_until(lambda: window.session.has_current_plan and window.session.tasks.is_running("frontier"), "the plan")
    click_tab(window, "Pool")
    rest(window)
    click_tab(window, "Fairness")
    wait_until(tab.stop_button.isVisible, "the search to go on")
    click(tab.stop_button)
    rest(window)
    assert (tab.status.text()[:31], tab.stop_button.text()) == ("Stopped before the end: 2 plans", "Continue")
    held_up.set()
    click(tab.stop_button)
    rest(window)
    assert (len(tab.frontier_chart.places), tab.stop_button.isVisible()) == (8, False)


def test_what_ran_out_of_time_says_so_and_can_be_continued(window, fairness):
    tab = fairness(STAIRS, time_limit=1e-9)
    assert tab.status.text() == "The time limit was reached: no plan is proven yet."
    assert tab.table.cells["weighted"][0].text() == "Weighted (not proven)"
    change(window.session, time_limit=None)
    click(tab.stop_button)
    rest(window)
    assert (tab.work.frontier.complete, tab.work.has_every_rule, window.session.result.status) == (
        True,
        True,
        "optimal",
    )


def test_each_chart_is_drawn_and_saved(window, fairness, chooser, tmp_path):
    tab = fairness(STAIRS, rule="price-cap")
    for (name, segment), kind, action in zip(
        [(name, tab.segments.buttons[name]) for name in tab.charts],
        CHART_KINDS,
        tab.save_button.menu().actions()[:3],
        strict=True,
    ):
        click(segment)
        rest(window)
        assert tab.charts[name].isVisible()
        assert tab.charts[name].pixmap().deviceIndependentSize().toSize() == tab.charts[name].size()
        chooser.saved = tmp_path / f"chart{kind[1]}"
        action.trigger()
        rest(window)
        assert chooser.saved.stat().st_size > 5000
    assert "cPRA 98% or more: of 3" in tab.charts[PATIENTS].accessibleDescription()
    click(tab.segments.buttons[SETTING])
    click(window.workspace.panel.rules.rule_buttons["efficient"])
    rest(window)
    assert (tab.instead.isVisible(), tab.save_button.isEnabled()) == (True, False)


def test_the_tab_says_why_there_is_nothing_to_compare(window, fairness):
    tab = fairness(drawn("H1 V1"))
    assert tab.empty.isVisible()
    assert "no exchange yet" in tab.empty.notice.title
    fairness(STAIRS.steered(Steering(required=frozenset(["H0", "V0"]))))
    assert (tab.empty.notice.tone, "H0" in tab.empty.notice.text) == ("error", True)
    fairness(drawn("V1 V2 V1"))
    assert not tab.empty.isVisible()
    assert "nothing to trade" in tab.caption.text()


def test_the_rawlsian_rule_joins_the_panel_once_chosen_and_only_with_two_classes(window, fairness):
    tab, panel = fairness(STAIRS), window.workspace.panel
    table, choice = tab.findChild(RuleTable), panel.rules.rule_buttons["rawlsian"]
    assert not choice.isVisible()
    click(table.buttons["rawlsian"])
    rest(window)
    assert (window.session.result.settings.rule, choice.isVisible()) == ("rawlsian", True)
    assert panel.thresholds.add_button.isHidden()
    click(panel.rules.rule_buttons["hybrid"])
    click(panel.thresholds.add_button)
    rest(window)
    assert not (choice.isVisible() or table.buttons["rawlsian"].isVisible())
    assert tab.work.has_every_rule
