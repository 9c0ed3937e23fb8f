"""An exchange's fallbacks: in a few words for its card, and in full."""

from collections.abc import Sequence

from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from kidneygui.analysis.fallbacks import Fallback, fallbacks
from kidneygui.clearing.result import Exchange
from kidneygui.common.phrases import counted, in_reading_order
from kidneygui.pool.pool import Pool
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, button, column, row, show_dialog
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import MARGIN, as_field

_ABOUT = {
    "cycle": "If one transplant fails, the whole cycle does. A shorter one among its people may still go ahead.",
    "chain": "What can still go ahead among the chain's own people, if one patient drops out.",
}
_NO_CYCLE = "There is no shorter cycle among these people. If one transplant fails, none of them can go ahead."
_REPAIR = "Once the plan is accepted, Repair on the Round tab also looks among everyone else in the pool."


def in_brief(pool: Pool, exchange: Exchange) -> list[str]:
    """Ways to say it, the longest first."""
    found = fallbacks(pool, exchange)
    sizes = [len(each.patients) for each in found]
    if not any(sizes):
        return ["No fallback"]
    count = counted(sum(map(bool, sizes)), "fallback")
    if exchange.kind == "chain":
        span = f"{min(sizes)}" if min(sizes) == max(sizes) else f"{min(sizes)} to {max(sizes)}"
        return [f"If one patient drops out, {span} can go ahead", count]
    more = f" (or {counted(len(found) - 1, 'other cycle')})" if len(found) > 1 else ""
    return [f"Fallback: {', '.join(found[0].patients)}{more}", count]


def show_fallbacks(session: Session, person: PersonId) -> None:
    if planned := session.display.planned_exchange(person):
        show_dialog(FallbacksDialog(session.window, session.display.pool, *planned))


class FallbacksDialog(QDialog):
    def __init__(self, parent: QWidget, pool: Pool, name: str, exchange: Exchange) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Fallbacks of {name}")
        self.lines = as_field(QPlainTextEdit(readOnly=True, tabChangesFocus=True), "Fallbacks")
        self.lines.setPlainText(in_reading_order(_in_full(fallbacks(pool, exchange))))
        self.close_button = button("Close", self.accept)
        words = label(self.windowTitle(), "heading"), label(_ABOUT[exchange.kind], wrap=True)
        foot = label(_REPAIR, "caption", wrap=True), row(STRETCH, self.close_button)
        self.setLayout(column(*words, self.lines, *foot, margins=MARGIN, grow=self.lines))
        self.resize(600, 400)


def _in_full(found: Sequence[Fallback]) -> str:
    lines = (
        f"•  {each.text}" + (f": {' → '.join(each.patients)}" if each.kind == "chain" and each.patients else "")
        for each in found
    )
    return "\n".join(lines) or _NO_CYCLE
