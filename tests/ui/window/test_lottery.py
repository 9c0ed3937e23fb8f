"""Drawing lots in the window: the choice, the history, everyone's chance, and what a round keeps."""

import time
from dataclasses import replace

from kidneygui.clearing.search.stages.leximin import Leximin
from kidneygui.clearing.search.ties import TieSearch
from kidneygui.project.edits import decisions
from kidneygui.project.project import Project
from kidneygui.project.rounds.steps import accept
from kidneygui.ui.dialogs.lottery import DRAW_AGAIN, LotteryDialog
from kidneygui.ui.self_test.driving import click, open_dialog, settle
from kidneygui.ui.tabs.history.past_rounds import record_of
from kidneygui.ui.widgets.memory import recall_settings, remember_settings
from tests.clearing.test_lottery import pool_of, stars
from tests.ui.accessibility import assert_accessible

POOL = pool_of(stars(2, 3))


def test_each_draw_is_deliberate_recorded_and_kept_with_its_round(window, show, tmp_path, monkeypatch):
    seeds = iter([1, 2])
    monkeypatch.setattr("secrets.randbelow", lambda _: next(seeds))
    session, draw = window.session, show(POOL).panel.rules.draw
    assert not draw.isVisible()
    for _ in range(3):
        click(draw.box)
        settle(window)
    assert (draw.seed.text(), session.result.settings.lottery) == ("Seed 100001", 100001)
    assert_accessible(window)
    click(draw.again_button)
    click(open_dialog(window).buttons[DRAW_AGAIN])
    settle(window)
    assert [(each.what, each.detail) for each in session.project.history[1:]] == [
        ("Draw lots between equally good plans", "Seed 100001."),
        ("Stop drawing lots", "The seed was 100001."),
        ("Draw lots between equally good plans", "Seed 100001."),
        ("Draw lots again", "Seed 100002, in place of 100001."),
    ]
    assert session.project.has_unsaved_work

    session.project.apply(accept(session.state, session.result))
    session.project.save_as(tmp_path / "drawn.kpd")
    decision = Project.open(tmp_path / "drawn.kpd").state.rounds[0].decisions[0]
    assert (decision.result.settings.lottery, decision.result.lottery_chances["P4"]) == (100002, 1 / 3)
    assert ("Chance 1/3 (33.3%)", "P4, P5, P6") in record_of(decision)["Chances in the draw"]

    remember_settings(session.settings)
    show(POOL)
    assert (session.settings.lottery, recall_settings().lottery, draw.box.isChecked()) == (None, None, False)


def test_the_chances_can_be_seen_without_drawing_and_cancelled(window, show, monkeypatch):
    show(POOL, rule="efficient")

    def until_cancelled(search, *_):
        while True:
            search.watch.check()
            time.sleep(0.005)

    with monkeypatch.context() as patch:
        patch.setattr(TieSearch, "heaviest_in", until_cancelled)
        window.commands.actions["equal-claims"].trigger()
        click((dialog := window.findChild(LotteryDialog)).stop_button)
        assert dialog.again_button.isVisible()
        settle(window)
    assert {row[1:3] for row in dialog.rows.rows} == {("Not known", "Not known")}
    click(dialog.again_button)
    settle(window)
    assert dialog.rows.rows[0][:3] == ("P4", "Sometimes", "1/3 (33.3%)")
    assert dialog.rows.rows[-1] == ("P3", "Always", "100%", "Cycle 2")
    assert_accessible(dialog)
    assert window.session.settings.lottery is None
    window.session.set_settings(replace(window.session.settings, cycle_cap=2))
    assert not dialog.isVisible()


def test_a_lock_keeps_the_draw_without_working_it_out_again_and_a_hold_does_not(window, show, monkeypatch):
    draws, work_out, session = [], Leximin.work_out, window.session
    monkeypatch.setattr(Leximin, "work_out", lambda *given, **named: draws.append(1) or work_out(*given, **named))
    click(show(POOL, rule="efficient").panel.rules.draw.box)
    settle(window)
    drawn = session.result.plan

    def decide(make, *arguments):
        session.project.apply(make(session.state, *arguments))
        session.follow_project()
        session.planner.find_plan()
        settle(window)
        assert session.has_current_plan

    for exchange in drawn.exchanges:
        decide(decisions.lock, *min(exchange.match_ids))
        assert (session.result.plan.match_ids, len(draws)) == (drawn.match_ids, 1)
    decide(decisions.hold_patient, held := min(session.result.left_out), "Ill")
    assert len(draws) == 2
    assert held not in session.result.lottery_chances
