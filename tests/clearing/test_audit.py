from dataclasses import replace

import pytest

from kidneygui.clearing import assembly
from kidneygui.clearing.audit import AuditError, audit, audit_plan
from kidneygui.clearing.engine import clear
from kidneygui.policy.settings import Settings
from tests.clearing.pools import drawn

POOL = drawn("V1 V2 V3 V1", "N1 H1 H2", "N1 V4 V5 V6")
RESULT = clear(POOL, Settings(rule="lexicographic"))
CYCLE, CHAIN = RESULT.plan.exchanges


def first_changed(exchange, **change):
    return replace(exchange, transplants=(replace(exchange.transplants[0], **change), *exchange.transplants[1:]))


@pytest.mark.parametrize(
    ("exchanges", "fault"),
    [
        ((CYCLE, CYCLE), "receives twice"),
        ((first_changed(CHAIN, patient="nobody"),), "not in the pool"),
        ((replace(CHAIN, transplants=CHAIN.transplants[1:]),), "does not receive"),
        ((replace(CYCLE, transplants=CYCLE.transplants[:2]),), "does not receive"),
        ((replace(CHAIN, transplants=(replace(CHAIN.transplants[0], patient="H2"),)),), "not a match"),
        ((replace(CHAIN, leftover_donors=()),), "left-over"),
        ((first_changed(CYCLE, needs_review=True),), "verdict"),
        ((first_changed(CYCLE, chance=0.5),), "figures"),
        ((CYCLE,), "counts"),
    ],
)
def test_a_wrong_plan_is_caught(exchanges, fault):
    with pytest.raises(AuditError, match=fault):
        audit_plan(POOL, RESULT.settings, replace(RESULT.plan, exchanges=exchanges))


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"settings": Settings(cycle_cap=2)}, "cycle's length"),
        ({"settings": Settings(chain_cap=1)}, "chain's length"),
        ({"settings": Settings(rule="price-cap")}, "price breaks"),
        ({"plan": replace(RESULT.plan, class_utilities=(3, 2))}, "utilities"),
        ({"plan": RESULT.efficient_plan}, "share breaks"),
        ({"plan": RESULT.efficient_plan, "efficient_plan": RESULT.plan}, "called efficient"),
        ({"max_sensitized_utility": 1}, "best possible"),
        ({"pool": replace(POOL, donors=tuple(replace(d, on_hold=d.id == "dV1") for d in POOL.donors))}, "on hold"),
    ],
)
def test_a_wrong_result_is_caught(change, fault):
    with pytest.raises(AuditError, match=fault):
        audit(replace(RESULT, **change))


def test_no_plan_leaves_the_engine_unaudited(monkeypatch):
    honest = assembly._exchange
    monkeypatch.setattr(assembly, "_exchange", lambda *given: first_changed(honest(*given), score=7))
    with pytest.raises(AuditError):
        clear(POOL)
