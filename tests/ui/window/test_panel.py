from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from kidneygui.policy.settings import Settings
from kidneygui.ui.self_test.driving import click, click_tool, settle
from tests.ui.window.pools import TRADE_OFF, pool_of


@pytest.fixture
def panel(show):
    return show(pool_of(TRADE_OFF)).panel


def type_into(qtbot, field, text, *, enter=True):
    field.setFocus()
    field.selectAll()
    qtbot.keyClicks(field, text)
    if enter:
        qtbot.keyClick(field, Qt.Key.Key_Return)


def test_every_control_sets_its_setting(window, panel, qtbot):
    for rule, typed in (("lexicographic", "90"), ("weighted", "1500"), ("hybrid", "7,5"), ("price-cap", "2.25")):
        click(panel.rules.rule_buttons[rule])
        type_into(qtbot, panel.rules.number, typed)
    panel.cycle_cap.setCurrentText("No cycles")
    panel.chain_cap.setCurrentText("No limit")
    panel.weights.setCurrentText("1 each")
    type_into(qtbot, panel.success, "70")
    type_into(qtbot, panel.time_limit, "30")
    type_into(qtbot, panel.thresholds.fields[0], "98.5")
    click(panel.clear_only)
    limits = {"cycle_cap": 0, "chain_cap": None, "weights": "count", "success": 0.7, "time_limit": 30}
    rules = {"rule": "price-cap", "alpha": 0.9, "gamma": 15, "delta": 0.0375, "max_price": 0.0225}
    assert window.session.settings == Settings(thresholds=(98.5,), clear_only=True, **rules, **limits)


def test_arrow_keys_move_through_the_rules(window, panel, qtbot):
    panel.rules.rule_buttons["hybrid"].setFocus()
    qtbot.keyClick(panel.rules.rule_buttons["hybrid"], Qt.Key.Key_Up)
    assert window.session.settings.rule == "weighted"


def test_the_guarantee_keeps_its_meaning_in_either_unit(window, show):
    rules = show(pool_of(TRADE_OFF), delta=0.25).panel.rules
    click(rules.unit_button)
    assert (window.session.settings.delta_unit, rules.number.text()) == ("utility", "1.5")
    click(rules.unit_button)
    assert (window.session.settings.delta_unit, rules.number.text()) == ("share", "50%")


def test_six_classes_fit_with_the_main_button_in_view(window, panel):
    for _ in range(4):
        click(panel.thresholds.add_button)
    assert window.session.settings.class_count == 6
    assert panel.thresholds.add_button.isHidden()
    click(panel.rules.rule_buttons["price-cap"])
    window.resize(1366, 660)
    click(panel.main_button)
    settle(window)
    assert window.size().toTuple() == (1366, 660)
    assert panel.main_button.visibleRegion().boundingRect() == panel.main_button.rect()
    assert len({window.session.display.mark(person).shape for person in window.session.display.people}) == 2
    highest, *rest = window.session.settings.thresholds
    click(panel.thresholds.remove_buttons[0])
    assert window.session.settings.thresholds == tuple(rest)
    assert panel.thresholds.fields[0].value() < highest


def test_two_equal_thresholds_are_refused_on_screen(window, panel, qtbot):
    click(panel.thresholds.add_button)
    type_into(qtbot, panel.thresholds.fields[1], "80")
    assert window.session.settings.thresholds == (80, 50)
    assert panel.thresholds.fields[1].value() == 50
    assert panel.thresholds.clash.isVisible()


def test_a_threshold_still_being_typed_stops_an_export(window, show, qtbot, chooser):
    panel = show(pool_of(TRADE_OFF), rule="efficient").panel
    type_into(qtbot, panel.thresholds.fields[0], "99", enter=False)
    click_tool(window, "export")
    settle(window)
    assert window.session.is_stale
    assert not chooser.saved.exists()


def test_scrolling_over_a_control_changes_nothing(window, panel):
    for control in (panel.cycle_cap, panel.success, panel.rules.slider):
        turn = (QPoint(), QPoint(0, -120), Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
        QApplication.sendEvent(
            control, QWheelEvent(QPointF(5, 5), QPointF(), *turn, Qt.ScrollPhase.NoScrollPhase, False)
        )
    assert window.session.settings == Settings()


def test_a_setting_made_elsewhere_is_shown(window, panel):
    window.session.set_settings(replace(Settings(), chain_cap=77, rule="weighted", gamma=0.4))
    assert (panel.chain_cap.currentText(), panel.rules.number.text()) == ("77 patients", "40%")


def test_the_slider_jumps_to_a_click_and_drags_from_there(window, panel, qtbot):
    slider = panel.rules.slider
    qtbot.mousePress(slider, Qt.MouseButton.LeftButton, pos=slider.rect().center())
    assert window.session.settings.delta == pytest.approx(0.25, abs=0.006)
    qtbot.mouseMove(slider, QPoint(slider.width(), 10))
    qtbot.mouseRelease(slider, Qt.MouseButton.LeftButton, pos=QPoint(slider.width(), 10))
    assert window.session.settings.delta == 0.5
