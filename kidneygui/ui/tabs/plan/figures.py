"""The plan beside the efficient one: the figures at its head, and the panel at its side."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QLabel, QSizePolicy, QWidget

from kidneygui.analysis.most_sensitized import known_most_sensitized
from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import class_names, paper_remark, rule_remark, unit_of
from kidneygui.common.phrases import counted, utility_text
from kidneygui.policy.readout import policy_sentences
from kidneygui.present.charts.outcomes import draw_transplants_by_class
from kidneygui.present.figures import HeadFigure, PriceScale, head_figures, paper_rows, price_scale
from kidneygui.present.plan_record import objective_table
from kidneygui.ui.people.people_list import PeopleList, PersonLine
from kidneygui.ui.session.display import PersonId, PoolDisplay, cpra_text
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, button, column, divider, frame, row, scrolling
from kidneygui.ui.widgets.chart import Chart
from kidneygui.ui.widgets.marks import class_mark, draw_plate, mark_picture
from kidneygui.ui.widgets.text import OneLine, draw_text, escape, label, text_width, tooltip
from kidneygui.ui.widgets.theme import CAPTION_SIZE, COLOURS, font, styled

_CHART_WIDTH = 208
_CLASS_HEIGHT = 54
_FOOT_HEIGHT = 23
_SCALE_SIZE = 11


class FigureTile(QFrame):
    def __init__(self, below: QWidget | None = None) -> None:
        super().__init__()
        self._title, self.value, self.remark = OneLine("section"), label(role="figure"), label(role="pill")
        self.caption, self.detail = OneLine("caption"), OneLine("caption")
        self.remark.setFixedHeight(20)
        self.caption.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.detail.setFixedHeight(_FOOT_HEIGHT)
        self.heading = row(self._title, gap=4)
        middle = row(self.value, self.remark, self.caption, gap=7)
        self.setLayout(column(self.heading, middle, self.detail, *filter(None, [below]), gap=0, margins=(13, 8, 12, 5)))
        self.detail.setVisible(below is None)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        styled(self, "card")

    def show_figure(self, figure: HeadFigure, hint: str) -> None:
        self._title.setText(figure.label)
        self.value.setText(figure.value)
        self.remark.setText(figure.remark)
        self.remark.setVisible(bool(figure.remark))
        self.caption.setText(figure.captions[0])
        self.detail.setText("".join(figure.captions[1:]))
        self.setToolTip(tooltip(hint))


class PriceBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.scale = PriceScale(0, None, "", "")
        self.setFixedHeight(_FOOT_HEIGHT)

    def show_scale(self, scale: PriceScale) -> None:
        self.scale = scale
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        price, limit, limit_text, end_text = self.scale
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)

            def write(text: str, left: float) -> None:
                box = QRectF(left, 9, text_width(text, _SCALE_SIZE) + 2, _FOOT_HEIGHT - 9)
                draw_text(painter, box, text, size=_SCALE_SIZE, colour=COLOURS.secondary)

            for share, colour in ((1, COLOURS.border), (price, COLOURS.primary)):
                draw_plate(painter, QRectF(0, 2, self.width() * share, 6), 1, colour)
            end = self.width() - text_width(end_text, _SCALE_SIZE) - 2
            write("0", 0)
            write(end_text, end)
            if limit is not None:
                tick, width = self.width() * limit, text_width(limit_text, _SCALE_SIZE)
                draw_plate(painter, QRectF(tick - 1, 0, 2, 10), 0, COLOURS.text)
                write(limit_text, max(14, min(tick - width / 2, end - width - 10)))


class Figures(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.bar, self._mark = PriceBar(), QLabel()
        self.transplants, self.sensitized, self.price = FigureTile(), FigureTile(), FigureTile(self.bar)
        self.sensitized.heading.insertWidget(0, self._mark)
        self.setLayout(row(self.transplants, self.sensitized, self.price))

    def show_result(self, result: Result, most: int | None = None) -> None:
        """`most` is the most highly sensitized that any plan reaches, where a search has found that."""
        unit, paper = unit_of(result), dict(paper_rows(result))
        hints = (
            f"Patients who receive a kidney if every exchange goes ahead. {unit.meaning}\nUtility: {paper['Utility']}.",
            "Out of those who take part. “No plan” means none within your limits.\n"
            f"Fair fraction: {paper['Fair fraction']}.",
            f"The share of the efficient plan's {unit} that this plan gives up. The bar runs from none to all of them, "
            "and a tick marks the most that the rule may cost.",
        )
        figures = head_figures(result, known_most_sensitized(result) if most is None else most)
        for tile, figure, hint in zip((self.transplants, self.sensitized, self.price), figures, hints, strict=True):
            tile.show_figure(figure, hint)
        self._mark.setPixmap(mark_picture(class_mark(0, 2), 14))
        self.bar.show_scale(price_scale(result))


class ClassChart(Chart):
    def show_result(self, result: Result) -> None:
        counts = (result.plan.class_transplants, result.efficient_plan.class_transplants)
        figures = "\n".join(
            f"{name}: {chosen:,} in this plan, {efficient:,} in the efficient plan"
            for name, chosen, efficient in zip(class_names(result.settings), *counts, strict=True)
        )
        if figures == self.accessibleName():
            return
        self.setAccessibleName(figures)
        self.setFixedSize(_CHART_WIDTH, _CLASS_HEIGHT * result.settings.class_count)
        self.show_drawing(
            lambda figure, colours: draw_transplants_by_class(figure.add_axes((0, 0, 1, 1)), result, colours), figures
        )


_WIDTH = 244
"""Leaves room for four cycles side by side on a screen 1366 pixels wide."""


class PolicyFigures(QLabel):
    """Each objective's value. Without a policy it is not there."""

    def __init__(self) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.setMinimumWidth(1)
        self.setFont(font(CAPTION_SIZE))

    def show_result(self, result: Result) -> None:
        def line(title: str, *figures: str) -> str:
            cells = "".join(f"<td align=right>&nbsp;{escape(each)}</td>" for each in figures)
            return f"<tr><td>{escape(title)}</td>{cells}</tr>"

        headers, rows = objective_table(result)
        lines = [line(title, *map(utility_text, values)) for title, values in rows]
        heading = line("", *headers[1:]).replace("<td", f"<td style='color: {COLOURS.secondary}'") * (len(headers) > 2)
        self.setText(f"<b>Under the policy</b><table width=100%>{heading}{''.join(lines)}</table>")
        self.setVisible(bool(rows))


class Comparison(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.chart = ClassChart(session.tasks)
        self.gainers, self.losers = PeopleList(session), PeopleList(session)
        self._changes = frame(column(self.gainers, divider(), self.losers, divider(), gap=8))
        self._summary = label(role="caption", wrap=True)
        self.remark = label(role="caption", wrap=True)
        self.policy, self.policy_words = PolicyFigures(), label(role="caption", wrap=True)
        title = label("Beside the efficient plan", "strong")
        self.changes_link = button("See what fairness changed", session.changes_asked.emit, "link")
        heading = column(title, row(self.changes_link, STRETCH), label("Patients transplanted", "caption"), gap=2)
        parts = (
            self.policy,
            heading,
            self.chart,
            divider(),
            self._changes,
            self._summary,
            self.remark,
            self.policy_words,
            STRETCH,
        )
        content = column(*parts, gap=8, margins=(12, 10, 10, 10))
        self.setLayout(column(scrolling(frame(content), title.text()), margins=1))
        self.setFixedWidth(_WIDTH)
        styled(self, "card")

    def show_result(self, result: Result, display: PoolDisplay) -> None:
        def describe(patient_id: str) -> PersonLine:
            person = PersonId("patient", patient_id)
            detail = cpra_text(result.pool.patient(patient_id))
            return PersonLine(person, display.mark(person), patient_id, detail, display.exchange_of(person) or "Waits")

        self.policy.show_result(result)
        self.policy_words.setText(words := " ".join(policy_sentences(result.settings)))
        self.policy_words.setVisible(bool(words))
        self.chart.show_result(result)
        self.gainers.show_people("Gain a transplant", result.gainers, describe)
        self.losers.show_people("Lose a transplant", result.losers, describe)
        differ = bool(result.gainers or result.losers)
        self._changes.setVisible(differ)
        self.changes_link.setVisible(result.plan != result.efficient_plan)
        shared = counted(len(result.plan.transplants) - len(result.gainers), "patient is", "patients are")
        same = "Nobody gains or loses a transplant: both plans have the same patients."
        self._summary.setText(f"{shared} transplanted in both plans." if differ else same)
        self.remark.setText(rule_remark(result))
        self.remark.setToolTip(tooltip(paper_remark(result)))
