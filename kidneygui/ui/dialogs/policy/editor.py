"""Choosing a policy, editing a copy of it, and keeping that."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget

from kidneygui.common.files import WriteError
from kidneygui.formats.policy_file import (
    LONGEST_NAME,
    PolicyChoice,
    file_over,
    policies_over,
    saved_path,
    write_policy,
)
from kidneygui.policy.layers import own_copy, own_name, reclassed
from kidneygui.policy.readout import order_caution, policy_sentences
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings, SettingsError
from kidneygui.pool.compatibility.points import CriteriaError
from kidneygui.ui.dialogs.policy.order import ObjectiveOrder, listed_stages
from kidneygui.ui.dialogs.policy.parts import ChancesPart, ClassesPart, FloorsPart, choices_of
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, button, column, divider, frame, row, scrolling, show_dialog
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.question import ask
from kidneygui.ui.widgets.text import for_screen, label
from kidneygui.ui.widgets.theme import MARGIN, as_field

_POLICY = ("KidneyGUI policy", ".json")
_NO_POLICY = "No policy: the fairness rule and the limits at the window's left decide."
_ELSEWHERE = "The rule's setting and the longest cycle and chain are set at the window's left, and saved with a policy."
_LIST_WIDTH, _PARTS_WIDTH, _READOUT_HEIGHT = 190, 420, 116


def edit_policy(session: Session) -> None:
    show_dialog(PolicyEditor(session))


def use_policy(session: Session, settings: Settings) -> None:
    """A policy neither makes a draw nor ends one."""
    session.set_settings(replace(settings, lottery=session.settings.lottery))
    if session.pool and not session.has_current_plan:
        session.planner.find_plan()


class PolicyEditor(QDialog):
    def __init__(self, session: Session) -> None:
        super().__init__(session.window)
        self.setWindowTitle("Policies")
        self._session = session
        self._choices: list[PolicyChoice] = []
        self._base = session.settings
        """What the controls were filled from."""
        self.draft: Settings | None = None
        """None while something is wrong."""
        self._as_chosen: Settings | None = None
        self._is_filling = False

        self.policies = as_field(QListWidget(), "Policies")
        self.policies.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.open_button = button("Open a file…", self._open)
        self.delete_button = button("Delete…", self._ask_to_delete)
        self.name = as_field(QLineEdit(maxLength=LONGEST_NAME), "The policy's name")
        self.rule = choices_of("Fairness rule", {name: f"{r.title}: {r.tagline}" for name, r in RULES.items()})
        self.order = ObjectiveOrder()
        self.floors, self.classes, self.chances = self._parts = FloorsPart(), ClassesPart(), ChancesPart()
        self.readout, self.banner = label(wrap=True), Banner()
        self.save_button, self.file_button = button("Save", self._save), button("Save as a file…", self._save_as)
        self.use_button = button("Use this policy", self._use, "primary")
        self._lay_out()

        for part in (self.order, *self._parts):
            part.changed.connect(self._read_controls)
        self.name.textChanged.connect(self._read_controls)
        self.rule.currentIndexChanged.connect(self._change_rule)
        self.policies.currentRowChanged.connect(self._choose)
        self._add(PolicyChoice("The present settings", session.settings), *policies_over(session.settings))
        self.policies.setCurrentRow(0)

    def _lay_out(self) -> None:
        left = frame(column(label("Start from", "section"), self.policies, self.open_button, self.delete_button, gap=4))
        left.setFixedWidth(_LIST_WIDTH)
        naming = column(label("Name", "section"), self.name, gap=4)
        ruling = column(label("Fairness rule", "section"), self.rule, gap=4)
        middle = column(naming, ruling, self.order, grow=self.order)
        parts = self.floors, divider(), self.classes, divider(), self.chances, STRETCH
        right = scrolling(frame(column(*parts, margins=(0, 0, 4, 0))))
        right.setFixedWidth(_PARTS_WIDTH)
        self._editable = frame(row(middle, right, gap=MARGIN, grow=middle))
        body = row(left, self._editable, gap=MARGIN, grow=self._editable)
        reading = scrolling(frame(column(self.readout, STRETCH, margins=(8, 4, 8, 4))), "The policy in words")
        said = frame(column(reading, margins=2), "info")
        said.setFixedHeight(_READOUT_HEIGHT)
        buttons = self.save_button, self.file_button, STRETCH, button("Cancel", self.reject), self.use_button
        foot = label(_ELSEWHERE, "caption", wrap=True), row(*buttons)
        self.setLayout(column(body, self.banner, said, *foot, margins=MARGIN, grow=body))
        self.use_button.setDefault(True)
        self.resize(1120, 690)

    def _add(self, *choices: PolicyChoice) -> None:
        self._choices += choices
        self.policies.addItems([for_screen(each.title) for each in choices])

    def _choose(self, position: int) -> None:
        if self.draft and self.draft != self._as_chosen:
            self._add(PolicyChoice(f"Not saved: {own_copy(self.draft).policy_name or 'your changes'}", self.draft))
        choice = self._choices[position]
        self.delete_button.setEnabled(choice.path is not None)
        self._editable.setEnabled(choice.settings is not None)
        self._fill(choice.settings or Settings())
        if choice.settings is None:
            self._show(None, Notice("error", "This policy cannot be used", choice.problem))
        self._as_chosen = self.draft

    def _fill(self, settings: Settings) -> None:
        self._base, self._is_filling = settings, True
        self.name.setText(own_copy(settings).policy_name)
        self.rule.setCurrentIndex(self.rule.findData(settings.rule))
        for part in (self.order, *self._parts):
            part.show_settings(settings)
        self._is_filling = False
        self._read_controls()

    def _change_rule(self) -> None:
        """A named policy's objectives move to where they stand under the new rule."""
        if not self._is_filling and self.order.stages == listed_stages(self._base):
            # The classes may be about to change, and only they can stand in a rule's way.
            ruled = replace(self._base, rule="efficient" if self.rule.currentData() == "efficient" else "hybrid")
            self._base = ruled
            self.order.show_settings(ruled)
        self._read_controls()

    def _read_controls(self) -> None:
        if self._is_filling:
            return
        base, name = self._base, own_name(self.name.text())
        changes = {"rule": self.rule.currentData()}
        if (self.order.stages, name) != (listed_stages(base), own_copy(base).policy_name):
            changes |= {**self.order.stages._asdict(), "policy_name": name}
        try:
            for part in self._parts:
                changes |= part.changes()
            draft = reclassed(base, replace(base, **changes))
        except (CriteriaError, SettingsError) as error:
            self._show(None, Notice("error", str(error)))
        else:
            self._show(draft, Notice("warning", caution) if (caution := order_caution(draft)) else None)

    def _show(self, draft: Settings | None, notice: Notice | None) -> None:
        self.draft = draft
        self.banner.show_notice(notice)
        self.readout.setText((" ".join(policy_sentences(draft)) or _NO_POLICY) if draft else "")
        for each in (self.save_button, self.file_button, self.use_button):
            each.setEnabled(draft is not None)

    def _use(self) -> None:
        if self.draft:
            self.accept()
            use_policy(self._session, self.draft)

    def _open(self) -> None:
        if path := self._session.chooser.to_open(self, [_POLICY[1]]):
            choice = file_over(self._session.settings, path)
            if choice.settings is None:
                self.banner.show_notice(Notice("error", "The file was not opened", choice.problem))
                return
            # Only a saved policy keeps its path, so that Delete never reaches a file elsewhere.
            self._add(choice._replace(path=None))
            self.policies.setCurrentRow(len(self._choices) - 1)

    def _save(self) -> None:
        if not (name := own_name(self.name.text())):
            self.banner.show_notice(Notice("error", "Give the policy a name first."))
            self.name.setFocus()
        elif (path := saved_path(name)).exists():
            text = f"“{file_over(self._session.settings, path).title}” is saved already. Another name would keep both."
            ask(self, "Replace the saved policy?", [text], {"Replace": partial(self._keep, path)})
        else:
            self._keep(path)

    def _keep(self, path: Path) -> None:
        if self._write(path):
            self._forget(path)
            self._add(file_over(self._session.settings, path))
            self.policies.setCurrentRow(len(self._choices) - 1)

    def _save_as(self) -> None:
        name = saved_path(self.name.text() or "ours").stem
        if (path := self._session.chooser.to_save(self, "Save the policy", name, _POLICY)) and self._write(path):
            self.banner.show_notice(Notice("info", f"Saved as {path.name}."))

    def _write(self, path: Path) -> bool:
        assert self.draft
        try:
            write_policy(self.draft, path)
        except WriteError as error:
            self.banner.show_notice(Notice("error", "The policy was not saved", str(error)))
            return False
        self._as_chosen = self.draft
        return True

    def _ask_to_delete(self) -> None:
        choice = self._choices[self.policies.currentRow()]
        if choice.path:
            text = "Projects and plans that use it keep their own copy."
            ask(self, f"Delete “{choice.title}”?", [text], {"Delete": partial(self._delete, choice.path)})

    def _delete(self, path: Path) -> None:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            self.banner.show_notice(Notice("error", "The policy was not deleted", f"{error.strerror}."))
        else:
            self._forget(path)
            self.policies.setCurrentRow(0)

    def _forget(self, path: Path) -> None:
        with QSignalBlocker(self.policies):
            for position in reversed(range(len(self._choices))):
                if self._choices[position].path == path:
                    del self._choices[position]
                    self.policies.takeItem(position)
            self.policies.setCurrentRow(-1)
