"""Each figure in the headline and the tiles is read back from the words, and compared with brute force."""

import random
import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import openpyxl
import pytest

from kidneygui.analysis.most_sensitized import find_most_sensitized, known_most_sensitized
from kidneygui.clearing import wording
from kidneygui.clearing.engine import Clearing, clear
from kidneygui.clearing.result import OpenLevel
from kidneygui.cli.clear import plan_json, plan_lines
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.formats.pdf.report import report_pages
from kidneygui.formats.plan_export import export_plan
from kidneygui.policy.hybrid import preferred_corner
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import RULE_NAMES, Settings
from kidneygui.pool.blood import ABO, BloodGroup
from kidneygui.pool.steering import Steering
from kidneygui.present.figures import head_figures, price_scale, sensitized_sentence
from tests.analysis.trade_offs import STAIRS, contested_pool
from tests.clearing import brute_force, steered
from tests.clearing.pools import drawn, random_pool
from tests.clearing.test_pairs import with_pairs
from tests.formats.test_report import text_of

PAPER_TERMS = re.compile("utilit|fair fraction|allowance|region|[Δαγε]", re.IGNORECASE)
HEADS_OR_POINTS = drawn("N1 9 H1", "N1 H2 H3", "N1 20 V1")
"""The most points for the highly sensitized go to one patient, although a chain could reach two."""


def case(seed):
    rng = random.Random(seed)
    pool = contested_pool(seed, 6, 0.45) if seed % 4 else random_pool(seed, 7, 0.35, scores="unit")
    pool = with_pairs(pool, seed, "many", 0.3) if seed % 5 == 1 else pool
    patients = tuple(replace(each, blood_group=BloodGroup(rng.choice(ABO))) for each in pool.patients)
    settings = Settings(
        rule=rng.choice([*RULE_NAMES[1:5], "lexicographic"]),
        delta=rng.choice([0.1, 0.4]),
        max_price=0.4,
        success=rng.choice([1, 1, 0.5]),
        weights=rng.choice(["score", "score", "count"]),
        thresholds=rng.choice([(80,), (80,), (95, 50)]),
    )
    pool = replace(pool, patients=patients)
    if seed % 3:
        return pool, settings, Steering()
    some_plan = sorted(rng.choice(steered.plans(pool, settings, Steering()))[0])
    return pool, settings, Steering(locked=frozenset(some_plan[:1]))


def numbers(pattern, text):
    found = re.search(pattern.replace("#", r"([\d,.]*\d)"), text)
    return [float(each.replace(",", "")) for each in found.groups()] if found else None


def change(noun, text):
    more, fewer = (numbers(f"# {word} {noun}", text) or [0] for word in ("more", "fewer"))
    return more[0] - fewer[0]


@pytest.mark.parametrize("seed", range(60))
def test_every_sentence_is_true(seed):
    pool, settings, steering = case(seed)
    plans = [each for each in steered.plans(pool, settings, steering) if steered.obeys(pool, each[0], steering)]
    result = (clearing := Clearing(pool.steered(steering))).clear(settings)
    active = {donor.patient for donor in pool.donors if not donor.on_hold}
    sensitized = {each.id for each in pool.patients if (each.cpra or 0) >= settings.thresholds[0]} & active
    ours, theirs = ({patient for _, patient in plan.match_ids} for plan in (result.plan, result.efficient_plan))

    most = max(len(sensitized & {patient for _, patient in match_ids}) for match_ids, _ in plans)
    assert find_most_sensitized(result, clearing, 60, NEVER) == most
    assert known_most_sensitized(result) in (None, most)
    if sensitized:
        reach = sensitized_sentence(result, most)
        assert numbers("reaches # of # highly", reach) == [len(ours & sensitized), len(sensitized)]
        assert numbers("more than #", reach) == ([most] if most else None)
        assert ("with your decisions" in reach) == bool(steering)
        assert head_figures(result, most)[1].value == f"{len(ours & sensitized)} of {len(sensitized)}"

    text, utilities = wording.headline(result), [each for _, each in plans]
    best, chosen = sum(brute_force.efficient(utilities)), sum(brute_force.choice(utilities, settings))
    if result.plan == result.efficient_plan:
        assert chosen == best
        assert numbers("transplants # patients?, # of", text) == ([len(ours), len(ours & sensitized)] if ours else None)
        return
    assert change("highly sensitized", text) == len(ours & sensitized) - len(theirs & sensitized)
    lost = len(theirs) - len(ours)
    assert numbers("costs # of # transplant", text) == ([lost, len(theirs)] if lost > 0 else None)
    assert change("transplant", text) == max(0, -lost)
    is_scored = settings.weights == "score" and any(match.score != 1 for match in pool.matches())
    unit = "expected " * (settings.success < 1) + ("point" if is_scored else "transplant")
    price = [best - chosen, best, 100 * (1 - chosen / best)]
    assert numbers(rf"# of # {unit}s? \(#%\)", text) == pytest.approx(list(map(float, price)), abs=0.051)
    by_class = zip(brute_force.choice(utilities, settings), brute_force.efficient(utilities), strict=True)
    if gain := numbers(f" gain # {unit}", text):
        assert gain == pytest.approx([float(next(a - b for a, b in by_class if a > b))], abs=0.006)
    now, before = (Counter(pool.patient(each).blood_group for each in plan) for plan in (ours, theirs))
    falls = {(group, str(before[group]), str(now[group])) for group in before - now}
    assert set(re.findall(r"\b(O|A|B|AB) from (\d+) to (\d+)", text)) == falls


def test_the_seeded_cases_have_every_kind_of_sentence():
    texts = [wording.headline(clear(pool.steered(locks), settings)) for pool, settings, locks in map(case, range(24))]
    for words in (
        "1 more highly",
        "as many highly",
        " points (",
        "expected",
        "direct",
        "blood group",
        "and costs",
        " gain ",
    ):
        assert any(words in text for text in texts), words


def test_the_most_by_heads_is_not_the_most_by_points_and_is_left_out_unless_proven():
    result = clear(HEADS_OR_POINTS, Settings(rule="lexicographic"))
    assert (result.fair_fraction, result.plan.class_transplants[0]) == (1, 1)
    assert find_most_sensitized(result, Clearing(HEADS_OR_POINTS), 60, NEVER) == 2
    assert find_most_sensitized(result, Clearing(HEADS_OR_POINTS), 60, Stop(lambda: True)) is None
    assert "No plan reaches" not in "\n".join(plan_lines(result))


def test_an_unfinished_search_claims_nothing():
    proven = clear(drawn("V1 V2 V3 V1", "V1 H1 V1"), Settings(rule="lexicographic"))
    assert wording.headline(proven) == (
        "Fairness gives 1 more highly sensitized patient a kidney, and costs 1 of 3 transplants (33.3%)."
    )
    result = replace(proven, open_level=OpenLevel("total utility", 3, 4, "cancelled"))
    text = "\n".join(plan_lines(result))
    assert "So far, fairness gives" in text
    assert "No plan reaches" not in text
    assert not PAPER_TERMS.search(text)
    assert plan_json(result)["notes"] == [
        "The search is unfinished, so the price of fairness and the fair fraction are estimates."
    ]


def test_the_exports_say_the_same_and_keep_the_papers_terms_to_one_table(tmp_path):
    result = clear(HEADS_OR_POINTS, Settings(delta=0.45))
    export_plan(result, tmp_path / "plan.xlsx")
    sheets = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    workbook = " ".join(str(cell) for sheet in sheets for row in sheet.values for cell in row)
    before, _, rest = text_of(*report_pages(result)).partition("In the terms of")
    table, _, after = rest.partition("The pool")
    assert "Δ = 45%" in table
    for text in (workbook, before + after):
        assert wording.headline(result) in text
        assert "No plan reaches more than 2" in text
        assert "never costs more than 90% of the points" in text
        assert not PAPER_TERMS.search(text)


@pytest.mark.parametrize(
    ("settings", "words", "tick"),
    [
        (Settings(), "20% of the points", 0.2),
        (Settings(thresholds=(80, 50), weights="count"), "40% of the transplants", 0.4),
        (Settings(delta=19, delta_unit="utility", success=0.5), "38 expected points", 0.5),
    ],
)
def test_the_hybrid_guarantee_follows_the_classes_and_the_unit(settings, words, tick):
    assert wording.guarantee(settings, STAIRS).endswith(f"never costs more than {words}.")
    result = clear(STAIRS, settings)
    assert price_scale(result)[:2] == pytest.approx((result.price_of_fairness, tick))
    assert RULES["hybrid"].dialled(RULES["hybrid"].dial(settings), replace(settings, delta=0)) == settings


@pytest.mark.parametrize("ours", [(2, 14), (8, 9), (15, 3)])
def test_the_shading_is_what_the_hybrid_rule_would_prefer(ours):
    corner, lower, upper = preferred_corner(Settings(delta=3, delta_unit="utility"), ours, 20)
    for other in ((first + 0.25, second + 0.125) for first in range(20) for second in range(20)):
        is_shaded = sum(other) > (lower if other[0] > corner else upper)
        assert is_shaded == (brute_force.hybrid([ours, other], Fraction(3)) == other), other
