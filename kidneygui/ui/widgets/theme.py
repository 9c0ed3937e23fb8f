"""Colours, sizes and fonts.

A widget chooses its look with `styled(widget, role)`. Labels take the roles heading, section, caption, figure, strong
and pill; frames take card, canvas, info, selection, warning and error; buttons take primary, link and segment;
anything to type or choose in (text, a number, a date, a list or a tree) takes field.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import TypeVar, cast

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QIcon, QPalette
from PySide6.QtWidgets import QApplication, QToolTip, QWidget

from kidneygui.present.charts.colours import COLOURS as LIGHT_COLOURS
from kidneygui.present.charts.colours import DARK_COLOURS, Colours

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
FIGURE_SIZE = 28
HEADING_SIZE = 16
CAPTION_SIZE = 12
RADIUS = 8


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


@contextmanager
def paper_colours() -> Iterator[None]:
    """For painting that no widget sees: no event may be handled meanwhile."""
    before = dict(vars(COLOURS))
    vars(COLOURS).update(vars(LIGHT_COLOURS))
    try:
        yield
    finally:
        vars(COLOURS).update(before)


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


def icon_path(name: str) -> str:
    return str(files("kidneygui.resources") / "icons" / f"{name}.svg").replace("\\", "/")


def style_sheet(c: Colours) -> str:
    tick = "tick-dark" if c == DARK_COLOURS else "tick"
    return f"""
    /* Windows has its own fonts for these, and those that exist at a change of style would keep them. */
    QAbstractItemView, QMenu, QMenuBar, QStatusBar {{ font-family: "{font().family()}"; font-size: {BODY_SIZE}px; }}
    QLabel[role=figure] {{ font-size: {FIGURE_SIZE}px; font-weight: 600; }}
    QLabel[role=heading] {{ font-size: {HEADING_SIZE}px; font-weight: 600; }}
    QLabel[role=strong] {{ font-weight: 600; }}
    QLabel[role=section] {{ font-size: {CAPTION_SIZE}px; font-weight: 600; color: {c.secondary}; }}
    QLabel[role=caption] {{ font-size: {CAPTION_SIZE}px; color: {c.secondary}; }}
    QLabel[role=section]:disabled, QLabel[role=caption]:disabled {{ color: {c.disabled}; }}
    QLabel[role=pill] {{
        font-size: {CAPTION_SIZE}px; font-weight: 600; background: {c.primary_tint}; color: {c.primary};
        border-radius: 9px; padding: 2px 6px;
    }}
    QFrame[role=card] {{ background: {c.surface}; border: 1px solid {c.border}; border-radius: {RADIUS}px; }}
    QFrame[role=canvas] {{ background: {c.canvas}; }}
    QFrame[role=rule] {{ background: {c.border}; }}
    QFrame[role=info] {{ background: {c.primary_tint}; border-radius: {RADIUS}px; }}
    QFrame[role=selection] {{ background: {c.selection_tint}; border-radius: {RADIUS}px; }}
    QFrame[role=warning] {{ background: {c.review_tint}; border-radius: {RADIUS}px; }}
    QFrame[role=error] {{ background: {c.error_tint}; border-radius: {RADIUS}px; }}

    QPushButton {{
        background: {c.surface}; border: 1px solid {c.control_border}; border-radius: 6px; padding: 6px 14px;
        outline: none;
    }}
    QPushButton:hover {{ background: {c.canvas}; }}
    QPushButton:focus {{ border-color: {c.primary}; }}
    QPushButton:disabled {{ color: {c.disabled}; border-color: {c.border}; }}
    QPushButton[role=primary] {{
        background: {c.primary}; border-color: {c.primary}; color: {c.on_colour}; font-weight: 600;
    }}
    QPushButton[role=primary]:hover, QPushButton[role=primary]:focus {{ background: {c.primary_hover}; }}
    QPushButton[role=primary]:focus, QPushButton[role=segment]:focus {{ text-decoration: underline; }}
    QPushButton[role=primary]:disabled {{ background: {c.border}; border-color: {c.border}; color: {c.secondary}; }}
    QPushButton[role=link] {{ background: none; border: none; padding: 2px 0; color: {c.primary}; text-align: left; }}
    QPushButton[role=link]:hover, QPushButton[role=link]:focus {{ text-decoration: underline; }}
    QPushButton[role=link]:disabled {{ color: {c.disabled}; }}
    QPushButton[role=segment] {{ padding: 5px 10px; }}
    QPushButton[role=segment]::menu-indicator {{ subcontrol-position: center right; right: 3px; }}
    QPushButton[role=segment]:checked {{ background: {c.primary_tint}; border-color: {c.primary}; color: {c.primary}; }}

    *[role=field] {{
        background: {c.surface}; border: 1px solid {c.control_border}; border-radius: 6px; padding: 4px;
    }}
    *[role=field]:focus {{ border-color: {c.primary}; }}
    QComboBox[role=field] {{ combobox-popup: 0; padding-left: 7px; }}
    *[role=field]::up-button, *[role=field]::down-button, *[role=field]::drop-down {{ border: none; width: 18px; }}
    *[role=field]::up-arrow {{ image: url("{icon_path("up")}"); width: 10px; height: 10px; }}
    *[role=field]::down-arrow {{ image: url("{icon_path("down")}"); width: 10px; height: 10px; }}

    *[role=field]:disabled {{ color: {c.disabled}; border-color: {c.border}; }}
    QCalendarWidget QWidget#qt_calendar_navigationbar {{ background: {c.primary_tint}; }}
    QCalendarWidget QToolButton {{ color: {c.text}; }}
    QListView, QTreeView {{ selection-background-color: {c.primary}; selection-color: {c.on_colour}; }}
    QListView::item, QTreeView::item {{ min-height: 24px; }}
    QGraphicsView[role=drawing] {{ border: 1px solid {c.surface}; }}
    QGraphicsView[role=drawing]:focus, QScrollArea[role=reading]:focus {{ border: 1px solid {c.primary}; }}
    QScrollArea[role=reading] {{ background: transparent; border: 1px solid transparent; }}

    QToolButton[autoRaise=true] {{ border: 1px solid transparent; border-radius: 5px; padding: 3px; }}
    QToolButton[autoRaise=true]:hover, QToolButton[autoRaise=true]:checked {{ background: {c.primary_tint}; }}
    QToolButton[autoRaise=true]:focus {{ border-color: {c.primary}; }}
    QToolTip {{ background: {c.surface}; color: {c.text}; border: 1px solid {c.control_border}; padding: 4px; }}
    QMenu {{ background: {c.surface}; border: 1px solid {c.control_border}; padding: 4px; }}
    QMenu::item {{ padding: 5px 20px 5px 10px; }}
    QMenu::item:selected, QMenuBar::item:selected {{ background: {c.primary}; color: {c.on_colour}; }}
    QMenu::item:disabled {{ color: {c.disabled}; }}
    QMenu::separator {{ height: 1px; background: {c.border}; margin: 4px 6px; }}

    QRadioButton, QCheckBox {{ spacing: 7px; }}
    QRadioButton:focus, QCheckBox:focus {{ text-decoration: underline; }}
    QRadioButton::indicator, QCheckBox::indicator, QAbstractItemView::indicator {{
        width: 14px; height: 14px; background: {c.surface}; border: 1px solid {c.match}; border-radius: 4px;
    }}
    QRadioButton::indicator {{ border-radius: 8px; }}
    QRadioButton::indicator:checked {{ width: 6px; height: 6px; border: 5px solid {c.primary}; }}
    QCheckBox::indicator:checked, QAbstractItemView::indicator:checked {{
        background: {c.primary}; image: url("{icon_path(tick)}");
    }}
    QSlider {{ min-height: 20px; }}
    QSlider::groove {{ height: 4px; background: {c.border}; border-radius: 2px; }}
    QSlider::sub-page {{ background: {c.primary}; border-radius: 2px; }}
    QSlider::handle {{
        width: 12px; margin: -6px 0; background: {c.surface}; border: 2px solid {c.primary}; border-radius: 8px;
    }}
    QSlider::handle:focus {{ background: {c.primary}; }}

    QProgressBar {{ background: {c.border}; border: none; border-radius: 3px; }}
    QProgressBar::chunk {{ background: {c.primary}; border-radius: 3px; }}
    QToolBar {{ border: none; border-bottom: 1px solid {c.border}; padding: 2px 8px 5px; spacing: 6px; }}
    QMenuBar, QStatusBar::item {{ border: none; }}
    QStatusBar {{ border-top: 1px solid {c.border}; }}
    QTabBar[role=views]::tab {{ padding: 8px 14px; color: {c.secondary}; border-bottom: 3px solid transparent; }}
    QTabBar[role=views]::tab:selected {{ color: {c.text}; border-color: {c.primary}; }}
    QTabBar[role=views]::tab:selected:focus {{ background: {c.primary_tint}; }}
    QTableView[role=people] {{ outline: none; border: 1px solid {c.surface}; }}
    QTableView[role=people]:focus {{ border-color: {c.primary}; }}
    QTableView[role=people]::item {{ padding: 0 5px; border: none; }}
    QTableView[role=people]::item:selected {{ background: {c.selection_row}; color: {c.text}; }}
    QHeaderView::section {{
        background: {c.surface}; color: {c.secondary}; font-size: {CAPTION_SIZE}px; font-weight: 600;
        border: none; border-bottom: 1px solid {c.border}; padding: 6px 8px;
    }}
    QScrollBar, QAbstractScrollArea::corner {{ background: transparent; border: none; }}
    QScrollBar:vertical {{ width: 12px; }}
    QScrollBar:horizontal {{ height: 12px; }}
    QScrollBar::handle {{ background: {c.control_border}; border-radius: 4px; margin: 2px; }}
    QScrollBar::handle:vertical {{ min-height: 28px; }}
    QScrollBar::handle:horizontal {{ min-width: 28px; }}
    QScrollBar::handle:disabled {{ background: transparent; }}
    QScrollBar::handle:hover {{ background: {c.disabled}; }}
    QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
    QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
    """
