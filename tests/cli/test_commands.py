import _thread
import signal
import threading
from dataclasses import replace

import openpyxl
import pytest

from kidneygui import Settings, WriteError, clear, read_pool
from kidneygui.clearing import engine
from kidneygui.clearing.result import OpenLevel
from kidneygui.cli.clear import plan_json
from kidneygui.cli.main import parse_arguments
from kidneygui.cli.request import settings_from
from kidneygui.formats.criteria import save_criteria, write_points
from kidneygui.formats.excel import plan_workbook
from kidneygui.formats.read import open_file
from kidneygui.formats.spreadsheet.corrections import Corrections, remember
from kidneygui.formats.spreadsheet.meanings import Known, Meaning
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.points import PointsTable


def test_clear_prints_the_promised_json(run, pool):
    outcome = run("clear", pool, "--rule", "lexicographic", "--json")
    printed = outcome.json
    assert outcome.status == 0
    assert printed.pop("seconds") >= 0
    assert "review" in printed.pop("notes")[0]
    (warning,) = printed.pop("problems")
    assert warning.keys() == {"severity", "sheet", "cell", "message"}
    assert f"warning: pool.json: {warning['message']}" in outcome.err
    cycle, chain = printed.pop("exchanges")
    assert (cycle["kind"], {each["patient"] for each in cycle["transplants"]}) == ("cycle", {"H", "P1"})
    review = {"verdict": "review", "reasons": ["listed in the file, but blood group B cannot give to O"]}
    assert chain == {"kind": "chain", "transplants": [{"donor": "N", "patient": "P4", **review}]}
    assert printed == {
        "objectives": {"transplants": 3, "fewest-reviews": 1, "waiting-time": 0},
        "status": "optimal",
        "utility": 4,
        "class_utilities": [1, 3],
        "efficient_utility": 5,
        "max_sensitized_utility": 1,
        "price_of_fairness": 0.2,
        "fair_fraction": 1,
        "transplants": 3,
    }


def test_clear_prints_for_a_person_and_exports(run, pool, tmp_path):
    outcome = run("clear", pool, "--rule", "lexicographic", "--export", tmp_path / "plan.xlsx")
    for words in ("Cycle 1", "highly sensitized", "NEEDS REVIEW", "Left-over donor: D4", "1 of 5 points (20%)"):
        assert words in outcome.out
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Transplants"].max_row == 4


@pytest.mark.parametrize(
    ("flags", "settings"),
    [
        ("", {}),
        ("--delta 7%", {"delta": 0.07}),
        ("--delta 3", {"delta": 3, "delta_unit": "utility"}),
        ("--rule price-cap --max-price 0.7%", {"rule": "price-cap", "max_price": 0.007}),
        ("--rule price-cap --max-price 0.05", {"rule": "price-cap", "max_price": 0.05}),
        ("--rule lexicographic --alpha 90%", {"rule": "lexicographic", "alpha": 0.9}),
        ("--rule weighted --gamma 0.5", {"rule": "weighted", "gamma": 0.5}),
        ("--cycle-cap 0 --chain-cap none", {"cycle_cap": 0, "chain_cap": None}),
        ("--success 0.7 --weights count", {"success": 0.7, "weights": "count"}),
        ("--threshold 80,98 --threshold 50", {"thresholds": (98, 80, 50)}),
        ("--time-limit 2.5 --clear-only", {"time_limit": 2.5, "clear_only": True}),
    ],
)
def test_flags_make_the_settings(flags, settings):
    assert settings_from(parse_arguments(["clear", "pool", *flags.split()])) == (Settings(**settings), [])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--max-price 5", "Write 5% or 0.05"),
        ("--success 70", "Write 70% or 0.7"),
        ("--success 0", "above 0"),
        ("--threshold 0.8", "Write 80"),
        ("--threshold 80,80", "must differ"),
        ("--alpha nan", "not a number"),
        ("--gamma 1e999", "Gamma must be"),
        ("--delta 0,1", "not a number"),
        ("--cycle-cap 2.5", "not a whole number"),
        ("--chain-cap -1", "or none"),
        ("--rule fair", "invalid choice"),
        ("--cycle 3", "unrecognized"),
        ("--mfi-cutoff -1", "MFI cut-off"),
        ("--who-table absent.txt", "absent.txt"),
        ("--as-of 1/2/2025", "not a date"),
        ("--export plan.docx", "must end in .xlsx"),
        ("--export absent/plan.xlsx", "there is no folder"),
    ],
)
def test_a_bad_flag_is_refused_before_any_search(run, pool, monkeypatch, flags, message):
    monkeypatch.chdir(pool.parent)
    monkeypatch.delattr(engine, "Clearing")
    outcome = run("clear", pool, *flags.split(), "--json")
    assert outcome.status == 2
    assert message in outcome.err
    assert message in outcome.json["problems"][-1]["message"]


@pytest.mark.parametrize(
    ("flag", "message"), [("--alpha", "no effect under the hybrid rule"), ("--delta", "write 10%")]
)
def test_a_flag_that_may_be_a_slip_is_pointed_out(run, pool, flag, message):
    outcome = run("clear", pool, flag, "0.1", "--json")
    assert outcome.status == 0
    assert message in outcome.err
    assert message in outcome.json["problems"][0]["message"]


def test_a_misspelt_command_gets_a_hint(run):
    outcome = run("claer", "pool.xlsx")
    assert (outcome.status, "Did you mean clear?" in outcome.err) == (2, True)


def test_ctrl_c_prints_the_best_plan_so_far_with_its_bound(run, pool, monkeypatch, request):
    # A shell starts its background jobs with the signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    real_clear = engine.Clearing.clear

    def search_until_stopped(clearing, settings, stop):
        result, stopped = real_clear(clearing, settings), threading.Event()
        stop.request = stopped.set
        _thread.interrupt_main()
        assert stopped.wait(10)
        return replace(result, open_level=OpenLevel("total utility", 4, 5, "cancelled"))

    monkeypatch.setattr(engine.Clearing, "clear", search_until_stopped)
    outcome = run("clear", pool, "--json")
    assert (outcome.status, outcome.json["status"], outcome.json["bound"]) == (0, "feasible", 5)
    assert outcome.json["gap"] == pytest.approx(0.2)
    assert outcome.json["exchanges"]


def test_the_plan_is_printed_even_if_its_export_fails(run, pool, tmp_path, monkeypatch):
    def fail(*_, **__):
        raise WriteError("The disk is full.")

    monkeypatch.setattr(plan_workbook, "write_plan_workbook", fail)
    outcome = run("clear", pool, "--json", "--export", tmp_path / "plan.xlsx")
    assert (outcome.status, outcome.json["status"]) == (2, "optimal")
    assert "error: The disk is full." in outcome.err


def test_check_lists_what_was_read(run, pool):
    printed = run("check", pool, "--json").json
    why = ["Listed in the file, but blood group B cannot give to O."]
    who = dict.fromkeys(["name", "born", "record_number", "centre"])
    assert printed["patients"][2] == {"id": "P3", "blood_group": "AB", "cpra": 50.5, **who}
    assert printed["donors"][-1] == {"id": "N", "patient": None, "blood_group": "B", "on_hold": False, **who}
    assert printed["matches"][-1] == {"donor": "N", "patient": "P4", "score": 2, "verdict": "review", "why": why}
    assert [len(printed[key]) for key in printed] == [6, 7, 6, 1]
    text = run("check", pool).out
    assert "6 patients, 7 donors, 6 matches" in text
    assert "Non-directed donors: N\n" in text


def test_check_prints_every_problem_and_exits_2(run, tmp_path):
    path = tmp_path / "pool.csv"
    path.write_text("Patient ID,Patient blood group,cPRA,Donor ID,Donor blood group\nP1,X,0,D1,O\nP2,A,120,D2,O\n")
    outcome = run("check", path, "--json")
    assert (outcome.status, outcome.json["patients"]) == (2, [])
    assert {each["cell"] for each in outcome.json["problems"] if each["severity"] == "error"} == {"B2", "C3"}
    assert "error: pool.csv: " in outcome.err


def test_a_template_never_replaces_a_filled_in_one(run, tmp_path):
    path = tmp_path / "pool.xlsx"
    assert [run("template", path).status for _ in range(2)] == [0, 0]
    book = openpyxl.load_workbook(path)
    book["Pairs"].append(["P1"])
    book.save(path)
    assert run("template", path).status == 2
    assert openpyxl.load_workbook(path)["Pairs"]["A2"].value == "P1"


def test_convert_writes_the_same_pool_and_spares_its_source(run, pool, tmp_path):
    assert run("convert", pool, tmp_path / "copy.xlsx").status == 0
    assert run("check", tmp_path / "copy.xlsx", "--json").json == run("check", pool, "--json").json
    assert [run("convert", pool, out).status for out in (pool, tmp_path / "copy.csv")] == [2, 2]


@pytest.fixture
def typed_pool(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Pairs"
    for row in (
        ["Patient ID", "Patient blood group", "Listed on", "Donor ID", "Donor blood group", "Donor HLA", "Zeta"],
        ["P1", "A", "2025-01-01", "D1", "B", "A1, B8", 85],
        ["P2", "B", "2025-01-01", "D2", "A", "A2, B7", 0],
    ):
        book.active.append(row)
    antibodies = book.create_sheet("Antibodies")
    antibodies.append(["Patient ID", "Antigen", "MFI"])
    antibodies.append(["P1", "A2", 3000])
    book.save(tmp_path / "typed.xlsx")
    return tmp_path / "typed.xlsx"


def test_crossmatch_flags_change_the_matches(run, typed_pool, tmp_path):
    def scores(*flags):
        return [match["score"] for match in run("check", typed_pool, "--json", *flags).json["matches"]]

    write_points(PointsTable(per_match=100, per_day_waiting=2), tmp_path / "points.json")
    assert scores() == [1]
    assert scores("--mfi-cutoff", 5000) == [1, 1]
    assert scores("--points", tmp_path / "points.json", "--as-of", "2025-01-11") == [120]


def test_stored_choices_are_used_only_on_request_and_always_mentioned(run, typed_pool):
    save_criteria(Criteria(mfi_cutoff=5000))
    reading = open_file(typed_pool)
    pairs = reading.tables[0]
    corrected = reading.corrected(Corrections().with_column(pairs, pairs.columns[-1], Meaning(Known.CPRA)))
    remember(corrected.corrections, corrected.tables)

    plain = run("check", typed_pool, "--json")
    assert (len(plain.json["matches"]), plain.json["patients"][0]["cpra"]) == (1, None)
    assert plain.err.count("Add --stored-choices") == 2
    stored = run("check", typed_pool, "--json", "--stored-choices")
    assert (len(stored.json["matches"]), stored.json["patients"][0]["cpra"]) == (2, 85)
    assert len(run("check", typed_pool, "--json", "--stored-choices", "--mfi-cutoff", 100).json["matches"]) == 1


def test_a_file_that_needs_stored_corrections_points_to_them(run, tmp_path):
    path = tmp_path / "pool.csv"
    path.write_text("Tag,Patient ABO,Donor ID,Donor ABO\nP1,A,D1,B\nP2,B,D2,A\n")
    reading = open_file(path)
    pairs = reading.tables[0]
    corrected = reading.corrected(Corrections().with_column(pairs, pairs.columns[0], Meaning(Known.PATIENT_ID)))
    remember(corrected.corrections, corrected.tables)

    plain = run("clear", path, "--json")
    assert plain.status == 2
    assert "Add --stored-choices" in plain.err
    assert "Add --stored-choices" in plain.json["problems"][-1]["message"]
    assert run("clear", path, "--json", "--stored-choices").json["transplants"] == 2


@pytest.mark.parametrize("is_proven", [True, False])
def test_json_says_whether_only_the_figures_are_unproven(pool, is_proven):
    level = OpenLevel("total utility", 4, 5, "time limit", only_for_comparison=is_proven)
    printed = plan_json(replace(clear(read_pool(pool)), open_level=level))
    assert (printed["status"], printed["plan_proven"]) == ("feasible", is_proven)
