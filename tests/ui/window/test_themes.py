import re
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QImage
from PySide6.QtWidgets import QApplication, QMenu, QMenuBar, QStatusBar, QTableView

from kidneygui.present.charts import colours
from kidneygui.ui.self_test.driving import settle
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.widgets import theme
from kidneygui.ui.widgets.memory import recall
from tests.ui.window.pools import TRADE_OFF, pool_of

LIGHT, DARK = colours.COLOURS, colours.DARK_COLOURS
GROUNDS = ["surface", "canvas", "primary_tint", "selection_tint", "review_tint", "error_tint", "non_directed_tint"]
TEXT_ON = {
    "text": [*GROUNDS, "selection_row"],
    "secondary": [*GROUNDS, "border"],
    "primary": GROUNDS,
    "on_colour": ["primary", "primary_hover", "sensitized", "patient", "non_directed"],
    "sensitized_text": ["surface", "canvas"],
    "review": ["surface", "review_tint"],
    "error": ["surface", "error_tint"],
}


def contrast(*pair):
    """As WCAG 2 defines it."""
    channels = np.array([QColor(colour).getRgbF()[:3] for colour in pair])
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    darker, lighter = sorted(linear @ [0.2126, 0.7152, 0.0722])
    return (lighter + 0.05) / (darker + 0.05)


@pytest.mark.parametrize("shades", [LIGHT, DARK], ids=["light", "dark"])
def test_text_and_icons_stand_out(shades):
    named = vars(shades)
    pairs = [(named[ink], named[ground]) for ink, grounds in TEXT_ON.items() for ground in grounds]
    pairs += [(shades.on_colour, ground) for ground in shades.between_classes]
    assert [pair for pair in pairs if contrast(*pair) < 4.5] == []
    for icon in (files("kidneygui.resources") / "icons").iterdir():
        if not icon.name.startswith(("kidneygui", "tick")):
            for ink in re.findall(r"#\w+", icon.read_text(encoding="utf-8")):
                assert min(contrast(ink, shades.surface), contrast(ink, shades.primary_tint)) >= 3, icon.name


def test_the_computers_theme_is_followed_unless_the_user_chose_one(qapp, monkeypatch):
    hints = qapp.styleHints()

    def computer_turns(scheme):
        monkeypatch.setattr(hints, "colorScheme", lambda: scheme)
        hints.colorSchemeChanged.emit(scheme)
        return replace(theme.COLOURS)

    try:
        assert [computer_turns(Qt.ColorScheme.Dark), computer_turns(Qt.ColorScheme.Light)] == [DARK, LIGHT]
        theme.switch_theme("light")
        assert computer_turns(Qt.ColorScheme.Dark) == LIGHT
    finally:
        monkeypatch.undo()
        theme.switch_theme(theme.SYSTEM)


@pytest.fixture
def hard_edged_text(qapp):
    """The smoothed edges of pale text on a dark ground pass through the light theme's greys."""
    smooth, hard = qapp.font(), qapp.font()
    hard.setStyleStrategy(QFont.StyleStrategy.NoAntialias)
    qapp.setFont(hard)
    theme.font.cache_clear()
    yield
    qapp.setFont(smooth)
    theme.font.cache_clear()


def light_colours_in(window):
    image = window.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    pixels = np.frombuffer(image.constBits(), np.uint32)
    light = {name: QColor(value).rgb() for name, value in vars(LIGHT).items() if isinstance(value, str)}
    return [name for name, value in light.items() if np.count_nonzero(pixels == value) > 20]


def test_a_switch_leaves_nothing_of_the_old_theme_in_any_view(hard_edged_text, window, show):
    workspace = show(pool_of(TRADE_OFF), rule="efficient")
    window.session.select(PersonId("patient", window.session.pool.patients[0].id))
    for name in ("Pool", "Graph", "Plan"):
        workspace.show_view(name)
        settle(window)
        assert "surface" in light_colours_in(window)
    try:
        window.commands.actions["theme-dark"].trigger()
        assert (replace(theme.COLOURS), colours.COLOURS, recall("theme", "")) == (DARK, colours.Colours(), "dark")
        assert [window.commands.actions[f"theme-{name}"].isChecked() for name in theme.THEMES] == [False, False, True]
        for name in ("Plan", "Pool", "Graph"):
            workspace.show_view(name)
            settle(window)
            assert light_colours_in(window) == [], name
        window.statusBar().setStyleSheet(f"QStatusBar {{ border-top: 1px solid {LIGHT.border} }}")
        assert light_colours_in(window) == ["border"]
    finally:
        theme.switch_theme(theme.SYSTEM)
        settle(window)
    assert theme.COLOURS == LIGHT


@pytest.mark.parametrize("kind", [QTableView, QMenu, QMenuBar, QStatusBar])
def test_the_systems_own_font_for_tables_and_menus_is_not_used(window, kind):
    QApplication.setFont(QFont("Made-up Serif", 6), kind.__name__)
    try:
        widget = kind(window)
        widget.ensurePolished()
        assert (widget.font().family(), widget.font().pixelSize()) == (theme.font().family(), theme.BODY_SIZE)
    finally:
        QApplication.setFont(QApplication.font())
