"""The dense model's prices in theory, with those of simulated pools drawn in as they are found."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QDialog, QMenu, QPushButton

from kidneygui.formats.chart_file import CHART_KINDS
from kidneygui.present.charts.theory import draw_theory
from kidneygui.research.theory import SIMULATED_BETAS, TheoryFigure, simulate
from kidneygui.ui.session.exports import save_drawing
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, button, column, row
from kidneygui.ui.widgets.chart import Chart
from kidneygui.ui.widgets.choosing import FileKind
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.tasks import Job, procedure
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import MARGIN, as_field

_SIMULATION = "theory"
_SIZES = (64, 128, 256)
_POOLS_PER_BETA = 10
_ABOUT = (
    "What does it cost to transplant as many highly sensitized patients as possible? In an endless pool with plenty "
    "of matches, never more than 2 transplants in 33, and nothing once there are enough non-directed donors. The "
    "circles are random pools close to the theory's worst case. Real pools are small and sparse, and can cost far more."
)


class TheoryDialog(QDialog):
    def __init__(self, session: Session) -> None:
        super().__init__(session.window)
        self._session = session
        self.figure: TheoryFigure | None = None
        self.setWindowTitle("The price of fairness in theory")
        self.banner = Banner(closable=True)
        self.chart = Chart(session.tasks, "The price of fairness against the number of non-directed donors")
        self.status = label(wrap=True)
        self.sizes = as_field(QComboBox(), "Size of the simulated pools")
        self.sizes.addItems([f"Pools of {size} pairs" for size in _SIZES])
        self.sizes.setMinimumSize(180, 29)
        self.sizes.currentIndexChanged.connect(lambda _: self._start())
        self.run_button = button("", self._stop_or_start)
        self.save_button = QPushButton("&Save the chart")
        self.save_button.setMenu(menu := QMenu(self.save_button))
        for kind in CHART_KINDS:
            menu.addAction(f"{kind[0]}…", partial(self._save, kind))
        close = button("Close", self.reject)
        for each in (self.run_button, self.save_button, close):
            each.setAutoDefault(False)
        buttons = row(self.sizes, self.run_button, STRETCH, self.save_button, close)
        parts = (self.banner, label(_ABOUT, wrap=True), self.chart, self.status, buttons)
        self.setLayout(column(*parts, margins=MARGIN, grow=self.chart))
        self.setMinimumSize(780, 520)
        self.resize(940, 640)
        session.noticed.connect(self.banner.show_notice)
        self._start()

    def done(self, result: int) -> None:
        self._session.tasks.drop(_SIMULATION)
        self.chart.show_drawing(None)
        super().done(result)

    @procedure
    async def _start(self) -> None:
        pairs = _SIZES[self.sizes.currentIndex()]

        def work(job: Job) -> bool:
            for figure in simulate(pairs, _POOLS_PER_BETA, job.stop):
                job.report(figure)
            return job.stop.requested

        self.banner.show_notice(None)
        self.run_button.setText("S&top")
        self.status.setText("Working out the theory…")
        self.save_button.setEnabled(self.figure is not None)
        try:
            stopped = await self._session.tasks.run(_SIMULATION, work, self._show)
        except Exception as error:
            stopped = True
            self.banner.show_notice(Notice("error", "The simulation could not go on", explain(error, expected=())))
        self.run_button.setText("S&tart again")
        self.status.setText(f"{'Stopped' if stopped else 'Finished'}. {self.figure.summary if self.figure else ''}")

    def _stop_or_start(self) -> None:
        if self._session.tasks.is_running(_SIMULATION):
            self._session.tasks.cancel(_SIMULATION)
        else:
            self._start()

    def _show(self, theory: TheoryFigure) -> None:
        self.figure = theory
        self.chart.show_drawing(lambda figure, colours: draw_theory(figure, theory, colours), theory.summary)
        self.status.setText(f"{theory.pools_done} of {_POOLS_PER_BETA * len(SIMULATED_BETAS)} done. {theory.summary}")
        self.save_button.setEnabled(True)

    def _save(self, kind: FileKind) -> None:
        if self.chart.drawing:
            save_drawing(self._session, "Price of fairness in theory", self.chart.drawing, kind)
