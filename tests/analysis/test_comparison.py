from dataclasses import replace

from kidneygui.analysis.comparison import COLUMNS, RuleRow, compare_rules
from kidneygui.analysis.outcomes import outcomes
from kidneygui.clearing.engine import Clearing, clear
from kidneygui.clearing.result import OpenLevel
from kidneygui.common.cancel import Stop
from kidneygui.policy.settings import RULE_NAMES, Settings
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.steering import Steering
from tests.analysis.trade_offs import STAIRS
from tests.clearing.pools import drawn

TRADE_OFF = drawn("V1 V2 M3 V1", "V1 H1 V1", "V4 V1")


def test_each_rule_gives_what_a_fresh_clearing_gives():
    settings = Settings(alpha=0.5, gamma=1.12, max_price=0.2)
    results = list(compare_rules(Clearing(STAIRS), settings))
    assert [result.plan for result in results] == [clear(STAIRS, replace(settings, rule=r)).plan for r in RULE_NAMES]
    assert len({result.plan for result in results}) > 3


def test_the_rows_in_words():
    rows = [RuleRow.of(result).texts for result in compare_rules(Clearing(TRADE_OFF), Settings())]
    assert all(len(row) == len(COLUMNS) for row in rows)
    assert [" | ".join(row[:-1]) for row in rows] == [
        "Efficient | None | 3 | 0 | 3 | 0% | The most transplants",
        "Lexicographic | Share 100% | 2 | 1 | 2 | 33.3% | The most transplants possible for the highly sensitized",
        "Weighted | Weight +200% | 2 | 1 | 2 | 33.3% | Never costs more than 66.7% of the transplants",
        "Hybrid | Limit 20% | 3 | 0 | 3 | 0% | Never costs more than 20% of the transplants",
        "Price cap | Limit 5% | 3 | 0 | 3 | 0% | Never costs more than 5% of the transplants",
        "Rawlsian | Limit 10% | 3 | 0 | 3 | 0% | Never costs more than 10% of the transplants",
    ]


def test_a_known_result_is_listed_as_it_is_and_a_stop_ends_the_list():
    unproven, stop = replace(clear(TRADE_OFF), open_level=OpenLevel("utility", 3, 4, "time limit")), Stop()
    results = compare_rules(Clearing(TRADE_OFF), Settings(), stop, [unproven])
    assert [RuleRow.of(next(results)).status for _ in range(4)] == ["Proven best"] * 3 + ["Not proven"]
    stop.request()
    assert list(results) == []


def test_outcomes_count_each_patient_of_the_round_once_and_split_bands_at_a_threshold():
    groups = {"V1": BloodGroup.A2, "V2": BloodGroup.A, "H1": BloodGroup.O}
    patients = [
        replace(each, blood_group=groups.get(each.id), cpra=None if each.id == "V2" else each.cpra)
        for each in TRADE_OFF.patients
    ]
    pool = replace(TRADE_OFF, patients=tuple(patients)).steered(Steering(held_patients={"V4": ""}))
    by_cpra, by_group = outcomes(clear(pool, Settings(rule="lexicographic", thresholds=(99,))))
    assert by_cpra.groups == (
        ("99% or more", 1, 1, 0),
        ("50 to under 80%", 1, 0, 1),
        ("0 to under 20%", 1, 1, 1),
        ("Not given", 1, 0, 1),
    )
    assert by_group.groups == (("O", 1, 1, 0), ("A", 2, 1, 2), ("Not given", 1, 0, 1))
    assert [each.title for each in outcomes(clear(TRADE_OFF))] == ["cPRA"]
