"""Reference pools with known answers, which live beside the checkout and not in it."""

import csv
from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def shared_file(name):
    path = SHARED_DATA / name
    if not path.exists():
        pytest.skip(f"the reference data ../shared/data/{name} is absent")
    return path


def shared_rows(name):
    """The rows of a reference table, for parametrize; one skipped row when it is absent."""
    path = SHARED_DATA / name
    if not path.exists():
        return [pytest.param({}, marks=pytest.mark.skip(f"the reference data ../shared/data/{name} is absent"))]
    with path.open(encoding="utf-8", newline="") as table:
        return list(csv.DictReader(table))
