import time
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from kidneygui.analysis import explain
from kidneygui.clearing.engine import clear
from kidneygui.pool.steering import Steering
from kidneygui.project.edits import decisions
from kidneygui.project.edits.people import remove_patient
from kidneygui.project.project import Project
from kidneygui.project.rounds import steps
from kidneygui.ui.dialogs.alternatives import AlternativesDialog, plan_facts
from kidneygui.ui.dialogs.crossmatch.why_not import WhyNotDialog
from kidneygui.ui.self_test.driving import click, click_tab, settle, wait_until
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import GO_AHEAD
from kidneygui.ui.steering.actions import DecisionsDialog
from kidneygui.ui.steering.menu import FallbacksDialog, ReasonDialog
from tests.ui.accessibility import assert_accessible
from tests.ui.window.keeping import answer
from tests.ui.window.pools import TRADE_OFF, path, pool_of, ring

V1, H1 = PersonId("patient", "V1"), PersonId("patient", "H1")


def transplanted(window):
    settle(window)
    assert window.session.has_current_plan
    return set(window.session.result.plan.exchange_of)


def dialog(window, kind):
    return next(each for each in window.findChildren(kind) if each.isVisible())


def right_click(widget, point):
    """Through the window, where Qt turns a right click into a request for a menu."""
    window = widget.window()
    settle(window)
    # Qt loses the place of a click that is exactly where the last test left the mouse.
    QTest.mouseMove(window.windowHandle(), QPoint(1, 1))
    QTest.mouseClick(window.windowHandle(), Qt.MouseButton.RightButton, pos=widget.mapTo(window, point))


def menu_key(widget):
    QApplication.sendEvent(widget, QContextMenuEvent(QContextMenuEvent.Reason.Keyboard, QPoint(), QPoint()))


def offered():
    return {action.text(): action for action in QApplication.activePopupWidget().actions() if action.text()}


def choose(text):
    menu = QApplication.activePopupWidget()
    click(menu, menu.actionGeometry(offered()[text]).center())


def give_reason(window, reason):
    asking = dialog(window, ReasonDialog)
    QTest.keyClicks(asking.reason, reason)
    click(asking.go_button)


def cell(table, title, text):
    column = [each.title for each in table.shown.columns].index(title)
    row = [table.shown.columns[column].text(record) for record in table.shown.rows].index(text)
    return table.visualRect(table.shown.index(row, column)).center()


def texts(table, title):
    column = next(each for each in table.shown.columns if each.title == title)
    return [column.text(record) for record in table.shown.rows]


def press_foot(cards, position, part):
    click(cards, cards.feet[cards.shown[position]].boxes[part].center().toPoint())


def test_a_hold_from_the_table_shows_and_the_plan_follows_it_and_its_release(window, show):
    workspace = show(pool_of(TRADE_OFF), rule="weighted", gamma=0.1)
    assert transplanted(window) == {"V1", "V2", "V3"}
    click_tab(window, "Pool")
    table = workspace.pool.table
    right_click(table.viewport(), cell(table, "Patient", "V2"))
    choose("Hold patient V2…")
    assert_accessible(dialog(window, ReasonDialog))
    give_reason(window, "<b>Flu</b> & fever")
    assert transplanted(window) == {"V1", "H1"}
    assert workspace.current_name == "Pool"
    assert "On hold: <b>Flu</b> & fever" in texts(table, "Status")
    assert window.session.display.mark(PersonId("patient", "V2")).badges == ("hold",)
    assert_accessible(window)
    click(workspace.pool.person.hold_button)
    assert transplanted(window) == {"V1", "V2", "V3"}
    window.session.undo()
    assert transplanted(window) == {"V1", "H1"}


def test_a_match_refused_in_the_matrix_is_not_counted_until_it_is_allowed_again(window, show):
    workspace = show(pool_of(TRADE_OFF), rule="lexicographic")
    assert transplanted(window) == {"V1", "H1"}
    click_tab(window, "Graph")
    graph = workspace.graph
    click(graph.views.buttons["Matrix"])
    graph.matrix.zoom_by(1.2)
    cells, zoom = graph.matrix._cells, graph.matrix.zoom
    place = cells.row_of["dV1"], cells.column_of["H1"]
    right_click(graph.matrix.viewport(), graph.matrix.cell_box(*place).center().toPoint())
    choose("Refuse dV1 to H1…")
    give_reason(window, "Size")
    assert transplanted(window) == {"V1", "V2", "V3"}
    assert (graph.matrix._cells.values[place], graph.matrix.zoom) == (0, zoom)
    window.session.select(H1)
    assert graph.person.givers.lines == []
    assert [(line.name, line.remark) for line in graph.person.refused.lines] == [("from dV1", "Size")]
    click_tab(window, "Pool")
    assert texts(workspace.pool.table, "Matches in") == ["0", "2", "1", "1"]

    window.session.why_not_asked.emit("dV1", "H1")
    check = dialog(window, WhyNotDialog)
    assert check.decided.notice.title == "Refused: Size"
    assert_accessible(check)
    click(check.refuse_button)
    assert transplanted(window) == {"V1", "H1"}
    click(check.lock_button)
    assert (window.session.pool.steering.locked, check.decided.notice.title) == ({("dV1", "H1")}, "Locked")


def test_a_card_locks_its_exchange_against_a_change_of_rule_and_shows_its_fallbacks(window, show):
    arcs = [*TRADE_OFF, ("V2", "V1"), *path("N1", "A", "B", "C"), ("A", "C")]
    cards = show(pool_of(arcs), rule="efficient", chain_cap=3).plan.cards
    assert [cards.feet[card].wordings[0] for card in cards.shown] == [
        "Fallback: V2, V1",
        "If one patient drops out, 0 to 2 can go ahead",
    ]
    press_foot(cards, 1, "fallbacks")
    full = dialog(window, FallbacksDialog)
    assert "Without B: 2 transplants can go ahead: A → C" in full.lines.toPlainText()
    assert_accessible(full)
    click(full.close_button)
    press_foot(cards, 0, "lock")
    window.session.set_settings(replace(window.session.settings, rule="lexicographic"))
    assert "H1" not in transplanted(window)
    assert [cards.feet[card].lock_text for card in cards.shown] == ["Unlock", "Lock"]
    window.session.select(V1)
    menu_key(cards)
    choose("Unlock Cycle 1")
    assert "H1" in transplanted(window)


def test_further_fallbacks_are_counted_as_cycles_and_not_as_patients(show):
    cards = show(pool_of([*path("A", "B", "C", "A"), *path("C", "B", "A")]), rule="efficient").plan.cards
    assert cards.feet[cards.shown[0]].wordings[0].endswith(" (or 1 other cycle)")


def test_left_out_leads_to_the_cost_of_a_patient_and_to_requiring_them(window, show, monkeypatch):
    asked, real = [], explain.explain
    monkeypatch.setattr(explain, "explain", lambda *given: asked.append(given[1]) or real(*given))
    plan = show(pool_of(TRADE_OFF, also=["X"]), rule="efficient").plan
    click(plan.layouts.buttons["Left out"])
    table, why = plan.left_out.table, plan.left_out.person.why
    assert texts(table, "Why") == ["Others were chosen", "No donor matches"]
    for patient in ("H1", "X", "H1"):
        click(table.viewport(), cell(table, "Patient", patient))
        settle(window)
        assert why.step_button.isVisible() == (patient == "H1")
    assert asked == ["H1", "X"]
    assert "V2 and V3 would lose a transplant" in why.text.text()
    assert_accessible(window)
    click(why.step_button)
    assert transplanted(window) == {"V1", "H1"}
    assert texts(table, "Patient") == ["V2", "V3", "X"]


@pytest.mark.parametrize("size", [(1366, 660), (910, 480)])
def test_the_panel_beside_those_left_out_has_room_for_its_explanation(window, show, size):
    window.resize(*size)
    plan = show(pool_of(TRADE_OFF), rule="efficient").plan
    click(plan.layouts.buttons["Left out"])
    window.session.select(H1)
    settle(window)
    panel = plan.left_out.person
    words = panel.why.text
    assert words.mapTo(panel, words.rect().bottomLeft()).y() < panel.hold_button.mapTo(panel, QPoint()).y()


def test_a_long_explanation_can_be_stopped_and_never_holds_up_a_search(window, show, monkeypatch):
    def endless(result, patient, stop, clearing):
        while not stop.requested:
            time.sleep(0.002)
        return explain.Explanation("outcompeted", "Too late.")

    monkeypatch.setattr(explain, "explain", endless)
    workspace = show(pool_of(TRADE_OFF), rule="efficient")
    click_tab(window, "Pool")
    window.session.select(H1)
    why = workspace.pool.person.why
    click(why.stop_button)
    settle(window)
    assert why.text.text().endswith("The rest was not worked out.")
    click(why.again_button)
    assert why.stop_button.isVisible()
    window.session.set_settings(replace(window.session.settings, rule="lexicographic"))
    assert transplanted(window) == {"V1", "H1"}


@pytest.mark.parametrize(("step", "expected"), [(0, {"V1", "H1"}), (1, {"V1", "V2", "V3"}), (2, {"V1", "V2", "V3"})])
def test_a_conflict_names_its_decisions_and_each_way_out_works(window, show, step, expected):
    workspace = show(pool_of([*TRADE_OFF, *ring("A", "B")]), rule="efficient")
    click_tab(window, "Graph")
    graph = workspace.graph
    for name, item in (("A", "Require A in the plan"), ("V2", "Lock dV2 to V3"), ("H1", "Require H1 in the plan")):
        right_click(graph.canvas.viewport(), graph.canvas.mapFromScene(graph.canvas.places[PersonId("patient", name)]))
        choose(item)
        settle(window)
    buttons = graph.banner.other_buttons
    assert [each.text() for each in buttons] == ["Unlock dV2 to V3", "Stop requiring H1", "Undo: Require patient H1"]
    assert not window.session.has_current_plan
    click(buttons[step])
    assert transplanted(window) == expected | {"A", "B"}
    assert graph.banner.notice is None


def test_one_list_has_every_decision_and_lifts_several_as_one_step(window, show):
    steering = Steering(held_donors={"dV2": "Away"}, refused={("dV3", "V1"): ""}, required=frozenset(["H1"]))
    workspace = show(pool_of(TRADE_OFF).steered(steering), rule="efficient")
    assert workspace.panel.decisions_button.text() == "3 decisions in force…"
    click(workspace.panel.decisions_button)
    listed = dialog(window, DecisionsDialog)
    rows = [listed.list.topLevelItem(row) for row in range(listed.list.topLevelItemCount())]
    assert [[row.text(column) for column in range(3)] for row in rows] == [
        ["Required patient", "H1", ""],
        ["Donor on hold", "dV2", "Away"],
        ["Refused match", "dV3 to V1", ""],
    ]
    QTest.keyClick(listed.list, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    assert_accessible(listed)
    click(listed.lift_button)
    assert transplanted(window) == {"V1", "V2", "V3"}
    assert (listed.list.topLevelItemCount(), window.session.project.undo_name) == (0, "Lift 3 decisions")


def test_the_plan_menu_acts_on_the_selection(window, show):
    show(pool_of(TRADE_OFF), rule="efficient")
    actions = window.commands.actions
    assert not actions["lock-match"].isEnabled()
    window.session.select(V1)
    actions["lock-match"].trigger()
    settle(window)
    assert (window.session.pool.steering.locked, actions["lock-match"].isChecked()) == ({("dV3", "V1")}, True)
    assert (actions["hold"].isEnabled(), actions["release"].isEnabled()) == (True, False)


def test_using_one_of_the_next_best_gives_exactly_that_plan_even_among_ties(window, show, tmp_path):
    everyone = ["H1", "B", "C", "D", "E"]
    pool = pool_of([(one, other) for one in everyone for other in everyone if one != other])
    plan = show(pool, rule="hybrid", cycle_cap=2).plan
    window.session.project.save_as(tmp_path / "centre.kpd")
    click(plan.next_best_button)
    plans = dialog(window, AlternativesDialog)
    settle(window)
    assert len(plans.results) == 4
    click(plans.more_button)
    settle(window)
    assert len({result.plan.match_ids for result in plans.results}) == 7
    click(plans.earlier_button)
    assert list(plans.use_buttons) == [1, 2, 3]
    click(plans.more_button)
    assert_accessible(plans)
    wanted = plans.results[5].plan.match_ids
    click(plans.use_buttons[5])
    settle(window)
    assert window.session.has_current_plan
    assert (window.session.result.plan.match_ids, len(window.session.pool.steering.passed_over)) == (wanted, 5)
    click(window.workspace.panel.main_button)
    settle(window)
    assert window.session.result.plan.match_ids == wanted
    assert clear(window.session.pool, window.session.settings).plan.match_ids == wanted


def test_the_next_best_is_priced_against_the_chosen_plans_efficient_one(window, show):
    click(show(pool_of(TRADE_OFF), rule="efficient").plan.next_best_button)
    plans = dialog(window, AlternativesDialog)
    wait_until(lambda: plans.progress.text() == "There is no other plan.", "the last plan")
    facts = list(plan_facts(plans.results[1], plans.results[0]).values())
    assert facts == ["2 (1 fewer)", "1 (1 more)", "1 of 3 transplants (33.3%)", "0", "Proven best of the rest"]
    settle(window)
    (trade,) = plans.trades.sheet.pair.difference.trades
    assert (trade.gainers, trade.losers) == (["H1"], ["V2", "V3"])
    assert len(plans.use_buttons) == 1


def test_an_accepted_plan_gives_way_and_its_people_are_in_a_round_not_on_hold(window, show):
    workspace = show(pool_of([*TRADE_OFF, *path("N1", "A")]), rule="efficient")
    assert workspace.plan.accept_button.isEnabled()
    state, project = window.session, window.session.project
    project.apply(steps.accept(project.state, state.result))
    state.follow_project()
    settle(window)
    click_tab(window, "Plan")
    assert (state.result, workspace.plan.empty.notice.title) == (None, "The plan was accepted")
    click_tab(window, "Pool")
    table = workspace.pool.table
    assert set(texts(table, "Status")) == {"", "In Cycle 1 of round 1", "In Chain 1 of round 1"}
    for person in (V1, PersonId("donor", "N1")):
        state.select(person)
        assert state.display.mark(person).badges == ("round",)
        assert not workspace.pool.person.hold_button.isVisible()
        menu_key(table)
        assert not [text for text in offered() if text.startswith(("Release", "Hold", "Require"))]
        QApplication.activePopupWidget().close()


def test_a_patient_who_is_owed_a_kidney_stands_out(window, show):
    workspace = show(pool_of([*TRADE_OFF, *path("N1", "A")]), rule="efficient")
    for patient in ("A", "V3"):
        window.session.change(lambda now, name=patient: decisions.mark(now, name), warned=True)
    assert transplanted(window) == {"A", "H1", "V1"}
    last = workspace.plan.cards.shown[-1].stops[-1]
    assert (last.person.id, last.captions[-1].text) == ("A", "Owed a kidney")
    click(workspace.plan.layouts.buttons["Left out"])
    assert texts(workspace.plan.left_out.table, "Patient") == ["V3", "V2"]
    assert texts(workspace.plan.left_out.table, "Why")[0].startswith("Owed a kidney · No cycle or chain")
    click_tab(window, "Pool")
    assert [line.name for line in workspace.pool.person.overview.owed.lines] == ["V3", "A"]


def test_an_empty_pool_says_how_to_start_in_every_view(window, qtbot):
    window.session.open_project(Project.new())
    for name in ("Plan", "Graph", "Pool"):
        click_tab(window, name)
        empty = window.workspace.view(name).empty
        assert (empty.isVisible(), empty.notice.step) == (True, "Add a patient…")
    with qtbot.waitSignal(window.session.add_asked) as asked:
        click(empty.step_button)
    assert asked.args == ["patient"]


def test_a_patient_is_marked_as_owed_from_the_menu_and_unmarked_in_the_list_of_decisions(window, show):
    workspace = show(pool_of(path("N1", "A", "B")), rule="efficient")
    assert transplanted(window) == {"A", "B"}
    click_tab(window, "Pool")
    table = workspace.pool.table
    right_click(table.viewport(), cell(table, "Patient", "A"))
    choose("Mark A as owed a kidney…")
    answer(window, "Mark as owed")
    assert transplanted(window) == {"A"}
    listed = DecisionsDialog(window.session)
    listed.show()
    listed.list.topLevelItem(0).setSelected(True)
    click(listed.lift_button)
    answer(window, GO_AHEAD)
    assert transplanted(window) == {"A", "B"}
    click(listed.close_button)


def test_the_menus_bear_a_removal_that_is_saved_and_not_yet_shown(window, show):
    show(pool_of(TRADE_OFF))
    session = window.session
    session.select(V1)
    session.project.apply(remove_patient(session.state, V1.id))
    window.commands.refresh()
    assert not window.commands.actions["hold"].isEnabled()
