"""The years ahead and a patient's outlook, by real clicks. The futures run in this process unless a test says not."""

import csv
import multiprocessing
import tempfile
import threading
from dataclasses import replace
from datetime import date, timedelta
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

import kidneygui
from kidneygui.analysis.what_if.changes import PoolChange
from kidneygui.formats.simulation import folder, kept
from kidneygui.policy.settings import Settings
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.people import Donor, Patient
from kidneygui.present.charts.colours import COLOURS
from kidneygui.present.simulation.outlook import remedy_lines
from kidneygui.present.simulation.record import simulation_record
from kidneygui.research.experiment import workers
from kidneygui.research.simulation.outlook import Outlooks
from kidneygui.ui.dialogs.person.referral import ReferralForm
from kidneygui.ui.dialogs.study.years import YearsDialog
from kidneygui.ui.people import futures, outlook
from kidneygui.ui.people.chances import SEE_OUTLOOK
from kidneygui.ui.self_test.driving import click, named, settle, wait_until
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.widgets.chart import Chart
from tests.ui.accessibility import assert_accessible
from tests.ui.window.keeping import command, hold, retype, shown, typed_pool

A, B = BloodGroup.A, BloodGroup.B


def pairs(*groups, days_apart=None):
    """Each is a patient's blood group and their donor's."""
    listed = [days_apart and date.today() - timedelta(days_apart * at) for at in range(len(groups))]
    patients = [
        Patient(f"P{at}", own, 90 * (at % 2), name="Zebedee Sample", listed_on=listed[at])
        for at, (own, _) in enumerate(groups)
    ]
    return build_pool(patients, [Donor(f"D{at}", f"P{at}", gives) for at, (_, gives) in enumerate(groups)])


@pytest.fixture
def lived(monkeypatch):
    """The futures that were run. After `pause_after` of them it waits to be stopped. No chart is painted."""
    lived = SimpleNamespace(numbers=[], pause_after=None)

    def one_by_one(work, jobs, stop):
        for key, arguments in jobs.items():
            while len(lived.numbers) == lived.pause_after and not stop.requested:
                threading.Event().wait(0.005)
            if not stop.requested:
                lived.numbers.append(key)
                yield key, workers._attempt(work, arguments)

    monkeypatch.setattr(workers, "in_parallel", one_by_one)
    monkeypatch.setattr(futures, "_SECONDS_BETWEEN_FIGURES", 0)
    monkeypatch.setattr(Chart, "_refresh", lambda chart: None)
    return lived


def open_years(window, **typed):
    command(window, "years")
    dialog = shown(window, YearsDialog)
    for name, text in typed.items():
        retype(dialog.assumptions.fields[name].field, text)
    return dialog


def tick(rivals, title):
    (item,) = rivals.list.findItems(title, Qt.MatchFlag.MatchExactly)
    rivals.list.scrollToItem(item)
    click(rivals.list.viewport(), QPoint(12, rivals.list.visualItemRect(item).center().y()))


def test_stopped_saved_and_continued_it_gives_what_the_function_gives(window, show, lived, tmp_path, monkeypatch):
    pool = pairs((A, B), (B, A), (A, B))
    show(pool)
    dialog = open_years(window, months="6", pairs_per_month="1.5", futures="5")
    tick(dialog.rivals, "United Kingdom")
    retype(dialog.rivals.values.field, "2")
    lived.pause_after = 3
    click(dialog.run_button)
    wait_until(lambda: dialog.results.shown and dialog.results.shown.summary.futures == 3, "three futures")
    assert dialog.progress.words.text().startswith("Futures: 3 of 5")
    assert dialog.results.answer.text().startswith("In 6 months, “hybrid” gives")
    assert dialog.results.charts[0].drawing
    assert not dialog.save_button.isEnabled()
    click(named(dialog, "Stop"))
    settle(window)
    assert dialog.banner.notice.title.startswith("Stopped after 3 of 5 futures")
    assert_accessible(dialog)

    monkeypatch.setattr(folder, "save_chart", lambda drawing, path: path.touch())
    window.session.chooser.saved = tmp_path
    click(dialog.save_button)
    settle(window)
    (saved,) = tmp_path.glob("The years ahead *")
    assert {"simulation.xlsx", "simulation.pdf", "by-month.png"} < {each.name for each in saved.iterdir()}
    events = (saved / "events.csv").read_text(encoding="utf-8")
    assert {row["future"] for row in csv.DictReader(events.splitlines())} == {"0", "1", "2"}
    assert "Zebedee" not in events

    lived.pause_after = None
    click(named(dialog, "Continue"))
    settle(window)
    assert lived.numbers == [0, 1, 2, 3, 4]
    assert [row[0] for row in dialog.results.rows.rows] == ["hybrid", "baseline", "United Kingdom", "Every 2 months"]
    ours, asked = simulation_record(dialog.results.shown.summary)["policies"], {"months": 6, "futures": 5}
    theirs = kidneygui.simulate(pool, compare=[kidneygui.read_policy("uk")], pairs_per_month=1.5, **asked)["policies"]
    theirs += kidneygui.simulate(pool, every=2, pairs_per_month=1.5, **asked)["policies"][:1]
    for key in ("transplanted", "waiting", "outlook"):
        assert [each[key] for each in ours] == [each[key] for each in theirs]
    table = dialog.results.table
    click(table.viewport(), table.visualRect(table.model().index(2, 0)).center())
    assert "“United Kingdom” gives" in dialog.results.answer.text()
    dialog.results.charts[1].drawing(waits := Figure(), COLOURS)
    assert [each.get_text() for each in waits.legends[0].texts][-2:] == ["United Kingdom", "baseline"]
    dialog.resize(dialog.width(), 1000)
    settle(window)
    assert table.verticalScrollBar().maximum() == 0

    monkeypatch.setattr(kept, "write_results", lambda *arguments: None)
    click(dialog.save_button)
    settle(window)
    assert len(list(tmp_path.glob("The years ahead *"))) == 2
    assert (saved / "events.csv").read_text(encoding="utf-8") == events
    window.session.chooser.saved = tmp_path / "gone"
    click(dialog.save_button)
    settle(window)
    assert dialog.banner.notice.text.startswith("No folder could be made in")


def test_bad_input_is_refused_beside_its_field_and_an_unknown_rate_is_asked_for(window, show, lived):
    show(pairs((A, B), (B, A)))
    dialog = open_years(window)
    fields = dialog.assumptions.fields | {"sweep": dialog.rivals.values}
    rate = fields["pairs_per_month"]
    assert (rate.field.text(), rate.problem.text()) == ("", "")
    assert rate.note.text().endswith("to tell. Type your own figure.")
    click(dialog.run_button)
    assert rate.problem.isVisible()
    assert dialog.focusWidget() is rate.field
    retype(rate.field, "1")
    for name, text, said in (
        ("months", "601", "from 1 to 600, not 601"),
        ("pairs_per_month", "many", "type a number"),
        ("leave", "150", "not 150%"),
        ("real_success_by_cpra", "80", "CPRA:CHANCE"),
        ("futures", "0", "from 1 to 10,000"),
        ("sweep", "1, 0", "from 1 to 600, not 0"),
    ):
        before = fields[name].field.text()
        retype(fields[name].field, text)
        assert said in fields[name].problem.text()
        click(dialog.run_button)
        assert fields[name].problem.isVisible()
        assert dialog.focusWidget() is fields[name].field
        retype(fields[name].field, before)
        assert not fields[name].problem.isVisible()
    assert_accessible(dialog)
    retype(fields["non_directed_per_month"].field, "1")
    click(dialog.run_button)
    settle(window)
    assert "the pool has no non-directed donor to copy" in dialog.banner.notice.text
    assert lived.numbers == []


def test_each_sweep_makes_the_policy_that_it_names(window, show, lived):
    show(pairs((A, B), (B, A)))
    rivals = open_years(window).rivals
    for setting, text, name, changes in (
        ("Hybrid: limit, %", "10 %", "Hybrid, 10%", {"delta": 0.05}),
        ("Price cap: limit, %", "2.5", "Price cap, 2.5%", {"rule": "price-cap", "max_price": 0.025}),
        ("Weighted: weight, %", "300", "Weighted, +300%", {"rule": "weighted", "gamma": 3}),
        ("Longest cycle", "2", "Cycles of up to 2", {"cycle_cap": 2}),
        ("Longest chain", "none", "Chains of any length", {"chain_cap": None}),
        ("Chance planned on, %", "80", "Planning on 80%", {"success": 0.8}),
    ):
        rivals.setting.setCurrentText(setting)
        retype(rivals.values.field, text)
        assert rivals.policies(3)[2:] == ((name, Settings(**changes), 3),)


def test_it_takes_the_projects_rate_and_never_passes_off_old_figures(window, show, lived):
    show(pairs((A, B), (B, A), (A, B), days_apart=61))
    dialog = open_years(window, months="3", futures="2")
    rate = dialog.assumptions.fields["pairs_per_month"]
    assert rate.field.text() == "0.5"
    assert rate.note.text().startswith(f"From the project. After {date.today() - timedelta(122)}")
    click(dialog.run_button)
    settle(window)
    assert dialog.results.shown.summary.simulation.scenario.pairs_per_month == pytest.approx(2 / 122 * 365.25 / 12)
    retype(rate.field, "2")
    assert rate.note.text() == "Your own figure. The project's is 0.5."
    assert "before a change" in dialog.banner.notice.title
    retype(rate.field, "0.5")
    assert dialog.banner.notice.title == "Finished: 2 futures"
    hold(window, "P0")
    assert "before a change" in dialog.banner.notice.title
    click(dialog.run_button)
    settle(window)
    assert dialog.results.shown.summary.simulation.present_ids == ["P1", "P2"]
    click(dialog.assumptions.more.button)
    dialog.assumptions.replay.click()
    assert dialog.assumptions.fields["replay"].field.text() == str(date.today() - timedelta(123))
    click(dialog.run_button)
    settle(window)
    # P2 and P1 were listed in those three months, and P0 later.
    assert dialog.results.people.rows[0][:2] == ["Everyone", "2.0"]
    window.session.set_settings(replace(window.session.settings, rule="weighted"))
    assert "before a change" in dialog.banner.notice.title
    show(pairs((A, B), (B, A)))
    assert open_years(window).results.shown is None


def test_closing_ends_the_real_workers_and_leaves_no_file(window, show, tmp_path, monkeypatch):
    monkeypatch.setattr(Chart, "_refresh", lambda chart: None)
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    monkeypatch.setattr(workers, "core_count", lambda: 1)
    show(pairs((A, B), (B, A)))
    dialog = open_years(window, months="3", pairs_per_month="1", futures="10000")
    click(dialog.run_button)
    wait_until(lambda: dialog.results.shown, "the first future")
    assert multiprocessing.active_children()
    window.hide()
    settle(window)
    assert (dialog.isVisible(), multiprocessing.active_children(), list(temporary.iterdir())) == (False, [], [])
    assert 0 < dialog.results.shown.summary.futures < 10_000


def test_one_click_gives_a_patients_outlook_and_what_would_add_to_it(window, show, lived, monkeypatch):
    monkeypatch.setattr(outlook, "_USUAL", replace(outlook._USUAL, months=3, futures=20, leave=0))
    donors = [(B, 30), (A, 60), (A, 30)]
    patients = [Patient("P0", A, 0, max_donor_age=40), Patient("P1", B, 0), Patient("P2", A, 0)]
    show(build_pool(patients, [Donor(f"D{at}", f"P{at}", g, age=age) for at, (g, age) in enumerate(donors)]))
    window.session.set_settings(Settings(cycle_cap=2))
    window.session.select(PersonId("patient", "P0"))
    settle(window)
    lived.pause_after = 2
    click(named(window, SEE_OUTLOOK))
    wait_until(lambda: len(lived.numbers) == 2, "two futures")
    dialog = window.findChild(outlook.OutlookDialog)
    wait_until(lambda: "0 of 2 futures" in dialog.grounds.text(), "a first figure")
    assert "Too early to tell" in dialog.remedies.text()
    click(named(dialog, "Stop"))
    settle(window)
    assert dialog.banner.notice.title == "It was stopped after 2 futures"
    rate = dialog.assumptions.fields["pairs_per_month"]
    assert (rate.field.text(), rate.note.text().partition(",")[0]) == ("0.25", "Assumed")
    retype(rate.field, "0")
    lived.pause_after = None
    click(dialog.run_button)
    settle(window)
    # P0 could swap with P1 if D1 were not too old, or with P2 if they had a donor of group O or A.
    assert dialog.chance.text() == "Chance of a transplant within 3 months: 0% (0% to 16%)"
    assert [line.removeprefix("•  A second donor, of group ") for line in dialog.remedies.text().splitlines()] == [
        "•  Lifting the condition “Max donor age”: adds 100 percentage points, which makes 100%.",
        "O: adds at most 100 percentage points, which makes 100%.",
        "A: adds at most 100 percentage points, which makes 100%.",
        "B: no clear difference.",
        "AB: no clear difference.",
    ]
    assert_accessible(dialog)
    click(dialog.close_button)
    assert open_years(window).assumptions.fields["pairs_per_month"].field.text() == "0"


def test_a_referral_has_an_outlook_and_is_not_stored(window, show, lived, tmp_path, monkeypatch):
    monkeypatch.setattr(outlook, "_USUAL", replace(outlook._USUAL, months=3, futures=3, leave=0))
    show(typed_pool(tmp_path, "Patient ID,Patient blood group,cPRA,Donor ID,Donor blood group\nP1,B,0,D1,A\n"))
    state = window.session.state
    command(window, "referral")
    form = shown(window, ReferralForm)
    assert not form.answers.outlook_button.isEnabled()
    QApplication.clipboard().setText("P9\tA\t0\tD9\tB\r\n")
    click(form.paste_button)
    wait_until(form.answers.outlook_button.isEnabled, "the answers")
    click(form.answers.outlook_button)
    wait_until(lambda: form.findChild(outlook.OutlookDialog), "the outlook")
    dialog = shown(window, outlook.OutlookDialog)
    assert dialog.chance.text() == "Chance of a transplant within 3 months: somewhere from 44% to 100%"
    lived.pause_after = len(lived.numbers)
    click(dialog.run_button)
    click(dialog.close_button)
    settle(window)
    assert (form.isVisible(), window.session.state) == (True, state)


def test_a_remedy_is_worded_by_its_paired_difference():
    outlooks = Outlooks(())
    for future in range(40):
        outlooks = outlooks.plus(np.array([[future < 20], [future < 21], [future < 10], [future < 30]]), 0)
    assert remedy_lines(outlooks, [PoolChange(each) for each in ("Slight", "Worse", "Better")]) == [
        "Better: adds 25 (11 to 39) percentage points, which makes 75%.",
        "Slight: no clear difference.",
        "Worse: takes away 25 (11 to 39) percentage points, which makes 25%.",
    ]
