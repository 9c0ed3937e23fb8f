import json
from dataclasses import dataclass

import pytest

from kidneygui.common.store import DamagedFileError, JsonStore, NewerFileError


@dataclass
class Shelf:
    sizes: list[int]


STORE = JsonStore("Shelves", Shelf, "shelf.json", upgrades=(lambda old: {"sizes": [old["size"]]},))


def stored(**entries):
    STORE.path.parent.mkdir(exist_ok=True)
    STORE.path.write_text(json.dumps({"format": "Shelves", **entries}))
    return STORE.load()


def test_what_is_written_is_read_back_under_its_name_and_version():
    assert STORE.load() is None
    STORE.write(Shelf([1, 2]))
    assert json.loads(STORE.path.read_text()) == {"format": "Shelves", "version": 2, "sizes": [1, 2]}
    assert STORE.load() == Shelf([1, 2])


def test_an_older_version_is_upgraded_and_a_newer_one_refused():
    assert stored(version=1, size=3) == Shelf([3])
    with pytest.raises(NewerFileError, match="version 3"):
        stored(version=3, sizes=[])


@pytest.mark.parametrize("change", [{"sizes": "12"}, {"version": 0}, {"version": 1}, {"format": "Cupboards"}])
def test_what_does_not_fit_is_damaged(change):
    with pytest.raises(DamagedFileError, match=r"^shelf\.json"):
        stored(**{"version": 2, "sizes": []} | change)
