"""The line under the headline: what the plan holds, and what she must know before acting on it."""

from collections import Counter

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import notes, rule_remark
from kidneygui.common.phrases import counted
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.text import escape
from kidneygui.ui.widgets.theme import COLOURS, styled


class Notes(QLabel):
    def __init__(self, session: Session) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self._session = session
        self._to_review: list[PersonId] = []
        self.setTextInteractionFlags(
            Qt.TextInteractionFlag.LinksAccessibleByMouse | Qt.TextInteractionFlag.LinksAccessibleByKeyboard
        )
        self.linkActivated.connect(self._select_next_to_review)
        styled(self, "caption")

    def show_result(self, result: Result) -> None:
        self._to_review = [
            PersonId("patient", match_id.patient) for match_id in result.plan.transplants if match_id.needs_review
        ]
        kinds = Counter(exchange.kind for exchange in result.plan.exchanges)
        parts = [f"It has {' and '.join(counted(count, kind) for kind, count in kinds.items())}."]
        if cautions := " ".join(note for note in notes(result) if note != rule_remark(result)):
            style = f"color: {COLOURS.review}; background: {COLOURS.review_tint}; font-weight: 600"
            parts.append(f'<span style="{style}">&nbsp;{escape(cautions)}&nbsp;</span>')
        if self._to_review:
            parts.append('<a href="review">Show&nbsp;next&nbsp;match&nbsp;to&nbsp;review</a>')
        self.setText(" ".join(parts))

    def _select_next_to_review(self) -> None:
        people, selection = self._to_review, self._session.selection
        following = people.index(selection) + 1 if selection in people else 0
        self._session.set_search("")
        # Selecting is what scrolls to a card, so the only one must be selected afresh.
        self._session.select(None)
        self._session.select(people[following % len(people)])
