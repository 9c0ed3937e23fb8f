"""Checks that a window or dialog on show can be used with only a keyboard and a screen reader."""

import re
from collections import Counter

from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible, QAction, QShortcut
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLabel, QMenu, QMenuBar, QWidget

from kidneygui.ui.self_test.driving import wait_until

_MOST_REPEATS = 20


def assert_accessible(window):
    """Every control on show has a name and is reached by Tab, and no key is claimed twice."""
    reached = tab_order(window)
    controls = [each for each in window.findChildren(QWidget) if each.window() is window and _is_control(each)]
    assert controls, "nothing takes the focus"
    faults = [f"no accessible name: {_where(each)}" for each in controls if not _name(each)]
    faults += [f"Tab does not reach: {_where(each)}" for each in controls if not set(_peers(each)) & set(reached)]
    faults += [f"claimed twice: {key}" for key in _clashes(window)]
    assert not faults, "\n".join(faults)


def tab_order(window):
    """The widgets that pressing Tab goes through."""
    window.activateWindow()
    wait_until(lambda: QApplication.activeWindow() is window, "the window to become active")
    reached = []
    # Not just until one comes again: Tab stays in a label for each of its links, and in a date for each part.
    while len(reached) < len(set(reached)) + _MOST_REPEATS:
        QTest.keyClick(QApplication.focusWidget() or window, Qt.Key.Key_Tab)
        reached.append(QApplication.focusWidget())
    return list(dict.fromkeys(filter(None, reached)))


def _is_control(widget):
    takes_focus = widget.focusPolicy() != Qt.FocusPolicy.NoFocus and widget.focusProxy() is None
    # Words that can only be selected with the mouse are nothing to operate.
    only_words = isinstance(widget, QLabel) and "<a " not in widget.text()
    return takes_focus and not only_words and widget.isVisible() and widget.isEnabled() and not widget.size().isEmpty()


def _name(widget):
    if isinstance(widget, QComboBox):
        # On Linux, Qt passes off the current choice as the name.
        buddies = (label.text() for label in widget.window().findChildren(QLabel) if label.buddy() is widget)
        return widget.accessibleName() or next(buddies, "")
    return widget.accessibleName() or QAccessible.queryAccessibleInterface(widget).text(QAccessible.Text.Name).strip()


def _peers(widget):
    """Tab stops at one button of a group, and the arrows reach the others."""
    if isinstance(widget, QAbstractButton) and widget.group():
        return widget.group().buttons()
    if isinstance(widget, QAbstractButton) and widget.autoExclusive():
        return [each for each in widget.parent().children() if isinstance(each, type(widget))]
    return [widget]


def _clashes(window):
    def own(kind):
        return [each for each in window.findChildren(kind) if each.isVisible() and each.window() is window]

    on_show = [each.text() for each in own(QAbstractButton)] + [each.text() for each in own(QLabel) if each.buddy()]
    on_show += [action.text() for bar in own(QMenuBar) for action in bar.actions()]
    menus = [[action.text() for action in menu.actions()] for menu in window.findChildren(QMenu)]
    scopes = [
        [f"&{letter.lower()}" for text in texts for letter in re.findall(r"&(\w)", text.replace("&&", ""))]
        for texts in (on_show, *menus)
    ]
    keys = [key for action in window.findChildren(QAction) for key in action.shortcuts()]
    keys += [each.key() for each in window.findChildren(QShortcut) if each.parent().window() is window]
    scopes.append([key.toString() for key in keys])
    return [key for scope in scopes for key, count in Counter(scope).items() if count > 1]


def _where(widget):
    return (f"{_where(widget.parentWidget())} > " if widget.parentWidget() else "") + type(widget).__name__
