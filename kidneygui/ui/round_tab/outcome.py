"""One way on for a round that needs repair, with exactly what it would change."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from kidneygui.clearing.wording import status_sentence
from kidneygui.files.plan_figures import is_plan_proven
from kidneygui.pool.phrases import counted
from kidneygui.project.repair import Outcome
from kidneygui.project.round import Offer
from kidneygui.ui.parts.boxes import STRETCH, button, column, frame, row, scrolling
from kidneygui.ui.parts.notices import Banner, Notice
from kidneygui.ui.parts.text import label
from kidneygui.ui.theme import styled

_SECTIONS = ("Lose their transplant", "Gain a transplant", "Dropped", "New, each needing a crossmatch", "Kept")


class OutcomeCard(QFrame):
    def __init__(self, title: str, meaning: str, apply: Callable[[Outcome], object], step: str, role: str = "") -> None:
        super().__init__()
        self.outcome: Outcome | None = None
        self.figure, self.proof, self.cautions = (
            label(role="strong", wrap=True),
            label("", "caption", wrap=True),
            Banner(),
        )
        self._titles = [label(role="section") for _ in _SECTIONS]
        self.lists = {name: label(wrap=True) for name in _SECTIONS}
        for each in self.lists.values():
            each.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        sections = (column(name, words, gap=1) for name, words in zip(self._titles, self.lists.values(), strict=True))
        changes = scrolling(frame(column(self.cautions, *sections, STRETCH, gap=8)), f"{title}: what would change")
        self.apply_button = button(step, lambda: self.outcome and apply(self.outcome), role)
        head = column(label(title, "heading"), label(meaning, "caption", wrap=True), self.figure, self.proof, gap=3)
        self.setLayout(column(head, changes, row(STRETCH, self.apply_button), margins=12, grow=changes))
        styled(self, "card")

    def show_outcome(self, outcome: Outcome) -> None:
        self.outcome = outcome
        crossmatches = counted(len(outcome.added), "new crossmatch", "new crossmatches")
        self.figure.setText(f"{counted(outcome.transplants, 'transplant')} in the round, with {crossmatches}")
        self.proof.setText(("✓  " if is_plan_proven(outcome.result) else "") + status_sentence(outcome.result))
        warnings = outcome.edit.warnings
        self.cautions.show_notice(Notice("warning", "Before you choose", "\n".join(warnings)) if warnings else None)
        groups = (outcome.losers, outcome.gainers, outcome.dropped, outcome.added, outcome.kept)
        texts = (
            ", ".join(outcome.losers) or "Nobody",
            ", ".join(outcome.gainers) or "Nobody",
            ", ".join(map(str, outcome.dropped)) or "None",
            _by_exchange(outcome, outcome.added, flags_review=True),
            _by_exchange(outcome, outcome.kept),
        )
        for name, title, group, text in zip(_SECTIONS, self._titles, groups, texts, strict=True):
            title.setText(f"{name}: {len(group):,}")
            self.lists[name].setText(text)


def _by_exchange(outcome: Outcome, offers: Sequence[Offer], *, flags_review: bool = False) -> str:
    wanted, lines = set(offers), []
    for exchange in outcome.round.exchanges:
        if theirs := [offer for offer in exchange.offers if offer in wanted]:
            named = (f"{each} (needs review)" if flags_review and each.needs_review else str(each) for each in theirs)
            lines.append(f"{exchange.name}: {', '.join(named)}")
    return "\n".join(lines) or "None"
