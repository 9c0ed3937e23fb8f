"""The table, with the pool's warnings above it and the selected person beside it."""

from PySide6.QtWidgets import QFrame, QPlainTextEdit

from kidneygui.common.phrases import counted
from kidneygui.policy.class_words import worded
from kidneygui.ui.people.panel import PersonPanel
from kidneygui.ui.people.plan_notice import PlanBanner, empty_pool_notice
from kidneygui.ui.people.table import PeopleTable
from kidneygui.ui.people.view import View
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.pool.columns import pool_columns, pool_rows
from kidneygui.ui.widgets.boxes import button, column, frame, row
from kidneygui.ui.widgets.notices import Banner, EmptyView, Notice
from kidneygui.ui.widgets.text import OneLine, for_screen

_LONGEST_PREVIEW = 220


class PoolTab(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._row_count = 0
        self.banner, self.warnings = PlanBanner(session), Banner()
        self.all_warnings = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.all_warnings.setAccessibleName("Warnings")
        self.all_warnings.setFrameShape(QFrame.Shape.NoFrame)
        self._warnings_card = frame(column(self.all_warnings, margins=6), "card")
        self._warnings_card.setFixedHeight(150)
        self._warnings_card.hide()
        self.table = PeopleTable(session, "Pool", lambda record: record.person)
        self.table.offer_decisions()
        self.add_patient_button = button("Add a patient…", lambda: session.add_asked.emit("patient"))
        self.add_donor_button = button("Add a donor…", lambda: session.add_asked.emit("donor"))
        self.empty = EmptyView()
        self.count = OneLine("caption")
        self.person = PersonPanel(session, details_first=True)
        foot = row(
            self.count, self.add_patient_button, self.add_donor_button, gap=6, margins=(4, 0, 2, 3), grow=self.count
        )
        card = frame(column(self.table, foot, gap=4, margins=4), "card")
        main = column(self.banner, self.warnings, self._warnings_card, card, grow=card)
        self._filled = frame(row(main, self.person, grow=main))
        self.setLayout(column(self.empty, self._filled))
        session.search_changed.connect(self._show_count)

    def redraw(self) -> None:
        if not self.empty.stand_in(self._filled, empty_pool_notice(self.session)):
            display = self.session.display
            rows = pool_rows(display)
            self._row_count = len(rows)
            self.table.show_records(pool_columns(display, rows), rows)
            self._show_count()
            self._show_warnings(unfolded=not self._warnings_card.isHidden())

    def _show_count(self) -> None:
        shown, search = self.table.shown.rowCount(), self.session.search.strip()
        if not search:
            self.count.setText(f"{counted(shown, 'row')}, one for each donor. Click a heading to sort.")
        elif shown:
            self.count.setText(
                f"{shown:,} of {counted(self._row_count, 'row')} have “{search}” in an ID, name or record number."
            )
        else:
            self.count.setText(
                f"No ID, name or record number here has “{search}” in it. Empty the search box to see everyone."
            )

    def _show_warnings(self, *, unfolded: bool) -> None:
        pool, settings = self.session.pool, self.session.settings
        warnings = [worded(str(warning), settings) for warning in pool.warnings] if pool else []
        self.all_warnings.setPlainText("\n".join(for_screen(f"•  {warning}") for warning in warnings))
        self._warnings_card.setVisible(unfolded and bool(warnings))
        if not warnings:
            self.warnings.show_notice(None)
            return
        is_cut = len(warnings[0]) > _LONGEST_PREVIEW
        preview = "" if unfolded else warnings[0][:_LONGEST_PREVIEW] + "…" * is_cut
        step = "Hide" if unfolded else "Show all" if is_cut or len(warnings) > 1 else ""
        title = f"{counted(len(warnings), 'warning')} about this pool"
        self.warnings.show_notice(
            Notice("warning", title, preview, step, lambda: self._show_warnings(unfolded=not unfolded))
        )
