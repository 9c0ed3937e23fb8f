"""Pools of made-up people: the paper's worst cases, and random ones to open, save or study."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QFormLayout, QSpinBox, QWidget

from kidneygui.formats.study.pools import (
    MOST_SEEDS,
    USUAL_NON_DIRECTED_SHARE,
    USUAL_PAIRS,
    USUAL_SEEDS,
    Generated,
)
from kidneygui.policy.settings import Settings
from kidneygui.pool.pool import Pool
from kidneygui.research.examples import EXAMPLES
from kidneygui.research.generators import MAX_NON_DIRECTED, MAX_PAIRS, MAX_SEED, MODELS, generate
from kidneygui.ui.session.exports import EXPORT, save_random_pool
from kidneygui.ui.session.keeper import READ
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import button, column
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.inputs import ExplainedChoices
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.question import StepDialog
from kidneygui.ui.widgets.tasks import procedure
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import as_field

_WIDTH = 560
_MODEL_NAMES = {"uk": "UK", "saidman": "Saidman", "dense": "Dense"}
_ABOUT = (
    "Each of these small, made-up pools is built to be as bad as possible for one rule. "
    "Open one, then choose another rule to see what that does instead."
)


@procedure
async def open_made_up(session: Session, pool: Pool, title: str, text: str, settings: Settings | None = None) -> None:
    """With settings, also finds the plan, and offers the user's own settings back."""
    session.tasks.drop(READ)
    if not await session.keeper.take(pool, made_up=True):
        return
    if settings is None:
        session.notify(Notice("info", title, text))
        return
    session.set_settings(settings)
    session.planner.find_plan()
    session.show_view("Plan", with_focus=False)
    words = f"{text} The rule and the limits were changed for this pool only."
    put_back = partial(session.set_settings, session.own_settings)
    session.notify(Notice("info", title, words, "Put my settings back", put_back))


class ExampleDialog(StepDialog):
    def __init__(self, session: Session) -> None:
        def open_example() -> None:
            example = EXAMPLES[self.choices.position]
            open_made_up(session, example.pool(), f"Example: {example.title}", example.lesson, example.settings)

        super().__init__(session.window, "Examples of what fairness can cost", "&Open the example", open_example)
        self.choices = ExplainedChoices((each.title, each.lesson) for each in EXAMPLES)
        self.lay_out(label(_ABOUT, wrap=True), self.choices, gap=14, width=_WIDTH, headed=False)


class _Recipe(QWidget):
    """The fields for the arguments of `generate`. The last is a seed, or a number of seeds."""

    def __init__(self, pairs: int, non_directed: int, last: QSpinBox, *hints: QWidget) -> None:
        super().__init__()
        sentences = ((_MODEL_NAMES[name], f"{text[0].upper()}{text[1:]}.") for name, text in MODELS.items())
        self.models, self.last = ExplainedChoices(sentences), last
        self.pairs = _whole_field("Patients", 1, MAX_PAIRS, pairs)
        self.non_directed = _whole_field("Non-directed donors", 0, MAX_NON_DIRECTED, non_directed)
        form = QFormLayout()
        for each in (self.pairs, self.non_directed, last):
            form.addRow(each.accessibleName(), each)
        self.setLayout(column(self.models, column(form, *hints), gap=14))

    @property
    def values(self) -> tuple[str, int, int, int]:
        return list(MODELS)[self.models.position], self.pairs.value(), self.non_directed.value(), self.last.value()


class RandomPoolDialog(StepDialog):
    def __init__(self, session: Session) -> None:
        super().__init__(
            session.window, "Make a random pool", "&Open the pool", lambda: _open_random(session, *self.recipe.values)
        )
        self._session = session
        hint = label("The same choices always give the same pool. Change the seed for another.", "caption")
        self.recipe = _Recipe(64, 0, _whole_field("Seed", 0, MAX_SEED, 1), hint)
        self.save_button = button("&Save as a workbook…", self._save)
        self.save_button.setEnabled(not session.tasks.is_running(EXPORT))
        self.buttons.insertWidget(0, self.save_button)
        self.lay_out(self.recipe, gap=14, width=_WIDTH, headed=False)

    def _save(self) -> None:
        recipe = self.recipe.values
        save_random_pool(self._session, "Random {} {}+{} seed {}".format(*recipe), partial(generate, *recipe))
        if self._session.tasks.is_running(EXPORT):
            self.close()


@procedure
async def _open_random(session: Session, model: str, pairs: int, non_directed: int, seed: int) -> None:
    try:
        pool = await session.tasks.run(READ, lambda _: generate(model, pairs, non_directed, seed))
    except Exception as error:
        session.notify(Notice("error", "The pool could not be made", explain(error, expected=())))
    else:
        about = f"{_MODEL_NAMES[model]} model, seed {seed}. Nobody in it is a real person."
        open_made_up(session, pool, "This is a random pool", about)


class RandomPoolsDialog(StepDialog):
    def __init__(self, parent: QWidget, add: Callable[[Generated], object]) -> None:
        super().__init__(parent, "Add random pools", "&Add", lambda: add(Generated(*self.recipe.values)))
        pairs, seeds = USUAL_PAIRS[0], _whole_field("How many pools", 1, MOST_SEEDS, USUAL_SEEDS)
        self.recipe = _Recipe(pairs, round(USUAL_NON_DIRECTED_SHARE * pairs), seeds)
        self.lay_out(self.recipe, gap=14, width=_WIDTH, headed=False)


def _whole_field(name: str, lowest: int, highest: int, value: int) -> QSpinBox:
    field = as_field(QSpinBox(minimum=lowest, maximum=highest, value=value), name)
    field.setToolTip(f"From {lowest} to {highest:,}")
    field.setCorrectionMode(QSpinBox.CorrectionMode.CorrectToNearestValue)
    field.setFixedSize(130, 29)
    return field
