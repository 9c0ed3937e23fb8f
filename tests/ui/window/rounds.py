"""Working the Round tab with the mouse, and reading what it shows."""

from PySide6.QtWidgets import QDialog

from kidneygui.ui.self_test.driving import click, click_tab, settle
from kidneygui.ui.tabs.round.days import CrossmatchDialog
from kidneygui.ui.tabs.round.steps import SurgeryDialog
from kidneygui.ui.tabs.round.table import NAME, STAGE, STEP


def dialog_of(window):
    settle(window)
    (dialog,) = [each for each in window.findChildren(QDialog) if each.isVisible()]
    return dialog


def press(window, button):
    click(button)
    settle(window)


def round_tab(window):
    click_tab(window, "Round")
    return window.workspace.view("Round")


def column_of(table, column):
    return [table.model().index(row, column).data() for row in range(table.model().rowCount())]


def names(table):
    return [each.partition("\n")[0] for each in column_of(table, NAME)]


def stages(table):
    """For each name, its first line: a match that a repair kept is listed again under the exchange that it left."""
    return dict(reversed(list(zip(names(table), column_of(table, STAGE), strict=True))))


def place_of(table, name, column):
    index = table.model().index(names(table).index(name), column)
    table.scrollTo(index)
    return table.visualRect(index).center()


def select(window, name):
    tab = round_tab(window)
    click(tab.table.viewport(), place_of(tab.table, name, NAME))
    return tab.details


def step(window, name, times=1):
    table = round_tab(window).table
    for _ in range(times):
        click(table.viewport(), place_of(table, name, STEP))
        confirm_day(window)


def confirm_day(window):
    """Takes today for a crossmatch or an operation, unless there is more to answer."""
    settle(window)
    for dialog in window.findChildren(QDialog):
        if isinstance(dialog, CrossmatchDialog | SurgeryDialog) and dialog.isVisible() and dialog.go_button.isEnabled():
            press(window, dialog.go_button)


def fail(window, name, reason="Positive crossmatch"):
    click(select(window, name).fail_button)
    dialog = dialog_of(window)
    click(dialog.reasons[reason])
    press(window, dialog.go_button)


def changes_of(card):
    return card.changes.toPlainText().splitlines()
