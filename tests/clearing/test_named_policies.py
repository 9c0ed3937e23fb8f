"""The UK hierarchy against the values that kep_solver finds."""

import pytest

from kidneygui.clearing.engine import clear
from kidneygui.formats.read import read_pool
from kidneygui.policy.named import NAMED_POLICIES
from kidneygui.policy.settings import Settings
from tests.shared_data import shared_file, shared_rows


@pytest.mark.parametrize("known", shared_rows("expected-uk-policy.csv"), ids=lambda known: known.get("pool"))
def test_the_uk_policy_has_the_known_values(known):
    first = NAMED_POLICIES["uk"].first
    settings = Settings(rule="efficient", weights="count", cycle_cap=3, chain_cap=2, first=first)
    result = clear(read_pool(shared_file(f"uk/{known['pool']}")), settings)
    assert result.status == "optimal"
    assert [result.objectives[name] for name in first] == [float(known[name]) for name in first]
