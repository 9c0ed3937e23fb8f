"""Making a random pool, to open or to save."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QDialog, QFormLayout

from kidneygui.research.generators import MAX_NON_DIRECTED, MAX_PAIRS, MAX_SEED, MODELS, generate
from kidneygui.ui.dialogs.study.generator_fields import DIALOG_WIDTH, MODEL_NAMES, model_choices, whole_field
from kidneygui.ui.dialogs.study.made_up import open_made_up
from kidneygui.ui.session.saving import SAVE
from kidneygui.ui.shell.opening import READ
from kidneygui.ui.widgets.boxes import STRETCH, button, column, row
from kidneygui.ui.widgets.choosing import WORKBOOK
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.tasks import Job
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import MARGIN

if TYPE_CHECKING:
    from kidneygui.ui.shell.main_window import MainWindow

Recipe = tuple[str, int, int, int]
"""The arguments of `generate`."""


class RandomPoolDialog(QDialog):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self.setWindowTitle("Make a random pool")
        self.models = model_choices()
        self.pairs = whole_field("Patients", 1, MAX_PAIRS, 64)
        self.non_directed = whole_field("Non-directed donors", 0, MAX_NON_DIRECTED, 0)
        self.seed = whole_field("Seed", 0, MAX_SEED, 1)
        form = QFormLayout()
        for field in (self.pairs, self.non_directed, self.seed):
            form.addRow(field.accessibleName(), field)
        seed_hint = label("The same choices always give the same pool. Change the seed for another.", "caption")
        self.save_button = button("&Save as a workbook…", self._save)
        self.save_button.setEnabled(not window.tasks.is_running(SAVE))
        self.open_button = button("&Open the pool", self._open, "primary")
        buttons = row(self.save_button, STRETCH, button("Cancel", self.reject), self.open_button)
        self.setLayout(column(self.models, column(form, seed_hint), STRETCH, buttons, gap=14, margins=MARGIN))
        self.open_button.setDefault(True)
        self.resize(DIALOG_WIDTH, self.heightForWidth(DIALOG_WIDTH))

    def _recipe(self) -> Recipe:
        return list(MODELS)[self.models.position], self.pairs.value(), self.non_directed.value(), self.seed.value()

    def _open(self) -> None:
        window, recipe = self._window, self._recipe()
        self.accept()

        def refuse(error: Exception) -> None:
            window.show_notice(Notice("error", "The pool could not be made", explain(error, expected=())))

        about = f"{MODEL_NAMES[recipe[0]]} model, seed {recipe[3]}. Nobody in it is a real person."
        window.tasks.start(
            READ,
            lambda job: generate(*recipe),
            on_done=lambda pool: open_made_up(window, pool, "This is a random pool", about),
            on_error=refuse,
        )

    def _save(self) -> None:
        _save_pool(self._window, self._recipe())
        if self._window.tasks.is_running(SAVE):
            self.accept()


def _save_pool(window: "MainWindow", recipe: Recipe) -> None:
    def write(path: Path, job: Job) -> None:
        from kidneygui.formats.overwriting import require_no_data
        from kidneygui.formats.pool_export import export_pool

        require_no_data(path)
        export_pool(generate(*recipe), path, stop=job.stop)

    name = "Random {} {}+{} seed {}".format(*recipe)
    window.saver.save("random pool", name, WORKBOOK, write, partial(_save_pool, window, recipe))
