"""Starting a round from the plan on show."""

from functools import partial
from textwrap import shorten

from PySide6.QtWidgets import QWidget

from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import cautions, rule_remark, rule_sentence, status_sentence
from kidneygui.common.phrases import counted, some_of
from kidneygui.project.rounds.steps import accept
from kidneygui.ui.session.describe import review_reason
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.round.questions import StepDialog
from kidneygui.ui.widgets.boxes import column
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.text import label

_MEANING = (
    "The plan goes on record as it is now, with its pool and settings. Its patients and donors are left out of new "
    "plans until their exchange is done, repaired or withdrawn. You follow each transplant on the Round tab."
)


class AcceptDialog(StepDialog):
    def __init__(self, parent: QWidget, session: Session, result: Result) -> None:
        def start() -> None:
            show = partial(session.view_asked.emit, "Round")
            edit = partial(accept, result=result)
            session.change(edit, show, needs_file=True, slow=True, warned=True)

        project, plan = session.project, result.plan
        number = len(project.state.rounds) + 1 if project else 1
        super().__init__(parent, f"Accept this plan and start round {number}?", f"Start round {number}", start)
        size = f"{counted(len(plan.transplants), 'transplant')} in {counted(len(plan.exchanges), 'exchange')}"
        summary = f"{size}, {plan.class_transplants[0]:,} for the highly sensitized."
        self.proof, self.cautions = Banner(), Banner()
        saving = label("A round is kept in a project file, so you will be asked where to save the project.", wrap=True)
        self.rule = label(f"{rule_sentence(result.settings)} {rule_remark(result)}".strip(), wrap=True)
        words = column(label(summary, "strong", wrap=True), self.rule, gap=2)
        self.lay_out(words, label(_MEANING, wrap=True), self.proof, self.cautions, saving)
        saving.setVisible(project is not None and project.path is None)
        if result.is_plan_proven:
            self.go_button.setFocus()
            self.proof.show_notice(Notice("info", status_sentence(result)))
        else:
            self.cancel_button.setFocus()
            self.proof.show_notice(Notice("warning", "A better plan may exist", status_sentence(result)))
        lines = cautions(result)
        if doubtful := [(each.donor, each.patient) for each in plan.transplants if each.needs_review]:
            reasons = (
                f"{' to '.join(match_id)} ({shorten(review_reason(result.pool, *match_id), 200)})"
                for match_id in doubtful
            )
            lines.append(f"First on the laboratory's worklist, for review: {some_of(reasons, 3)}.")
        if lines:
            self.cautions.show_notice(Notice("warning", "Before you accept", "\n".join(lines)))
        self.fit()
