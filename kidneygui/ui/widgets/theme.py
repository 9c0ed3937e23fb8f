"""Colours, sizes and fonts.

A widget chooses its look with `styled(widget, role)`. Labels take the roles heading, section, caption, figure, strong
and pill; frames take card, canvas, info, selection, warning and error; buttons take primary, link and segment;
anything to type or choose in (text, a number, a date, a list or a tree) takes field.
"""

from dataclasses import replace
from functools import cache
from typing import TypeVar, cast

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QIcon, QPalette
from PySide6.QtWidgets import QApplication, QToolTip, QWidget

from kidneygui.present.charts.colours import COLOURS as LIGHT_COLOURS
from kidneygui.present.charts.colours import DARK_COLOURS
from kidneygui.ui.widgets.style_sheet import CAPTION_SIZE as CAPTION_SIZE
from kidneygui.ui.widgets.style_sheet import FIGURE_SIZE as FIGURE_SIZE
from kidneygui.ui.widgets.style_sheet import HEADING_SIZE as HEADING_SIZE
from kidneygui.ui.widgets.style_sheet import RADIUS as RADIUS
from kidneygui.ui.widgets.style_sheet import icon_path, style_sheet

COLOURS = replace(LIGHT_COLOURS)
"""The current theme's. It changes in place, so read a colour when drawing; `replace(COLOURS)` is a snapshot."""

SYSTEM = "system"
THEMES = {SYSTEM: Qt.ColorScheme.Unknown, "light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}

BODY_SIZE = 13
MARGIN = 16
GAP = 10
SIDE_PANEL_WIDTH = 270
NARROW_VIEW = 860
"""Below this width, as on a small screen at 150%, a view rearranges itself."""

_PREFERRED_FONTS = ("Segoe UI", "Inter", "Noto Sans", "Liberation Sans")

Widget = TypeVar("Widget", bound=QWidget)


def apply_theme(app: QApplication, name: str = SYSTEM) -> None:
    """Once, before any widget is made."""
    app.setStyle("Fusion")
    body = app.font()
    body.setFamily(next((each for each in _PREFERRED_FONTS if QFontDatabase.hasFamily(each)), body.family()))
    body.setPixelSize(BODY_SIZE)
    app.setFont(body)
    font.cache_clear()
    switch_theme(name)
    app.styleHints().colorSchemeChanged.connect(lambda _: _recolour())


def switch_theme(name: str) -> None:
    """Every widget hears of it as a change of palette."""
    name = name if name in THEMES else SYSTEM
    _app().setProperty("theme", name)
    # For title bars and the system's own dialogs.
    _app().styleHints().setColorScheme(THEMES[name])
    _recolour()


def chosen_theme() -> str:
    return str(_app().property("theme"))


def _app() -> QApplication:
    return cast(QApplication, QApplication.instance())


def _recolour() -> None:
    app = _app()
    scheme = app.styleHints().colorScheme() if chosen_theme() == SYSTEM else THEMES[chosen_theme()]
    wanted = DARK_COLOURS if scheme == Qt.ColorScheme.Dark else LIGHT_COLOURS
    if wanted != COLOURS or not app.styleSheet():
        vars(COLOURS).update(vars(wanted))
        # A styled widget keeps the palette that it was styled with.
        set_style_sheet("")
        app.setPalette(_palette())
        QToolTip.setPalette(_palette())
        app.sendPostedEvents(None, QEvent.Type.ApplicationPaletteChange)
        set_style_sheet(style_sheet(COLOURS))


def set_style_sheet(text: str) -> None:
    app = _app()
    app.setStyleSheet(text)
    # A change of style brings back Windows' own, smaller fonts for menus, tables and the status bar.
    app.setFont(app.font())


def styled(widget: Widget, role: str) -> Widget:
    if widget.property("role") != role:
        widget.setProperty("role", role)
        if widget.testAttribute(Qt.WidgetAttribute.WA_WState_Polished):
            widget.style().unpolish(widget)
            widget.style().polish(widget)
    return widget


def as_field(widget: Widget, name: str) -> Widget:
    """Anything to type or choose in, with the name that a screen reader says."""
    widget.setAccessibleName(name)
    return styled(widget, "field")


@cache
def font(size: int = BODY_SIZE, *, bold: bool = False) -> QFont:
    """Shared, so copy it to change it."""
    chosen = QApplication.font()
    chosen.setPixelSize(size)
    chosen.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    return chosen


def icon(name: str) -> QIcon:
    """Icons are drawn in the one grey that stands out in both themes."""
    return QIcon(icon_path(name))


def _palette() -> QPalette:
    role, c = QPalette.ColorRole, COLOURS
    palette = QPalette(QColor(c.surface), QColor(c.surface))
    for colour, roles in (
        (c.surface, (role.Window, role.Base, role.Button, role.ToolTipBase)),
        (c.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (c.canvas, (role.AlternateBase,)),
        (c.secondary, (role.PlaceholderText,)),
        (c.primary, (role.Highlight, role.Link, role.LinkVisited, role.Accent)),
        (c.on_colour, (role.HighlightedText,)),
        (c.border, (role.Mid, role.Midlight)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(c.disabled))
    return palette
