import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QPushButton, QWidget

from kidneygui.ui.self_test.driving import click, settle
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.shell.workspace import TABS
from kidneygui.ui.widgets.boxes import column
from tests.ui.accessibility import assert_accessible
from tests.ui.window.pools import TRADE_OFF, pool_of


def test_the_check_finds_each_kind_of_fault(qtbot):
    form, unreachable = QWidget(), QPushButton("&Save", focusPolicy=Qt.FocusPolicy.ClickFocus)
    form.setLayout(column(QLineEdit(), unreachable, QPushButton("&Send")))
    qtbot.addWidget(form)
    form.show()
    with pytest.raises(AssertionError, match=r"(?s)no accessible name.*QLineEdit.*not reach.*QPushButton.*twice: &s"):
        assert_accessible(form)


def test_the_first_screen_and_the_tabs_are_accessible(window, show):
    assert_accessible(window)
    workspace = show(pool_of(TRADE_OFF, review=TRADE_OFF), rule="hybrid")
    window.session.select(PersonId("patient", window.session.pool.patients[0].id))
    for name in TABS:
        workspace.show_view(name)
        settle(window)
        assert_accessible(window)


@pytest.mark.parametrize("action", ["criteria", "why-not"])
def test_the_dialogs_are_accessible_and_fit_the_screen(window, show, action):
    show(pool_of(TRADE_OFF))
    window.commands.actions[action].trigger()
    settle(window)
    dialog = window.findChild(QDialog)
    assert_accessible(dialog)
    assert dialog.size().boundedTo(dialog.screen().availableSize()) == dialog.size()
    dialog.reject()


def test_the_arrows_reach_everyone_in_the_graph_and_the_cards(qtbot, window, show):
    workspace, state = show(pool_of(TRADE_OFF), rule="efficient"), window.session

    def walked(widget):
        qtbot.keyClick(widget, Qt.Key.Key_Escape)
        assert state.selection is None
        return {qtbot.keyClick(widget, Qt.Key.Key_Right) or state.selection for _ in state.display.people}

    assert walked(workspace.plan.cards) == set(filter(state.display.exchange_of, state.display.people))
    workspace.show_view("Graph")
    assert walked(workspace.graph.canvas) == set(state.display.people)
    click(workspace.graph.views.buttons["Matrix"])
    assert walked(workspace.graph.matrix) == {person for person in state.display.people if person.kind == "patient"}
    with qtbot.waitSignal(state.why_not_asked) as asked:
        qtbot.keyClick(workspace.graph.matrix, Qt.Key.Key_Return)
    assert asked.args[1] == state.selection.id
    window.findChild(QDialog).reject()


def test_tabs_are_built_when_first_shown_and_fit_a_small_screen(window, show):
    workspace = show(pool_of(TRADE_OFF))
    assert "History" not in workspace.built
    for name in TABS:
        workspace.show_view(name)
        settle(window)
        assert window.minimumSizeHint().width() <= 910
        assert window.minimumSizeHint().height() <= 450
    assert list(workspace.built) == list(TABS)
