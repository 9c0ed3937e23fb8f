"""The policy editor, the line in the side panel, and policies compared on the Fairness tab."""

from dataclasses import replace
from datetime import datetime
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtTest import QTest

import kidneygui
from kidneygui.formats.policy_file import saved_path, write_policy
from kidneygui.policy.settings import Settings
from kidneygui.ui.self_test.driving import choose, click, click_tab, open_dialog, settle
from kidneygui.ui.tabs.history.past_rounds import record_of
from kidneygui.ui.widgets.memory import recall_settings, remember_settings
from kidneygui.ui.widgets.question import QuestionDialog
from tests.small_pool import write_small_pool
from tests.ui.accessibility import assert_accessible

UK, SPAIN = 1, 2


@pytest.fixture
def workspace(show, tmp_path):
    return show(kidneygui.read_pool(write_small_pool(tmp_path / "pool.json")), rule="lexicographic")


def editor_of(window):
    choose(window, "policies")
    return open_dialog(window)


def pick(choices, value):
    choices.setCurrentIndex(choices.findData(value))


def type_in(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)


def last_line(part):
    return [*part.lines.values()][-1]


def answer(editor, text):
    click(next(each for each in editor.findChildren(QuestionDialog) if each.isVisible()).buttons[text])


def test_a_named_policy_is_used_with_a_fairness_rule_and_taken_off_again(window, workspace):
    session, panel, figures = window.session, workspace.panel, workspace.built["Plan"].comparison.policy
    before = session.settings
    assert not any(each.isVisible() for each in (panel.policy, panel.bands, figures))
    editor = editor_of(window)
    editor.policies.setCurrentRow(SPAIN)
    assert editor.draft == kidneygui.read_policy("spain")
    pick(editor.rule, "lexicographic")
    assert editor.order.stages.first == ()
    assert "not the programme's official policy" in editor.readout.text()
    click(editor.use_button)
    settle(window)
    assert (session.result.objectives["transplants"], session.result.policy_objectives["transplants"]) == (3, 4)
    assert panel.policy.title.text() == "Policy: Spain"
    assert figures.isVisible()
    assert "own plan" in figures.text()
    record = record_of(SimpleNamespace(result=session.result, when=datetime.now(), who="", version=""))
    assert ("Transplants", "3; in the policy's own plan 4") in record["Objectives"]
    assert "official" in dict(record["Settings"])["Policy"]
    click(panel.policy.stop_button)
    settle(window)
    assert session.result.settings == before
    assert not panel.policy.isVisible()


def test_a_copy_is_edited_saved_and_deleted(window, workspace, chooser, tmp_path):
    editor = editor_of(window)
    editor.policies.setCurrentRow(UK)
    order = editor.order.list
    # What a drop does.
    order.model().moveRow(QModelIndex(), 5, QModelIndex(), 1)
    assert editor.draft.first == ("effective-two-ways",)
    editor.activateWindow()
    order.setFocus()
    order.setCurrentRow(0)
    assert_accessible(editor)
    order.setFocus()
    QTest.keyClick(order, Qt.Key.Key_Down, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClick(order, Qt.Key.Key_Delete)
    assert (editor.draft.first, editor.draft.ties[0]) == ((), "transplants")
    (menu := editor.order.add_button.menu()).aboutToShow.emit()
    next(each for each in menu.actions() if "under 18" in each.text()).trigger()
    assert editor.draft.ties[-1] == "children"

    click(editor.floors.add_button)
    assert "type a number" in editor.banner.notice.title
    assert not editor.use_button.isEnabled()
    type_in(last_line(editor.floors)[1], "1")
    click(editor.classes.add_button)
    click(editor.classes.add_button)
    ranks, kinds, _, groups = last_line(editor.classes)
    pick(ranks, 2), pick(kinds, "group="), pick(groups, "B"), pick(editor.rule, "rawlsian")
    assert "two classes" in editor.banner.notice.title
    pick(ranks, 1)
    click(editor.chances.preset_button)
    type_in(editor.chances.days, "14")
    type_in(editor.name, "Ours")
    ours = editor.draft
    assert (ours.at_least, ours.classes, ours.crossmatch_days) == ((("group-o", 1),), ("cpra>=80,group=B",), 14)
    assert ours.success_by_cpra == ((0, 0.95), (25, 0.8), (50, 0.65), (75, 0.5))
    assert_accessible(editor)

    editor.policies.setCurrentRow(0)
    editor.policies.setCurrentRow(editor.policies.count() - 1)
    assert editor.draft == ours, "looking at another policy loses no edit"
    click(editor.save_button)
    chooser.saved = chooser.opened = tmp_path / "ours.json"
    click(editor.file_button)
    assert kidneygui.read_policy(saved_path("Ours")) == kidneygui.read_policy(chooser.saved) == ours
    type_in(editor.chances.days, "7")
    click(editor.save_button)
    assert kidneygui.read_policy(saved_path("Ours")) == ours
    answer(editor, "Replace")
    assert kidneygui.read_policy(saved_path("Ours")).crossmatch_days == 7
    click(editor.delete_button)
    answer(editor, "Delete")
    assert not saved_path("Ours").exists()
    click(editor.open_button)
    assert not editor.delete_button.isEnabled()
    click(editor.use_button)
    settle(window)
    panel = workspace.panel
    assert window.session.result.settings == ours
    assert panel.rules.rule_buttons["rawlsian"].isVisible()
    assert not panel.thresholds.fields[0].isVisible()
    assert panel.success_name.text() == "Chance for a patient in no band"
    remember_settings(ours)
    assert recall_settings() == ours


@pytest.mark.parametrize(("way_out", "floors"), [(0, ()), (1, (("group-o", 1),))])
def test_a_floor_out_of_reach_has_a_way_out(window, workspace, way_out, floors):
    window.session.set_settings(replace(window.session.settings, at_least={"group-o": 2}))
    click(workspace.panel.main_button)
    settle(window)
    banner = workspace.built["Plan"].banner
    assert "group-o" in banner.notice.text
    click(banner.other_buttons[way_out])
    settle(window)
    assert window.session.has_current_plan
    assert window.session.settings.at_least == floors


def test_the_fairness_tab_compares_policies_and_uses_one(window, workspace, qtbot):
    write_policy(Settings(policy_name="Too much", at_least={"transplants": 9}), saved_path("a"))
    saved_path("b").write_text("{")
    click_tab(window, "Fairness")
    settle(window)
    tab = workspace.built["Fairness"]
    view = tab.policies
    click(tab.segments.buttons["Policies"])
    qtbot.waitUntil(lambda: view.isVisible() and not view.stop_button.isVisible(), timeout=60_000)
    rows = {title: " ".join(texts).strip() for title, *texts in view.rows.rows}
    assert rows["Your settings"] == "3 1 2 1 0 0 2   Proven best"
    assert rows["Spain"] == "4 0 4 1 0 0 3 2 1 Proven best"
    assert rows["Too much"] == rows["policy-b.json"] == "No plan"
    view.table.selectRow(4)
    assert "transplants" in view.empty.notice.text
    view.table.selectRow(SPAIN)
    settle(window)
    assert view.trades.pair.difference.trades[0].losers == ["H"]
    assert_accessible(window)
    click(view.use_button)
    settle(window)
    assert window.session.result.settings == kidneygui.read_policy("spain")
    assert view.use_button.text() == "In use"
