from dataclasses import replace
from itertools import combinations

import pytest

from kidneygui.clearing.engine import clear
from kidneygui.clearing.result import OpenLevel, renamed_plan
from kidneygui.common.cancel import NEVER
from kidneygui.formats.pdf.pages import BOTTOM, PageFiller, PrintedCell
from kidneygui.formats.pdf.trades import add_trades
from kidneygui.policy.settings import Settings
from kidneygui.present.trade_layout import TradeLayout
from kidneygui.present.trades import Narrator, PlanPair
from tests.clearing.pools import drawn, marked, run_of

FAIR = Settings(rule="lexicographic")
TRADE_OFF = "V1 V2 V3 V1 H1 V1"


def ruler(text, size, bold):
    return len(text) * size * 0.6


def said(pair):
    narrator, lines = Narrator(pair), [text.text for text in TradeLayout(pair, 3000, ruler).head().texts]
    for number, trade in enumerate(pair.difference.trades, 1):
        lines += [narrator.title(number, trade), narrator.share(trade), *(s.text for s in narrator.sentences(trade))]
    return lines


def ladder(rungs):
    """One trade: the efficient plan pairs each V with the next, and the fair one is a chain to H1."""
    names = [f"V{number:011}" for number in range(2 * rungs)]
    swaps = [f"{one} 9 {other} 9 {one}" for one, other in zip(names[::2], names[1::2], strict=True)]
    return clear(drawn(f"N1 0 {' '.join(names)} H1", *swaps), replace(FAIR, chain_cap=None))


def test_a_trade_is_told_in_patients_first():
    narrator = Narrator(pair := PlanPair.of_fairness(clear(drawn(TRADE_OFF), FAIR)))
    (trade,) = pair.difference.trades
    assert list(narrator.head()) == [
        ("1 patient gains a transplant, highly sensitized: H1.", "+"),
        ("2 patients lose a transplant, none highly sensitized: V2, V3.", "−"),
    ]
    assert (narrator.title(1, trade), narrator.share(trade)) == (
        "Trade 1: costs 1 transplant",
        "33.3% of the 3 transplants",
    )
    assert [each.text for each in narrator.sentences(trade)] == [
        "H1 (highly sensitized) gains.",
        "V2 and V3 lose.",
        "1 more is transplanted either way.",
    ]


def test_with_scores_and_chances_a_trade_can_add_transplants_and_still_cost():
    pair = PlanPair.of_fairness(clear(drawn("V1 40 V2 40 V1", "V1 8 H1 8 H2 8 V1"), replace(FAIR, success=0.5)))
    wanted = {
        "Trade 1: costs 17 expected points but adds 1 transplant",
        "85% of the 20 expected points",
        "The highly sensitized gain 2 expected points.",
    }
    assert wanted <= set(said(pair))


def test_plans_valued_in_different_ways_are_compared_in_transplants_alone():
    pool = drawn("V1 40 V2 40 V1", "V1 H1 H2 V1")
    before, after = (clear(pool, Settings(rule="efficient", weights=each)) for each in ("score", "count"))
    lines = said(PlanPair.of(before, after, ("Before", "After")))
    assert lines[0] == "After gives 2 more highly sensitized patients a kidney, with 1 more transplant in all."
    assert not [line for line in lines if "point" in line]


def test_another_donor_of_the_same_patient_is_named():
    before = clear(drawn("V1 V2 V1"))
    pool = replace(before.pool, donors=(replace(before.pool.donors[0], id="other"), before.pool.donors[1]))
    after = replace(before, pool=pool, plan=renamed_plan(before.plan, {}, {"dV1": "other"}))
    assert "Donor other gives in place of dV1." in said(PlanPair.of(before, after, ("Before", "After")))


def test_a_plan_that_is_unproven_empty_or_efficient_says_so():
    unproven = replace(clear(drawn(TRADE_OFF), FAIR), open_level=OpenLevel("utility", 2, 3, "cancelled"))
    assert said(PlanPair.of_fairness(unproven))[1].startswith("Not proven")
    assert said(PlanPair.of_fairness(clear(drawn("V1 V2")))) == ["No cycle or chain is possible within these limits."]
    same = said(PlanPair.of_fairness(clear(drawn("V1 V2 V1"))))
    assert same[0] == "The hybrid rule changes nothing here: nobody gains or loses, and it costs nothing."
    efficient = clear(drawn("V1 V2 V1"), replace(FAIR, rule="efficient"))
    assert said(PlanPair.of_fairness(efficient))[0].startswith("This is the efficient plan")
    assert "nothing" not in said(PlanPair.of_fairness(replace(unproven, plan=unproven.efficient_plan)))[0]


@pytest.mark.parametrize("width", [540, 760, 1100])
def test_nothing_overlaps_or_leaves_the_page_and_every_transplant_has_an_arrow(width):
    ring = clear(marked(drawn(f"{run_of('V', 9)} V1", "V1 H1 V1", "V2 V2"), "V2"), replace(FAIR, cycle_cap=9))
    for result in (ladder(8), ring):
        (row,) = TradeLayout(PlanPair.of_fairness(result), width, ruler).rows(170)
        assert not row.strips[0].shapes
        for strip in row.strips:
            boxes = [(*t.at, t.at[0] + ruler(t.text, t.size, t.bold), t.at[1] + t.size) for t in strip.texts]
            boxes += [
                (x - s.radius, y - s.radius, x + s.radius, y + s.radius) for s in strip.shapes for x, y in [s.centre]
            ]
            assert all(0 <= left < right <= width for left, _, right, _ in boxes)
            assert all(a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1] for a, b in combinations(boxes, 2))
            assert not [text for text in strip.texts if "…" in text.text]
        drawn_people = {shape.id for strip in row.strips for shape in strip.shapes}
        assert drawn_people >= {*result.plan.exchange_of, *result.efficient_plan.exchange_of}
        arrows = sum(len(strip.arrows) for strip in row.strips)
        assert arrows >= len(result.plan.transplants) + len(result.efficient_plan.transplants)
        signs = [sign for strip in row.strips[1:] for _, sign in strip.signs]
        assert (signs.count("+"), signs.count("−")) == (len(result.gainers), len(result.losers))


def test_a_long_trade_runs_over_pages_that_each_name_it_and_its_sides():
    add_trades(paper := PageFiller(NEVER), result := ladder(40))
    pages = paper.pages("Report", PrintedCell(""), {"KidneyGUI version": "1", "Exported": "today"})
    texts = [[words.text for words in page.words if words.at[1] < BOTTOM] for page in pages]
    assert len(pages) > 1
    assert "Trade 1, continued" in texts[1]
    assert all("Efficient plan: 80 transplants" in page for page in texts)
    assert all(sum(page.count(name) for page in texts) == 2 for name in result.efficient_plan.exchange_of)
