"""Policies through the flags, their files, Python and the exports."""

import json
from dataclasses import fields, replace
from pathlib import Path

import openpyxl
import pytest

import kidneygui
from kidneygui import Settings, read_policy
from kidneygui.analysis.comparison import rule_label
from kidneygui.clearing.wording import setting_rows
from kidneygui.cli.main import parse_arguments
from kidneygui.cli.request import settings_from
from kidneygui.formats.policy_file import write_policy
from kidneygui.formats.setting_flags import SETTING_FLAGS
from kidneygui.policy.layers import without_policy
from kidneygui.policy.readout import policy_sentences

SAMPLE = Path(__file__).parents[1] / "formats" / "stored" / "policy-1.json"
OURS = Settings(
    policy_name="Ours",
    first=("effective-two-ways",),
    ties=("transplants", "children"),
    at_least={"group-o": 10},
    rule="price-cap",
    classes=("cpra>=80,age<18",),
    chain_cap=None,
    delta=0.125,
    success=0.9,
    success_by_cpra={0: 0.95, 75: 0.5},
    crossmatch_days=14,
    weights="count",
    clear_only=True,
)
HEAD = '"format": "KidneyGUI policy", "version": 1'


def asked(*words, project=None):
    return settings_from(parse_arguments(["clear", "pool", *map(str, words)]), project)[0]


def test_the_stored_sample_and_the_flags_say_the_same():
    flags = (
        "--first effective-two-ways --ties transplants,children --at-least group-o=10 --rule price-cap --delta 12.5% "
        "--class cpra>=80,age<18 --chain-cap none --success 90% --success-by-cpra 0:0.95,75:50% --crossmatch-days 14 "
        "--weights count --clear-only"
    )
    assert read_policy(SAMPLE) == asked("--policy", SAMPLE) == OURS
    assert asked(*flags.split()) == replace(OURS, policy_name="")


def test_every_setting_has_a_flag():
    unflagged = {each.name for each in fields(Settings)} - {flag.setting for flag in SETTING_FLAGS.values()}
    assert unflagged <= {"delta_unit", "policy_name"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_is_read(tmp_path, encoding):
    (path := tmp_path / "ours.json").write_text(SAMPLE.read_text(), encoding=encoding)
    assert read_policy(path) == OURS


@pytest.mark.parametrize(
    "settings",
    [OURS, Settings(policy_name="Ünï “x”", thresholds=(0.5, 98), delta=1 / 3, ties=(), success_by_cpra={0.5: 1e-7})],
)
def test_what_is_written_is_read_back_over_anything(tmp_path, settings):
    write_policy(settings, path := tmp_path / "p.json")
    under = replace(OURS, thresholds=settings.thresholds[:1], gamma=7, delta_unit="utility")
    assert asked("--policy", path, project=under) == settings


def test_a_named_policy_is_written_with_its_objectives_where_they_stand(tmp_path):
    fair = asked("--policy", "UK", "--rule", "price-cap")
    write_policy(fair, path := tmp_path / "p.json")
    assert read_policy(path).stages == fair.stages
    assert fair.stages.first == ("effective-two-ways",)


def test_flags_override_the_policy_and_that_the_project():
    project = replace(OURS, time_limit=9)
    uk = asked("--policy", "uk", "--cycle-cap", 2, project=project)
    assert (uk.cycle_cap, uk.chain_cap, uk.rule, uk.time_limit, uk.classes) == (2, 2, "efficient", 9, OURS.classes)
    assert (uk.at_least, uk.ties) == ((), Settings().ties)
    floors = asked("--at-least", "children=1", "--policy", SAMPLE, "--at-least", "fewest-reviews=0").at_least
    assert floors == (("children", 1), ("fewest-reviews", 0))
    assert asked("--policy", SAMPLE, "--class", "group=O", "--class", "age<5").classes == ("group=O", "age<5")
    assert asked("--policy", SAMPLE, "--ties", "none").ties == ()
    assert asked("--policy", SAMPLE, "--threshold", "90,50").class_count == 3
    assert asked("--class", "age<18", "--rule", "rawlsian", project=Settings(thresholds=(90, 50))).class_count == 2


def test_only_a_named_policy_is_split(tmp_path):
    order = read_policy("uk").first
    assert asked("--policy", "uk", "--rule", "hybrid", "--first", ",".join(order)).stages.first == order
    (path := tmp_path / "uk.json").write_text(f'{{{HEAD}, "first": {json.dumps(order)}}}')
    assert read_policy(path).stages.first == order


def test_taking_a_named_policy_off_keeps_only_what_the_user_set():
    assert without_policy(asked("--policy", "uk", "--cycle-cap", 2)) == Settings(cycle_cap=2)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (f'{{{HEAD}, "cycle_cap": 2}}', '“cycle_cap” is not a key of a policy. Perhaps "cycle-cap" is meant.'),
        (f'{{{HEAD}, "first": ["kindness"]}}', "'kindness' is not an objective"),
        (f'{{{HEAD}, "class": "height>2"}}', "'height>2' is not a test"),
        (f'{{{HEAD}, "class": "age<18", "threshold": 80}}', "only one"),
        (f'{{{HEAD}, "max-price": 5}}', "Write 5%"),
        (f'{{{HEAD}, "rule": ["hybrid"]}}', '"rule": a number or text'),
        (f'{{{HEAD}, "gamma": NaN}}', '"gamma"'),
        (f'{{{HEAD}, "clear-only": "no"}}', "true or false"),
        (f'{{{HEAD}, "name": 3}}', '"name" must be text'),
        (f'{{{HEAD}, "rule": ', "damaged at line 1"),
        ('{"format": "KidneyGUI policy", "version": 2, "new": 1}', "newer KidneyGUI"),
        ("[]", "not a file of KidneyGUI policy"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, text, named):
    (path := tmp_path / "bad.json").write_text(text)
    with pytest.raises(kidneygui.SettingsError, match=r"^bad\.json") as refusal:
        read_policy(path)
    assert named in str(refusal.value)


@pytest.mark.parametrize(
    ("flags", "status", "named"),
    [
        ("--policy france", 2, "france is neither a named policy (uk, spain, netherlands)"),
        ("--ties transplants,luck", 2, "'luck'"),
        ("--at-least group-o", 2, "OBJECTIVE=N"),
        ("--class age<18 --threshold 80", 2, "only one"),
        ("--class age<1 " * 6, 2, "5 classes at most"),
        ("--success-by-cpra 0:1.5", 2, "1.5"),
        ("--success-by-cpra 0:-0.1", 2, "-0.1"),
        ("--success-by-cpra 25:0.5,25:0.9", 2, "the same cPRA, 25."),
        ("--rule rawlsian --threshold 80,50", 2, "two classes"),
        ("--at-least group-o=2", 3, "group-o"),
    ],
)
def test_bad_flags_are_refused_by_name(run, pool, flags, status, named):
    outcome = run("clear", pool, "--json", *flags.split())
    assert outcome.status == status
    assert named in outcome.json["problems"][0]["message"]


def test_json_gives_each_objective_beside_the_policys_own_plan(run, pool):
    own = run("clear", pool, "--json", "--policy", "spain").json
    fair = run("clear", pool, "--json", "--policy", "spain", "--rule", "lexicographic").json
    assert "policy_objectives" not in own
    assert fair["policy_objectives"] == own["objectives"]
    assert [(each["objectives"]["transplants"], each["objectives"]["highly-sensitized"]) for each in (own, fair)] == [
        (4, 0),
        (3, 1),
    ]


def test_the_text_and_the_workbook_read_the_policy_out_only_if_there_is_one(run, pool, tmp_path):
    flags = "--policy", "spain", "--rule", "lexicographic"
    text = run("clear", pool, *flags, "--export", tmp_path / "plan.xlsx").out
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"].values)
    for sentence in policy_sentences(asked(*flags)):
        assert text.count(sentence) == 1
        assert [cell for row in rows for cell in row].count(sentence) == 1
    assert "not the programme's official policy" in text
    assert ["Highly", "sensitized", "1", "0"] in map(str.split, text.splitlines())
    assert ("Highly sensitized", 1, 0, None) in rows
    assert "Policy" in dict(setting_rows(asked(*flags)))
    assert "olicy" not in run("clear", pool).out


def test_a_policy_is_read_out_whole():
    assert policy_sentences(OURS) == [
        "The policy is “Ours”.",
        "It allows cycles of up to 3 pairs and chains of any length.",
        "Every plan must have at least 10 transplants for patients of blood group O.",
        "First it seeks the most exchanges that are two-way or can fall back to one.",
        "The Price cap rule (limit 5%) chooses among the plans that are left.",
        "Ties go to the most transplants, then the most transplants for patients under 18.",
        "Patients have priority by these tests: cPRA 80 or more, or under 18.",
        "The chance that a match goes ahead is 95% from cPRA 0 and 50% from cPRA 75.",
        "A negative crossmatch makes its match certain for 14 days.",
    ]


def test_of_two_limits_on_one_objective_both_hold():
    flags = "--at-least group-o=3 --at-least group-o=1 --at-least fewest-reviews=0 --at-least fewest-reviews=2"
    assert dict(asked(*flags.split()).at_least) == {"group-o": 3, "fewest-reviews": 0}


@pytest.mark.parametrize(
    ("flags", "words", "is_said"),
    [
        ("--first transplants --rule lexicographic", "little to trade", True),
        ("--first transplants --rule efficient", "little to trade", False),
        ("--policy spain --rule price-cap", "little to trade", False),
        ("--first children", "have no age, which the objective “Children” goes by", True),
        ("--ties same-centre", "people have no centre", True),
        ("--at-least waiting-time=0", "no date of listing", True),
        ("", "goes by", False),
        ("--class cpra>=0.8", "Is 80 meant?", True),
        ("--class cpra>=80", "meant", False),
    ],
)
def test_a_policy_that_cannot_do_what_is_meant_says_so(run, pool, flags, words, is_said):
    answer = run("clear", pool, "--json", *flags.split()).json
    said = [*answer["notes"], *(each["message"] for each in answer["problems"])]
    assert any(words in each for each in said) == is_said


def test_a_named_policys_own_plan_is_not_called_the_efficient_one_beside_the_rules():
    assert rule_label(asked("--policy", "uk")) == "Policy's own"
    assert rule_label(asked("--policy", "uk", "--first", "transplants")) == "Efficient"


@pytest.mark.parametrize(("flags", "count"), [("--policy uk", 1), ("--policy uk --at-least group-o=1", 0), ("", 0)])
def test_a_policy_does_not_lift_a_projects_floor_in_silence(flags, count):
    _, doubts = settings_from(parse_arguments(["clear", "pool", *flags.split()]), OURS)
    assert sum("floor on group-o" in each.message for each in doubts) == count
