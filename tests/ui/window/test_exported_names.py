from dataclasses import replace

from openpyxl import load_workbook

from kidneygui.ui.self_test.driving import click, click_tool, settle
from tests.ui.window.keeping import command
from tests.ui.window.pools import TRADE_OFF, pool_of


def test_the_tick_is_offered_only_with_names_and_starts_off(window, show, chooser):
    tick = window.commands.actions["export-names"]
    show(pool := pool_of(TRADE_OFF))
    assert not tick.isVisible()

    show(replace(pool, patients=tuple(replace(each, name="Ann Madeup") for each in pool.patients)))
    assert (tick.isVisible(), tick.isChecked()) == (True, False)
    click(window.workspace.panel.main_button)
    settle(window)

    def has_names():
        click_tool(window, "export")
        settle(window)
        return "Ann Madeup" in str([list(sheet.values) for sheet in load_workbook(chooser.saved)])

    assert not has_names()
    assert tick.text().replace("&", "") in window.banner.notice.text
    command(window, "export-names")
    assert has_names()
