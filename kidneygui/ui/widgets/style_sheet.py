"""The look of each kind of widget, and of each role that `theme.styled` gives."""

from importlib.resources import files

from kidneygui.present.charts.colours import DARK_COLOURS, Colours

FIGURE_SIZE = 28
HEADING_SIZE = 16
CAPTION_SIZE = 12
RADIUS = 8


def icon_path(name: str) -> str:
    return str(files("kidneygui.resources") / "icons" / f"{name}.svg").replace("\\", "/")


def style_sheet(c: Colours) -> str:
    tick = "tick-dark" if c == DARK_COLOURS else "tick"
    return f"""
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
    QScrollBar::handle:hover {{ background: {c.disabled}; }}
    QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
    QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
    """
