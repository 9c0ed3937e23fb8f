"""One way on for a round that needs repair, with exactly what it would change."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QFrame, QTextBrowser

from kidneygui.clearing.wording import status_sentence
from kidneygui.common.phrases import counted
from kidneygui.project.round import Offer, Place
from kidneygui.project.rounds.repair import RepairOption
from kidneygui.project.troubles import review_reason
from kidneygui.ui.tabs.round.steps import StepButton
from kidneygui.ui.widgets.boxes import STRETCH, column, row
from kidneygui.ui.widgets.text import escape, label
from kidneygui.ui.widgets.theme import COLOURS, styled


class OutcomeCard(QFrame):
    def __init__(
        self, title: str, meaning: str, apply: Callable[[RepairOption], object], step: str, role: str = ""
    ) -> None:
        super().__init__()
        self.outcome: RepairOption | None = None
        self.figure, self.proof = label(role="strong", wrap=True), label(role="caption", wrap=True)
        self.changes = styled(QTextBrowser(), "field")
        self.changes.setTabChangesFocus(True)
        self.changes.setAccessibleName(f"{title}: what would change")
        self.apply_button = StepButton(step, lambda: self.outcome and apply(self.outcome), role)
        head = column(label(title, "heading"), label(meaning, "caption", wrap=True), self.figure, self.proof, gap=3)
        self.setLayout(column(head, self.changes, row(STRETCH, self.apply_button), margins=12, grow=self.changes))
        styled(self, "card")

    def show_outcome(self, outcome: RepairOption) -> None:
        self.outcome = outcome
        crossmatches = counted(len(outcome.added), "new crossmatch", "new crossmatches")
        self.figure.setText(f"{counted(outcome.transplants, 'transplant')} in the round, with {crossmatches}")
        self.proof.setText(("✓  " if outcome.result.is_plan_proven else "") + status_sentence(outcome.result))
        losers, gainers, added, kept = outcome.losers, outcome.gainers, outcome.added, outcome.kept
        sections = {
            f"Lose their transplant: {len(losers):,}": [_patients(outcome, losers)],
            f"Gain a transplant: {len(gainers):,}": [_patients(outcome, gainers)],
            f"Dropped: {len(outcome.dropped):,}": [", ".join(map(str, outcome.dropped))],
            f"New, each needing a crossmatch: {len(added):,}": _by_exchange(outcome, added),
            f"Kept: {len(kept):,}": _by_exchange(outcome, kept),
        }
        tinted = f"color: {COLOURS.review}; background: {COLOURS.review_tint}"
        cautions = [_paragraph("Before you choose", outcome.edit.warnings, tinted)] if outcome.edit.warnings else []
        self.changes.setHtml("".join([*cautions, *(_paragraph(*section) for section in sections.items())]))


def _paragraph(title: str, lines: Sequence[str], style: str = "") -> str:
    body = "".join(f"<br>{escape(line)}" for line in lines if line)
    return f"<p style='margin: 0 0 8px 0; {style}'><b>{title}</b>{body}</p>"


def _patients(outcome: RepairOption, names: Sequence[str]) -> str:
    known, settings = outcome.edit.before.roster.patient_by_id, outcome.result.settings
    sensitized = {name for name in names if name in known and settings.is_highly_sensitized(known[name].cpra)}
    return ", ".join(f"{name} (highly sensitized)" if name in sensitized else name for name in names)


def _by_exchange(outcome: RepairOption, offers: Sequence[Offer]) -> list[str]:
    wanted, lines = set(offers), []
    for exchange in outcome.round.exchanges:
        if theirs := [offer for offer in exchange.offers if offer in wanted]:
            lines.append(f"{exchange.name}: {', '.join(map(str, theirs))}")
            for offer in theirs:
                if reason := review_reason(outcome.edit.after, Place(outcome.round, exchange, offer)):
                    lines.append(f"{offer} needs review: {reason}.")
    return lines
