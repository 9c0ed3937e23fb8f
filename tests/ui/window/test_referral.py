from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from kidneygui.ui.dialogs.person.referral import ReferralForm
from kidneygui.ui.people.chances import ChancesDialog
from kidneygui.ui.self_test.driving import click, click_tab, named, settle, wait_until
from tests.analysis.test_what_if import stuck_pool
from tests.ui.accessibility import assert_accessible
from tests.ui.window.keeping import command, retype, save_as, shown, typed_pool


def answers(view, earlier=None):
    wait_until(lambda: view.chances not in (None, earlier), "the answers")
    return "\n".join(each.text() for each in (*view.texts.values(), view.small_print) if each.isVisible())


def test_a_referral_is_pasted_and_changed_and_stored_only_when_added(window, show, tmp_path, caplog):
    show(typed_pool(tmp_path))
    path = save_as(window, tmp_path / "pool.kpd")
    stored, state = path.read_bytes(), window.session.state
    command(window, "referral")
    form = shown(window, ReferralForm)
    QApplication.clipboard().setText("P9\tA\tmuch")
    click(form.paste_button)
    assert form.pasted.notice.title == "Nothing was pasted"
    QApplication.clipboard().setText("P9\tA\t30\tA2\tD9\tB\tA1, B8\t40\r\n")
    click(form.paste_button)
    said = answers(form.answers)
    assert "1 donor could give to the patient: 1 clear, 0 need review." in said
    assert "1 cycle: 1 clear, 0 need review.\n•  Cycle: D2 to P9, D9 to P2" in said
    assert "Only the blood group of a made-up donor is assumed" in said
    assert_accessible(form)
    earlier = form.answers.chances
    QTest.keyClicks(form.patient.inputs["antibodies"], "B7, ")
    assert "D2 to P9 would complete an exchange, but" in answers(form.answers, earlier)
    retype(form.patient.inputs["id"], "P10")
    QTest.keyClick(form.patient.inputs["id"], Qt.Key.Key_Return)
    settle(window)
    assert (window.session.state, path.read_bytes(), caplog.text) == (state, stored, "")
    click(form.save_button)
    settle(window)
    assert [each.id for each in window.session.pool.donors_of("P10")] == ["D9"]


def test_a_pool_with_no_exchange_says_what_stands_in_the_way_and_what_would_help(window, show):
    page = show(stuck_pool(), rule="efficient").plan.no_exchange
    assert "One group O non-directed donor could start a chain of 3" in page.advice.text()
    assert "D2 to P1 would complete an exchange" in page.table.shown.index(0, 1).data()
    assert_accessible(window)
    click(page.table.viewport(), page.table.visualRect(page.table.shown.index(0, 1)).center())
    click(page.more_button)
    dialog = shown(window, ChancesDialog)
    said = answers(dialog.view)
    assert "D2 to P1 would complete an exchange" in said
    assert_accessible(dialog)
    click(dialog.close_button)
    click_tab(window, "Pool")
    click(named(window, "What would help this patient?"))
    dialog = shown(window, ChancesDialog)
    assert answers(dialog.view) == said
    click(dialog.close_button)


def test_the_fairness_tab_of_a_pool_with_no_exchange_leads_to_what_would_help(window, show):
    page = show(stuck_pool(), rule="efficient").plan.no_exchange
    click_tab(window, "Fairness")
    settle(window)
    click(named(window, "What would help"))
    settle(window)
    assert (page.isVisible(), page.title.text()) == (True, "There is no exchange yet.")
