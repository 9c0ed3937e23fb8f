"""A direct transplant, and people's names and centres, on the Plan, Graph and Round tabs."""

from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.fields import YesNo
from kidneygui.pool.people import Donor, Patient
from kidneygui.ui.self_test.driving import click, click_tab, settle
from kidneygui.ui.tabs.round.table import NAME
from tests.ui.window.rounds import column_of, dialog_of, press, round_tab, stages, step

A, B = BloodGroup("A"), BloodGroup("B")
DIRECT = "D1 to P1"


def pool():
    patients = [
        Patient("P1", A, name="Pat Madeup", record_number="778899", centre="North", compatible_pair=YesNo.YES),
        Patient("P2", B, centre="South"),
    ]
    return build_pool(patients, [Donor("D1", "P1", A, name="Dan Madeup", centre="East"), Donor("D2", "P2", A)])


def test_a_direct_transplant_is_shown_and_found_by_name(window, show):
    workspace = show(pool(), rule="efficient")
    click_tab(window, "Plan")
    tab = workspace.view("Plan")
    assert "1 direct transplant" in tab.notes.text()
    assert tab.figures.transplants.detail.text().startswith("1 direct")
    click(tab.layouts.group.buttons()[1])
    model = tab.table.model()
    cells = {model.index(0, column).data() for column in range(model.columnCount())}
    assert cells >= {"Direct 1", "D1 · Dan Madeup", "East", "P1 · Pat Madeup", "North"}
    for search, rows in (("madeup pat", 1), ("778899", 1), ("nobody", 0), ("", 1)):
        window.session.set_search(search)
        settle(window)
        assert tab.table.model().rowCount() == rows
    click_tab(window, "Graph")
    graph = workspace.view("Graph")
    for view in graph.views.group.buttons():
        click(view)
        settle(window)
        assert not graph.canvas.grab().isNull()
    assert len(graph.exchanges.places) == 2


def test_a_direct_transplant_is_taken_to_done_and_keeps_its_names(window, show):
    show(pool(), rule="efficient")
    click_tab(window, "Plan")
    press(window, window.workspace.view("Plan").accept_button)
    press(window, dialog_of(window).go_button)
    table = round_tab(window).table
    assert column_of(table, NAME) == ["Direct 1", f"{DIRECT}\nDan Madeup to Pat Madeup · East to North"]
    step(window, "Direct 1")
    for centre in dialog_of(window).centres.values():
        press(window, centre.answers.buttons["Accepted"])
    press(window, dialog_of(window).go_button)
    step(window, DIRECT, 2)
    assert stages(table)[DIRECT] == "Accepted"
    step(window, DIRECT)
    assert window.session.state.outcomes.transplanted == {"P1": 1}
    window.session.set_search("778899")
    assert stages(round_tab(window).table)[DIRECT] == "Done"
