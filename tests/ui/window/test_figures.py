import threading

from kidneygui.ui.self_test.driving import click, settle, wait_until
from kidneygui.ui.session import planner
from tests.clearing.pools import drawn
from tests.ui.window.pools import TRADE_OFF, pool_of


def test_the_plan_does_not_wait_for_the_count_which_is_made_once(window, show, monkeypatch):
    let_through, searches, find = threading.Event(), [], planner.find_most_sensitized

    def slowly(*question):
        searches.append(let_through.wait(60))
        return find(*question)

    monkeypatch.setattr(planner, "find_most_sensitized", slowly)
    workspace = show(drawn("N1 9 H1", "N1 H2 H3", "N1 20 V1"))
    tile = workspace.plan.figures.sensitized
    click(workspace.panel.main_button)
    wait_until(lambda: tile.value.text() == "0 of 3" and window.session.has_current_plan, "the plan")
    assert tile.detail.text() == ""
    let_through.set()
    wait_until(lambda: tile.detail.text() == "No plan reaches more than 2", "the count")
    click(workspace.panel.rules.rule_buttons["lexicographic"])
    settle(window)
    assert (tile.value.text(), tile.detail.text(), len(searches)) == ("1 of 3", "No plan reaches more than 2", 1)
    workspace.panel.chain_cap.setCurrentText("1 patient")
    click(workspace.panel.main_button)
    wait_until(lambda: tile.detail.text() == "No plan reaches more than 1", "the count within the new limit")


def test_another_class_keeps_the_hybrid_guarantee(window, show):
    panel = show(pool_of(TRADE_OFF)).panel
    click(panel.thresholds.add_button)
    assert (panel.rules.number.text(), window.session.settings.delta) == ("20%", 0.05)
    assert "never costs more than 20% of the transplants" in panel.rules.guarantee.text()
    assert "Δ = 5%" in panel.rules.slider.parentWidget().toolTip()
    click(panel.thresholds.remove_buttons[1])
    assert window.session.settings.delta == 0.1


def test_a_review_is_in_sight_beside_long_names_and_the_comparison_leads_to_the_graph(window, show):
    plan = show(pool_of(TRADE_OFF, review=[("V1", "H1")], name=lambda name: name * 30), rule="lexicographic").plan
    click(plan.layouts.buttons["Table"])
    table = plan.table
    column = table.shown.titles.index("Crossmatch")
    (review, tall), (clear, low) = sorted(
        ((table.shown.text(row, column), table.rowHeight(at)) for at, row in enumerate(table.shown.rows)), reverse=True
    )
    assert (review.startswith("Needs review: "), clear, tall > low) == (True, "Clear", True)
    assert column < table.shown.titles.index("Donor")
    assert table.columnViewportPosition(column) + table.columnWidth(column) < table.viewport().width()
    click(plan.layouts.buttons["Diagrams"])
    click(plan.comparison.changes_link)
    assert window.session.view == "Graph"
