"""kidneygui simulate, its files, and the Python function."""

import csv
import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import kidneygui
from kidneygui.cli import simulate
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.formats.simulation import folder
from kidneygui.formats.simulation.page import committee_page
from kidneygui.formats.simulation.progress import FUTURES_NAME
from kidneygui.pool.blood import BloodGroup
from kidneygui.research.simulation.scenario import TriedPolicy
from tests.clearing.pools import drawn
from tests.research.experiment.in_process import run_in_process
from tests.research.simulation.running import COUNT, DAY, asked, lived
from tests.small_pool import write_small_pool

STORED = Path(__file__).parents[1] / "formats" / "stored" / "simulation-1"
SHORT = ("--months", 4, "--every", 2, "--pairs-per-month", 1, "--futures", 3, "--as-of", "2025-01-31")


@pytest.fixture
def jobs(monkeypatch):
    monkeypatch.setattr(simulate, "write_results", lambda *arguments: None)
    return run_in_process(monkeypatch)


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def test_the_json_agrees_with_the_events_and_with_the_python_function(run, pool, jobs, tmp_path):
    further = ("--compare", "uk", "--sweep", "every=1", "--sweep", "max-price=1%,50%", "--real-success", "70%")
    done = run("simulate", pool, *SHORT, *further, "--rule", "price-cap", "--events", tmp_path / "e.csv", "--json")
    policies, events = done.json["policies"], rows_of(tmp_path / "e.csv")
    assert (done.status, list(done.json)) == (0, ["futures", "unproven_runs", "problems", "policies"])
    names = ["price-cap", "baseline", "uk", "every=1", "max-price=1%", "max-price=50%"]
    assert [each["name"] for each in policies] == names
    assert list(events[0].items()) == [
        *(("policy", "0"), ("future", "0"), ("month", "0")),
        *(("event", "arrive"), ("id", "H#0"), ("donor", "")),
    ]
    for place, policy in enumerate(policies):
        assert set(policy) > {"arrived", "transplanted", "left", "waiting", "price_of_fairness", "classes", "outlook"}
        ours = [each["id"] for each in events if (each["policy"], each["event"]) == (str(place), "transplant")]
        assert policy["transplanted"]["mean"] == len(ours) / 3
        assert policy["classes"][0]["transplanted"]["mean"] == sum(each[0] == "H" for each in ours) / 3
        assert all(each["chance"] == ours.count(each["id"] + "#0") / 3 for each in policy["outlook"])
    assumptions = {"months": 4, "every": 2, "pairs_per_month": 1, "futures": 3, "real_success": 0.7}
    settings, uk = kidneygui.Settings(rule="price-cap"), kidneygui.read_policy("uk")
    returned = kidneygui.simulate(kidneygui.read_pool(pool), settings, compare=[uk], as_of=DAY, **assumptions)
    assert json.loads(json.dumps(returned)) == done.json | {"policies": policies[:3]}


def test_the_json_has_the_single_run_price_the_waits_and_the_blood_groups():
    # The rule takes the swap with H over the cycle of three, in month 2. V2 and V3 wait to the end.
    pool = drawn("V1 V2 V3 V1", "V1 H1 V1")
    people = [replace(each, blood_group=BloodGroup.O if each.id == "H1" else BloodGroup.A) for each in pool.patients]
    pool, settings = replace(pool, patients=tuple(people)), replace(COUNT, rule="lexicographic")
    returned = kidneygui.simulate(pool, settings, months=3, every=2, pairs_per_month=0, leave=0, futures=2)
    fair, baseline = json.loads(json.dumps(returned, allow_nan=False))["policies"]

    def means(who):
        keys = "transplanted", "share_transplanted", "months_waited_by_transplanted", "months_waited_by_all"
        return [who[key]["mean"] for key in keys]

    assert (fair["single_run_price"], baseline["single_run_price"]) == (pytest.approx(1 / 3), 0)
    assert means(fair) == [2, 0.5, 2, 2.5]
    assert means(fair["classes"][0]) == means(fair["blood_groups"]["O"]) == [1, 1, 2, 2]
    assert means(fair["blood_groups"]["A"]) == pytest.approx([1, 1 / 3, 2, 8 / 3])
    assert means(baseline["classes"][0]) == [0, 0, None, 3]
    assert means(fair["blood_groups"]["not given"]) == [0, None, None, None]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--months 601", "from 1 to 600, not 601"),
        ("--months 1.5", "a whole number"),
        ("--every 0", "from 1 to 600"),
        ("--futures -1", "from 1 to 10,000"),
        ("--pairs-per-month 1e9", "from 0 to 1,000"),
        ("--leave 101%", "to 100%, not 101%"),
        ("--real-success-by-cpra 120:0.5", "from 0 to 100"),
        ("--pairs-per-month 900", "the limit is 10,000"),
        ("", "with --pairs-per-month"),
        ("--replay", "Listed on: H, P1, P2"),
        ("--sweep every=1,0", "from 1 to 600"),
        ("--sweep colour=1", "FLAG=A,B"),
        ("--sweep alpha=1,200%", "Alpha must be"),
        ("--compare narnia", "neither a named policy"),
        ("--pairs-per-month 1 --events POOL", "is not overwritten"),
    ],
)
def test_bad_input_is_refused_before_any_work(run, pool, jobs, flags, said):
    done = run("simulate", pool, *(pool if each == "POOL" else each for each in flags.split()), "--json")
    assert (done.status, jobs) == (2, [])
    assert said in done.json["problems"][0]["message"]


def test_it_warns_of_what_it_does_not_use_and_of_a_small_population(run, pool, jobs):
    done = run(
        "simulate", pool, *SHORT, "--pairs-per-month", 5, "--futures", 1, "--require", "P5", "--sweep", "gamma=1"
    )
    for said in ("small beside the arrivals", "requirements are not used", "--sweep gamma has no effect"):
        assert said in done.err
    assert "too few to tell" in done.out
    assert "no prediction for any one person" in done.out


def test_a_stopped_simulation_resumes_to_the_same_results(run, pool, jobs, tmp_path, monkeypatch):
    words = ("simulate", pool, *SHORT, "--json", "--events", events := tmp_path / "e.csv")
    whole, written = run(*words).json, events.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(simulate, "until_interrupted", lambda work, _: work(Stop(lambda: len(jobs) == 5)))
        stopped = run(*words, "--out", tmp_path / "out")
    assert (stopped.json["futures"], "again to resume" in stopped.err) == (2, True)
    assert {each["future"] for each in rows_of(events)} == {"0", "1"}
    assert (run(*words, "--out", tmp_path / "out").json, events.read_bytes()) == (whole, written)
    assert jobs[3:] == [(0,), (1,), (2,)]
    run(*words, "--out", tmp_path / "out", "--leave", "50%")
    assert len(jobs) == 9


def test_futures_stored_in_the_first_format_still_resume(run, pool, jobs, tmp_path):
    shutil.copytree(STORED, out := tmp_path / "out")
    done = run("simulate", pool, *SHORT, "--json", "--out", out, "--events", tmp_path / "e.csv")
    assert jobs == [(2,)]
    transplants = sum((each["policy"], each["event"]) == ("0", "transplant") for each in rows_of(tmp_path / "e.csv"))
    assert done.json["policies"][0]["transplanted"]["mean"] == transplants / 3 > 0
    (out / FUTURES_NAME).write_text("KidneyGUI simulation progress, version 2")
    assert "later KidneyGUI" in run("simulate", pool, *SHORT, "--out", out).err


def test_a_projects_results_hold_codes_and_never_names(run, tmp_path, monkeypatch):
    run_in_process(monkeypatch)
    monkeypatch.setattr(folder, "SIMULATION_CHARTS", folder.SIMULATION_CHARTS[2:])
    (sheet := tmp_path / "pool.csv").write_text(
        "Patient name,Patient blood group,Donor name,Donor blood group,Listed on,cPRA\n"
        "Ann Madeup,A,Bo Madeup,B,2024-01-01,90\nCy Notreal,B,Di Notreal,A,2024-07-01,0\n"
    )
    run("import", sheet, "--into", project := tmp_path / "centre.kpd")
    out, flags = tmp_path / "out", ("--months", 3, "--futures", 2, "--as-of", "2025-01-01")
    done = run("simulate", project, *flags, "--out", out, "--events", tmp_path / "e.csv", "--json")
    assert [each["id"] for each in done.json["policies"][0]["outlook"]] == ["PX-001", "PX-002"]
    assert "own rate is 0.08 pairs" in done.err
    book = openpyxl.load_workbook(out / "simulation.xlsx")
    assert book["Policies"]["B2"].value == done.json["policies"][0]["transplanted"]["mean"]
    assert book["Policies"]["J1"].value == "Highly sensitized transplanted"
    assert book["Policies"]["J2"].value == done.json["policies"][0]["classes"][0]["share_transplanted"]["mean"] > 0
    assert all("no prediction" in each.oddHeader.right.text for each in book)
    cells = str([list(each.values) for each in book])
    assert not re.search("Madeup|Notreal", cells + done.out + (tmp_path / "e.csv").read_text())
    assert b"/Count 1" in (out / "simulation.pdf").read_bytes()
    assert (out / "by-month.png").stat().st_size > 10_000


def test_an_id_is_no_formula_in_the_events(run, jobs, tmp_path):
    run("simulate", write_small_pool(tmp_path / "p.json", P1="=1+1", P2="-2"), *SHORT, "--events", tmp_path / "e.csv")
    assert {"'=1+1#0", "-2#0"} <= {each["id"] for each in rows_of(tmp_path / "e.csv")}


def test_the_committees_page_is_one_however_many_policies_there_are():
    further = [TriedPolicy(f"A long name {n} " * 5, COUNT, 1) for n in range(28)]
    (page,), _ = committee_page(
        lived(asked(drawn("V1 H1 V1"), replace(COUNT, rule="hybrid"), further, futures=2))[0], NEVER
    )
    text = " ".join(each.text for each in page.words)
    for said in ("no prediction for any one person", "no clear difference", "more policies", "Assumptions"):
        assert said in text
