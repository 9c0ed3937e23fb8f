import pytest
from PySide6.QtCore import Qt

from kidneygui.formats.excel.pool_workbook import first_difference
from kidneygui.formats.read import read_pool
from kidneygui.policy.settings import Settings
from kidneygui.research.generators import generate
from kidneygui.ui.dialogs.study import theory
from kidneygui.ui.dialogs.study.made_up import ExampleDialog, RandomPoolDialog
from kidneygui.ui.self_test.driving import click, settle, wait_until


def dialog_from(window, action, kind):
    window.commands.actions[action].trigger()
    return next(each for each in window.findChildren(kind) if each.isVisible())


@pytest.mark.parametrize(("position", "price"), [(0, 4 / 6), (1, 5 / 6), (2, 5 / 8), (3, 5 / 9)])
def test_an_example_opens_with_its_plan_and_gives_the_users_settings_back(window, position, price):
    own = Settings(cycle_cap=2, success=0.5)
    window.session.set_settings(own)
    dialog = dialog_from(window, "examples", ExampleDialog)
    click(dialog.choices.group.button(position))
    click(dialog.go_button)
    settle(window)
    assert window.session.has_current_plan
    assert window.session.result.price_of_fairness == pytest.approx(price)
    click(window.banner.step_button)
    assert window.session.settings == own


def test_a_random_pool_opens_from_the_keyboard(window, qtbot):
    dialog = dialog_from(window, "random-pool", RandomPoolDialog)
    click(dialog.recipe.models.group.button(1))
    dialog.recipe.pairs.selectAll()
    qtbot.keyClicks(dialog.recipe.pairs, "12")
    qtbot.keyClick(dialog.recipe.pairs, Qt.Key.Key_Return)
    settle(window)
    assert first_difference(generate("saidman", 12, 0, 1), window.session.pool) is None
    assert "random" in window.banner.notice.title


def test_a_random_pool_is_saved_but_never_over_a_file(window, chooser):
    for seed, tone in ((1, "info"), (2, "error")):
        dialog = dialog_from(window, "random-pool", RandomPoolDialog)
        dialog.recipe.last.setValue(seed)
        click(dialog.save_button)
        settle(window)
        assert window.banner.notice.tone == tone
        assert first_difference(generate("uk", 64, 0, 1), read_pool(chooser.saved)) is None


def test_the_theory_is_drawn_as_pools_arrive_and_can_be_stopped_and_saved(window, chooser, tmp_path, monkeypatch):
    monkeypatch.setattr(theory, "_SIZES", (8,))
    monkeypatch.setattr(theory, "_POOLS_PER_BETA", 100_000)
    dialog = dialog_from(window, "theory", theory.TheoryDialog)
    wait_until(lambda: dialog.figure and dialog.figure.simulated and not dialog.chart.pixmap().isNull(), "a price")
    click(dialog.run_button)
    settle(window)
    assert dialog.status.text().startswith("Stopped. In ")
    chooser.saved = tmp_path / "theory.pdf"
    dialog.save_button.menu().actions()[2].trigger()
    settle(window)
    assert chooser.saved.read_bytes().startswith(b"%PDF")
    assert "theory.pdf" in dialog.banner.notice.title

    click(dialog.run_button)
    dialog.reject()
    settle(window)
    assert window.session.tasks.idle
