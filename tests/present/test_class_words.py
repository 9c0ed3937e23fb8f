from dataclasses import replace
from datetime import date, timedelta

import pytest

import kidneygui
from kidneygui.clearing import wording
from kidneygui.formats.read import read_sample
from kidneygui.policy.chances import every_match_is_sure, match_chance, match_chances
from kidneygui.policy.class_words import class_cautions, class_names, worded
from kidneygui.policy.settings import Settings
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.steering import Steering
from kidneygui.present.figures import head_figures, paper_rows, sensitized_sentence
from kidneygui.present.trades import Narrator, PlanPair
from kidneygui.project.project import Project
from kidneygui.project.rounds import steps

OWN = Settings(classes=("cpra>=80,age<18",))
DAY = date(2020, 6, 1)


def two_pairs(chance=None, day=None, **first):
    patients = [Patient("P1", **{"cpra": 10, **first}), Patient("P2", cpra=60)]
    table = MatchTable.of([0, 1], [1, 0], chance=chance)
    return build_pool(patients, [Donor("D1", "P1"), Donor("D2", "P2")], table, criteria=Criteria(as_of=day))


@pytest.mark.parametrize(
    ("usual", "own"),
    [
        ("The highly sensitized gain 2 points.", "Priority patients gain 2 points."),
        ("1 more highly sensitized patient", "1 more priority patient"),
        ("Highly sensitized patients get most", "Priority patients get most"),
        ("for the highly sensitized patients", "for the priority patients"),
        ("Highly sensitized", "Priority patients"),
        ("3 of them highly sensitized", "3 of them with priority"),
        ("gains, not highly sensitized: P1", "gains, without priority: P1"),
    ],
)
def test_only_own_classes_are_reworded(usual, own):
    assert (worded(usual, Settings()), worded(usual, OWN)) == (usual, own)


def test_each_class_is_called_by_what_it_is():
    assert class_names(OWN) == ("cPRA 80 or more, or under 18", "Other patients")
    several = Settings(classes=("group=o", "waited>=730"))
    assert class_names(several) == ("Class 1: blood group O", "Class 2: waited 730 days or more", "Other patients")
    assert worded("the highly sensitized", several) == "top-priority patients"


@pytest.mark.parametrize("rule", ["efficient", "lexicographic", "weighted", "hybrid", "price-cap"])
def test_no_sentence_about_own_classes_says_highly_sensitized(rule):
    settings = Settings(rule=rule, classes=("group=O,age<18",))
    result = kidneygui.clear(pool := read_sample(), settings)
    narrator = Narrator(pair := PlanPair.of(replace(result, plan=result.efficient_plan), result, ("A", "B")))
    said = [
        *(wording.headline(result), wording.guarantee(settings, pool), *wording.notes(result)),
        *(wording.setting_rows(settings), head_figures(result, 3), paper_rows(result), sensitized_sentence(result, 3)),
        *(narrator.summary(), *(list(narrator.sentences(trade)) for trade in pair.difference.trades)),
    ]
    assert "sensitized" not in str(said)
    assert wording.rule_sentence(settings, pool).count("(blood group O, or under 18)") == 1


def test_an_empty_class_and_unknown_values_are_pointed_out():
    assert list(class_cautions(OWN, two_pairs(age=40))) == [
        "1 patient has no age, and so cannot be given priority for it.",
        "Nobody who takes part is in “cPRA 80 or more, or under 18”.",
    ]


@pytest.mark.parametrize(("days_ago", "expected"), [(0, 1), (30, 1), (31, 0.3), (-1, 0.3)])
def test_a_recent_crossmatch_comes_before_a_matchs_own_chance_and_that_before_its_band(days_ago, expected):
    tested = Steering(crossmatched={("D1", "P2"): DAY - timedelta(days_ago), ("gone", "P1"): DAY})
    pool = two_pairs([0.3, float("nan")], DAY, listed_on=DAY).steered(tested)
    for bands, other in (({0: 0.9, 50: 0.5}, 0.9), ({50: 0.5}, 0.7)):
        settings = Settings(success=0.7, success_by_cpra=bands)
        assert match_chances(pool, settings, pool.match_table).tolist() == [expected, other]
        assert [match_chance(pool, settings, *match[:2]) for match in pool.matches()] == [expected, other]
    assert every_match_is_sure(pool, Settings()) == (expected == 1)


def test_a_pool_keeps_its_day_only_where_something_rests_on_it():
    assert two_pairs(day=DAY).criteria.as_of is None
    assert two_pairs(listed_on=DAY).criteria.as_of == date.today()
    assert two_pairs().steered(Steering(crossmatched={("D1", "P2"): DAY})).criteria.as_of == date.today()


@pytest.mark.parametrize("first", [{"born": date(2010, 1, 1)}, {"listed_on": date(2020, 1, 1)}])
def test_an_accepted_plan_keeps_its_classes_and_chances_years_later(first, tmp_path):
    settings = Settings(classes=("age<12", "waited>=365"))
    project = Project.new(two_pairs([1, float("nan")], DAY, **first))
    result = kidneygui.clear(project.state.pool, settings)
    project.apply(steps.accept(project.state, result))
    project.save_as(path := tmp_path / "centre.kpd")
    state = Project.open_copy(path).state
    reopened = state.rounds[0].decisions[0].load()
    then, now = (
        settings.class_of_patient(pool.patient("P1"), pool.criteria.day) for pool in (reopened.pool, state.pool)
    )
    assert (then, now) == ((0, 2) if "born" in first else (2, 1))
    assert [reopened.pool.own_chance(*match[:2]) for match in reopened.pool.matches()] == [1, None]
