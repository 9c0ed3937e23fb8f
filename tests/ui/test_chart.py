import pytest

from kidneygui.present.charts.colours import COLOURS, DARK_COLOURS
from kidneygui.ui.self_test.driving import wait_until
from kidneygui.ui.widgets.chart import Chart
from kidneygui.ui.widgets.tasks import TaskRunner
from kidneygui.ui.widgets.theme import SYSTEM, switch_theme


@pytest.fixture
def chart(qtbot):
    tasks = TaskRunner()
    qtbot.addWidget(chart := Chart(tasks))
    chart.resize(120, 80)
    chart.show()
    yield chart
    tasks.shutdown()
    switch_theme(SYSTEM)


def test_it_draws_again_for_a_new_size_and_a_new_theme(chart):
    def look():
        picture = chart.pixmap().toImage()
        return not picture.isNull() and (
            picture.deviceIndependentSize().width(),
            picture.pixelColor(1, 1).name().upper(),
        )

    switch_theme("light")
    chart.show_drawing(lambda figure, colours: None)
    wait_until(lambda: look() == (120, COLOURS.surface), "the first picture")
    chart.resize(200, 80)
    wait_until(lambda: look() == (200, COLOURS.surface), "a wider picture")
    switch_theme("dark")
    wait_until(lambda: look() != (200, COLOURS.surface), "a dark picture")
    assert look() == (200, DARK_COLOURS.surface)


def test_drawings_that_are_overtaken_are_never_made(chart):
    shown = []
    chart.drawn.connect(shown.append)
    for number in range(5):
        chart.show_drawing(lambda figure, colours, number=number: number)
    wait_until(lambda: 4 in shown, "the last drawing")
    assert shown == [0, 4]
