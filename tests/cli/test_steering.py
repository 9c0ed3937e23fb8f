"""--hold, --forbid, --lock and --require, and kidneygui explain."""

import pytest

from kidneygui.formats.pool_export import export_pool
from kidneygui.pool.people import Donor, Patient
from tests.clearing.pools import drawn, pool_of


@pytest.fixture
def pool(tmp_path):
    export_pool(drawn("V1 V2 V3 V1", "V1 H1 V1", "V4 V5"), path := tmp_path / "pool.json")
    return path


def receivers(outcome):
    return {each["patient"] for exchange in outcome.json["exchanges"] for each in exchange["transplants"]}


@pytest.mark.parametrize(
    "flags", [("--hold", "V2"), ("--hold", "dV3"), ("--forbid", "dV2:V3"), ("--lock", "dH1:V1"), ("--require", "H1")]
)
def test_each_flag_turns_the_plan_and_the_figures_follow(run, pool, flags):
    assert receivers(run("clear", pool, "--rule", "efficient", "--json")) == {"V1", "V2", "V3"}
    outcome = run("clear", pool, "--rule", "efficient", "--json", *flags)
    assert receivers(outcome) == {"V1", "H1"}
    assert (outcome.json["efficient_utility"], outcome.json["price_of_fairness"]) == (2, 0)


def test_the_printed_plan_records_the_decisions(run, pool):
    lines = [line.split() for line in run("clear", pool, "--hold", "V4", "--require", "H1").out.splitlines()]
    assert ["Patients", "on", "hold", "V4"] in lines
    assert ["Required", "patients", "H1"] in lines


@pytest.mark.parametrize("command", [("clear",), ("explain", "V1")])
def test_a_conflict_exits_3_and_says_which(run, pool, command):
    outcome = run(command[0], pool, *command[1:], "--json", "--require", "H1", "--require", "V1", "--lock", "dV2:V3")
    assert outcome.status == 3
    assert "the lock on dV2 to V3; the requirement for H1." in outcome.err
    assert outcome.json["problems"][0]["severity"] == "error"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--hold", "v1"), "no patient or donor with the ID “v1”. Did you mean V1?"),
        (("--require", "dV1"), "no patient with the ID “dV1”"),
        (("--lock", "V1:V2"), "no donor with the ID “V1”"),
        (("--forbid", "dV1:V9"), "no patient with the ID “V9”"),
        (("--lock", "dV1"), "DONOR:PATIENT"),
    ],
)
def test_an_unknown_id_is_bad_input(run, pool, flags, words):
    outcome = run("clear", pool, *flags)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


def test_forbidding_what_is_no_match_only_warns(run, pool):
    outcome = run("clear", pool, "--forbid", "dV3:V2")
    assert outcome.status == 0
    assert "has no effect" in outcome.err


def test_ids_may_hold_colons_and_a_patient_comes_before_a_donor_of_the_same_id(run, tmp_path):
    patients = [Patient("a:1"), Patient("b:2"), Patient("x")]
    donors = [Donor("d:1", "a:1"), Donor("x", "b:2"), Donor("z", "x")]
    pool = pool_of(patients, donors, [("d:1", "b:2", 1, False), ("x", "a:1", 1, False)])
    export_pool(pool, path := tmp_path / "pool.json")
    assert receivers(run("clear", path, "--json", "--hold", "x", "--lock", "d:1:b:2")) == {"a:1", "b:2"}


@pytest.mark.parametrize(
    ("patient", "flags", "reason", "utility"),
    [
        ("V1", (), "in-plan", 3),
        ("H1", (), "outcompeted", 2),
        ("H1", ("--require", "V2"), "outcompeted", None),
        ("H1", ("--hold", "H1"), "on-hold", None),
        ("V4", (), "no-match", None),
        ("V5", (), "no-exchange", None),
        ("V5", ("--hold", "V4"), "no-match", None),
    ],
)
def test_explain_gives_the_reason_and_the_utility_if_required(run, pool, patient, flags, reason, utility):
    outcome = run("explain", pool, patient, "--rule", "efficient", "--json", *flags)
    assert (outcome.status, outcome.json["reason"], outcome.json["utility_if_required"]) == (0, reason, utility)
    assert outcome.json["complete"]
    message = outcome.json["message"]
    assert ("a utility of 2 instead of 3" in message) == (patient == "H1" and utility == 2)
    assert (
        message.replace(" and a utility of 2 instead of 3", "")
        in run("explain", pool, patient, "--rule", "efficient", *flags).out
    )


def test_explain_refuses_an_unknown_patient(run, pool):
    outcome = run("explain", pool, "nobody")
    assert (outcome.status, "no patient with the ID “nobody”" in outcome.err) == (2, True)
