"""The UK hierarchy against the values that kep_solver finds."""

import pytest

from kidneygui.clearing.engine import Clearing
from kidneygui.formats.read import read_pool
from kidneygui.policy.catalogue import OBJECTIVES
from kidneygui.policy.named import NAMED_POLICIES
from kidneygui.policy.settings import Settings
from tests.shared_data import shared_file, shared_rows


@pytest.mark.parametrize("known", shared_rows("expected-uk-policy.csv"), ids=lambda known: known.get("pool"))
def test_the_uk_policy_has_the_known_values(known):
    first = NAMED_POLICIES["uk"].first
    settings = Settings(rule="efficient", weights="count", cycle_cap=3, chain_cap=2, first=first)
    with Clearing(read_pool(shared_file(f"uk/{known['pool']}"))).exploring(settings) as search:
        found = search.choose([OBJECTIVES[name].signed_level for name in first])
    assert [float(found.value(OBJECTIVES[name])) for name in first] == [float(known[name]) for name in first]
