import pytest

from kidneygui.clearing.search.small import listing


@pytest.fixture
def general_search(monkeypatch):
    """The methods for large pools, however small the pool."""
    monkeypatch.setattr(listing, "MOST_NODES", -1)


@pytest.fixture(params=["listed", "general"])
def either_search(request):
    if request.param == "general":
        request.getfixturevalue("general_search")
