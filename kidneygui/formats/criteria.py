"""The centre's stored crossmatch choices, and the files that they come from: WHO tables and tables of points."""

import contextlib
import re
from dataclasses import asdict, dataclass, fields
from itertools import count
from pathlib import Path
from typing import Any

from kidneygui.common.files import WriteError, user_folder, write_atomically
from kidneygui.common.store import DamagedFileError, JsonStore, StoreError, read_small_file
from kidneygui.pool.blood import ABO
from kidneygui.pool.compatibility.criteria import DEFAULT_CRITERIA, Criteria
from kidneygui.pool.compatibility.hla.who import WhoKind, WhoTable, WhoTableError, parse_who_table
from kidneygui.pool.compatibility.points import CriteriaError, PointsTable

_BY_GROUP = ("patient_group", "own_donor_group")


@dataclass(frozen=True)
class _StoredCriteria:
    mfi_cutoff: float
    who_tables: dict[WhoKind, str]
    """The SHA-256 of each."""
    points: PointsTable | None

    def __post_init__(self) -> None:
        Criteria(mfi_cutoff=self.mfi_cutoff)
        if not all(re.fullmatch("[0-9a-f]{64}", digest) for digest in self.who_tables.values()):
            raise ValueError


def _points_to_json(points: PointsTable) -> dict[str, Any]:
    """A table that does not count dialysis leaves that out, so that any release can read it."""
    return {
        **{name: value for name, value in asdict(points).items() if value is not False},
        **{name: dict(zip(ABO, getattr(points, name), strict=True)) for name in _BY_GROUP},
        "cpra_bands": [{"from": start, "points": value} for start, value in points.cpra_bands],
    }


def _points_from_json(body: dict[str, Any]) -> PointsTable:
    _require_keys("The table", body, [field.name for field in fields(PointsTable)])
    values = dict(body)
    for name in _BY_GROUP:
        _require_keys(f'"{name}"', by_group := values.get(name, {}), list(ABO))
        values[name] = tuple(by_group.get(group, 0) for group in ABO)
    bands = values.get("cpra_bands", [])
    if not isinstance(bands, list) or any(not isinstance(one, dict) or set(one) != {"from", "points"} for one in bands):
        raise CriteriaError('"cpra_bands" must be a list such as [{"from": 80, "points": 125}].')
    values["cpra_bands"] = tuple((band["from"], band["points"]) for band in bands)
    return PointsTable(**values)


def _require_keys(name: str, found: object, allowed: list[str]) -> None:
    if not isinstance(found, dict) or set(found) - set(allowed):
        stray = f', not "{min(set(found) - set(allowed))[:30]}"' if isinstance(found, dict) else ""
        raise CriteriaError(f"{name} takes the entries {', '.join(allowed)}{stray}.")


_POINTS = JsonStore(
    "KidneyGUI priority points",
    PointsTable,
    forms={PointsTable: (_points_to_json, _points_from_json)},
    refusals=(CriteriaError,),
)
CRITERIA = JsonStore(
    "KidneyGUI crossmatch settings", _StoredCriteria, "crossmatch.json", forms=_POINTS.forms, refusals=_POINTS.refusals
)


def load_criteria() -> Criteria:
    """Never raises: whatever could not be loaded is in the `notices`, and so among every pool's warnings.

    The day that waiting is counted to is not stored, and starts as today.
    """
    try:
        stored = CRITERIA.load()
    except StoreError as error:
        notice = (
            f"The centre's crossmatch settings are NOT in use. {error} Until they are set again, the MFI cut-off is "
            f"{DEFAULT_CRITERIA.mfi_cutoff:,.0f}, no WHO table is loaded and there are no priority points."
        )
        return Criteria(notices=(notice,))
    if stored is None:
        return Criteria()
    tables, notices = [], []
    for kind, digest in stored.who_tables.items():
        with contextlib.suppress(CriteriaError):
            if (table := read_who_table(_copy_path(kind, digest))).sha256 == digest and table.kind is kind:
                tables.append(table)
                continue
        notices.append(
            f"The stored copy of the WHO table {kind} is missing or damaged, so it is NOT in use. "
            "Load it again in the crossmatch settings."
        )
    return Criteria(
        mfi_cutoff=stored.mfi_cutoff, points=stored.points, who_tables=tuple(tables), notices=tuple(notices)
    )


def save_criteria(criteria: Criteria) -> None:
    """Raises WriteError. A newer release's file is left alone, and a damaged one is kept under another name."""
    try:
        earlier = stored.who_tables if (stored := CRITERIA.load()) else {}
    except DamagedFileError:
        earlier = {}
        _keep_damaged(CRITERIA.path)
    except StoreError as error:
        raise WriteError(f"The crossmatch settings were not saved. {error}") from error
    digests = {table.kind: table.sha256 for table in criteria.who_tables}
    for table in criteria.who_tables:
        write_atomically(_copy_path(table.kind, table.sha256), table.content, make_folder=True)
    CRITERIA.write(_StoredCriteria(criteria.mfi_cutoff, digests, criteria.points))
    for kind, digest in earlier.items() - digests.items():
        with contextlib.suppress(OSError):
            _copy_path(kind, digest).unlink()


def read_who_table(path: Path) -> WhoTable:
    try:
        return parse_who_table(read_small_file(path))
    except StoreError as error:
        raise CriteriaError(str(error)) from error
    except WhoTableError as error:
        raise CriteriaError(f"{path.name}: {error}") from error


def read_points(path: Path) -> PointsTable:
    try:
        return _POINTS.read(path)
    except StoreError as error:
        raise CriteriaError(str(error)) from error


write_points = _POINTS.write


def _copy_path(kind: WhoKind, digest: str) -> Path:
    """Named by content, so that a save that fails half way leaves the earlier table in use."""
    return user_folder() / "hla" / f"{digest[:16]}-{kind}"


def _keep_damaged(path: Path) -> None:
    try:
        names = (path.with_name(f"{path.stem}-damaged-{number}.json") for number in count(1))
        write_atomically(next(name for name in names if not name.exists()), path.read_bytes())
    except OSError as error:
        raise WriteError(f"The crossmatch settings were not saved, as {path} cannot be read.") from error
