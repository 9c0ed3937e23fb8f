"""The programme's report: figures worked out by hand, and sums that must hold after any edits."""

import os
import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

import pytest

from kidneygui.clearing.engine import clear
from kidneygui.clearing.result import OpenLevel
from kidneygui.policy.settings import NoPlanError, Settings
from kidneygui.pool.build import build_pool
from kidneygui.pool.fields import Unreadable
from kidneygui.present.report.charts import report_charts
from kidneygui.present.report.tables import cell_text, report_cautions, report_tables
from kidneygui.project.edits import people
from kidneygui.project.errors import EditError
from kidneygui.project.importing.merge import preview_import
from kidneygui.project.overview.report import programme_report
from kidneygui.project.project import Project
from kidneygui.project.register import Leaving
from kidneygui.project.round import REFUSAL_REASONS, today
from kidneygui.project.rounds import offers, steps, surgery
from kidneygui.project.rounds.repair import propose_repair
from tests.project.clock import Clock, at_centres, march
from tests.project.programme import SETTINGS, accept, do, listed_pool
from tests.project.test_stored import opened
from tests.project.test_walk import legs_of, other_edit, round_edit, sheet

WALKS = int(os.environ.get("KIDNEYGUI_TEST_WALKS", "3"))
A_DAY = timedelta(days=1)


def with_facts(pool, **facts):
    patients = [replace(each, **facts.get(each.id, {})) for each in pool.patients]
    return build_pool(patients, pool.donors, pool.match_table, source=pool.source)


def counts(totals):
    """Whatever adds up over groups and over periods."""
    _, joined, transplanted, left, _ = totals.flow
    plain = Counter(joined=joined, transplanted=transplanted, left=left, offered=totals.offered, off=totals.called_off)
    return plain + totals.left_because + totals.refused_because + totals.failed_because


def check_sums(report):
    whole = report.totals
    for totals in (whole, *(each for groups in report.groups.values() for each in groups.values())):
        start, joined, transplanted, left, end = totals.flow
        assert start + joined - transplanted - left == end
        assert min(totals.flow) >= 0
        assert (totals.left_because.total(), sum(totals.wait_to_transplant[:2])) == (left, transplanted)
        assert sum(totals.wait_so_far[:2]) == end
    for groups in report.groups.values():
        assert [sum(each.flow[place] for each in groups.values()) for place in range(5)] == list(whole.flow)
        assert sum(map(counts, groups.values()), Counter()) == counts(whole)
    given, received = (sum(getattr(each, side) for each in report.centres) for side in ("given", "received"))
    assert given == received == whole.flow.transplanted == sum(each.transplanted for each in report.steps.values())
    assert all(len(row) == len(table.headers) for table in report_tables(report) for row in table.rows)


@pytest.mark.parametrize("seed", range(WALKS))
def test_adjacent_periods_add_up_through_random_edits(seed, monkeypatch):
    clock, rng = Clock(monkeypatch), random.Random(100 + seed)
    listed = {f"P{n}": {"listed_on": march(1) - A_DAY * rng.randrange(900), "cpra": n * 11.0} for n in range(0, 10, 2)}
    project = Project.new(with_facts(sheet(rng), **listed), SETTINGS)
    for step in range(50):
        clock.turn_to(1 + step // 2)
        if (roll := rng.random()) < 0.07 and project.undo_name:
            project.undo()
        with suppress(EditError, NoPlanError):
            project.apply((round_edit if roll < 0.6 else other_edit)(rng, project.state))
        ever, state = programme_report(project).totals, project.state
        assert (ever.flow.waiting_at_start, ever.flow.waiting_at_end) == (0, len(state.roster.patients))
        assert ever.flow.transplanted == len(legs_of(state, "Done"))
        assert (ever.refused_because + ever.failed_because).total() == len(legs_of(state, "Failed"))
        first, cut, last = (march(1) + A_DAY * each for each in sorted(rng.sample(range(-4, step // 2 + 3), 3)))
        periods = (first, cut), (cut + A_DAY, last), (first, last)
        before, after, both = reports = [programme_report(project, *each) for each in periods]
        for each in reports:
            check_sums(each)
        assert before.totals.flow.waiting_at_start == both.totals.flow.waiting_at_start
        assert before.totals.flow.waiting_at_end == after.totals.flow.waiting_at_start
        assert counts(before.totals) + counts(after.totals) == counts(both.totals)
        assert [*before.rounds, *after.rounds] == both.rounds


def test_each_event_counts_on_its_own_day_and_a_moved_match_once(monkeypatch):
    clock, pool = Clock(monkeypatch), at_centres(listed_pool("N>P1 D1>P2 D2>P3", "P4"), ("North", "South"))
    pool = with_facts(pool, P1={"listed_on": date(2025, 1, 1), "cpra": 99.0}, P4={"cpra": None, "centre": " NORTH"})
    project = Project.new(pool, SETTINGS)
    accept(project)
    clock.turn_to(20)
    do(project, offers.refuse_offer, ("D2", "P3"), "North", REFUSAL_REASONS[0], "Ann Madeup said so", march(3))
    project.apply(propose_repair(project.state, 1).repaired.edit)
    do(project, surgery.mark_done, ["N"], on=march(10))
    do(project, surgery.mark_done, ["D1"], [surgery.LastDonor("D2", stays_as_bridge=False)], march(11))
    do(project, people.remove_patient, "P3", Leaving.TOO_ILL, march(12))
    project.apply(preview_import(project.state, with_facts(pool, P3={"listed_on": march(15)})).edit)

    def flow(first, last):
        return programme_report(project, march(first), march(last)).totals.flow

    assert [flow(1, 9), flow(10, 10), flow(11, 12), flow(13, 20)] == [
        (1, 3, 0, 0, 4),
        (4, 0, 1, 0, 3),
        (3, 0, 1, 1, 1),
        (1, 1, 0, 0, 2),
    ]
    report = programme_report(project)
    totals = report.totals
    assert report.period == (date(2025, 1, 1), march(20))
    assert (totals.offered, totals.refused_because, totals.called_off) == (3, {REFUSAL_REASONS[0]: 1}, 0)
    assert (totals.wait_to_transplant, totals.wait_so_far) == ((2, 0, 39, 68), (2, 0, 12, 19))
    assert report.centres == [("North", 2, 1, 1, 0, 1), ("South", 0, 1, 0, 1, 0)]
    assert {name: each.flow.joined for name, each in report.groups["cpra_class"].items()} == {
        "98% or more": 1,
        "0 to under 20%": 3,
        None: 1,
    }
    assert [each.waiting_at_end for each in report.steps.values()] == [1, 1, 2]
    assert "Madeup" not in repr(report)
    assert programme_report(project, last=date(2020, 1, 1)).totals.flow == (0, 0, 0, 0, 0)
    assert programme_report(project, date.min, date.max).totals == totals


def test_the_price_is_that_of_the_accepted_plan_and_an_estimate_is_marked(tmp_path):
    pool = with_facts(listed_pool("D1>P2 D2>P1 D2>P3 D3>P4 D4>P2"), P1={"cpra": 95.0})
    project = Project.new(pool, Settings(rule="lexicographic"))
    accept(project)
    do(project, steps.withdraw, 1)
    result = clear(project.state.pool, project.settings)
    do(project, steps.accept, replace(result, open_level=OpenLevel("utility", 3, 4, "time limit", True)))
    project.save_as(tmp_path / "a.kpd")
    report = programme_report(Project.open(project.path))
    assert report == programme_report(project)
    assert [list(map(cell_text, row))[3:7] for row in report_tables(report)[-1].rows] == [
        ["Proven", "33.3%", "3", "2"],
        ["NOT PROVEN: an estimate", "33.3%", "3", "2"],
    ]
    assert report_charts(report)[-1].series == {"Proven": [33.33, None], "Not proven: an estimate": [None, 33.33]}


def test_a_day_of_leaving_that_cannot_be_read_is_not_invented():
    pool = with_facts(listed_pool("D1>P2 D2>P1"), P1={"left_on": Unreadable("spring")})
    report = programme_report(Project.new(pool))
    assert report.totals.flow == (0, 1, 0, 0, 1)
    assert "No day of leaving that can be read is on record for 1 patient" in report_cautions(report)[-1]


@pytest.mark.parametrize("name", ["listed", "typed", "named", "by-number"])
def test_an_older_project_reconciles(name, tmp_path):
    project = opened(f"format-1-{name}.kpd", tmp_path)
    state, last = project.state, max(today(), project.history[-1].when.date())
    check_sums(report := programme_report(project, last=last))
    assert report.totals.flow.waiting_at_end == len(state.roster.patients)
    assert report.totals.wait_to_transplant == (0, len(state.outcomes.transplanted), None, None)
    if name == "listed":
        assert (report.totals.flow.joined, report.totals.failed_because) == (9, {"Positive crossmatch": 1})
        (kidneys,) = report_tables(report)[-2].rows
        assert kidneys[:5] == ["Unknown", *[len(state.outcomes.transplanted)] * 2, "Unknown", "Unknown"]
        assert "No day of surgery or leaving" in " ".join(report_cautions(report))


def test_a_patient_who_is_listed_on_a_day_to_come_is_not_left_out_in_silence():
    project = Project.new(with_facts(listed_pool("D1>P2 D2>P1"), P1={"listed_on": (day := today() + timedelta(9))}))
    now, later = programme_report(project), programme_report(project, last=day)
    assert (now.totals.flow, later.totals.flow) == ((0, 1, 0, 0, 1), (0, 2, 0, 0, 2))
    assert ["still to come" in " ".join(report_cautions(each)) for each in (now, later)] == [True, False]
