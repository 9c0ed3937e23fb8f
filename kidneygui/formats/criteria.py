"""The centre's stored crossmatch choices, and the files that they come from: WHO tables and tables of points."""

import contextlib
import json
import re
from dataclasses import asdict, fields
from itertools import count
from pathlib import Path
from typing import Any

from kidneygui.common.files import WriteError, user_folder, write_atomically
from kidneygui.pool.compatibility.criteria import DEFAULT_CRITERIA, Criteria
from kidneygui.pool.compatibility.hla.who import WhoKind, WhoTable, WhoTableError, parse_who_table
from kidneygui.pool.compatibility.points import ABO, CriteriaError, PointsTable
from kidneygui.project.storage.connection import is_project

VERSION = 1
MAX_WHO_BYTES = 20_000_000
_MAX_JSON_BYTES = 1_000_000
_CRITERIA_FORMAT = "KidneyGUI crossmatch settings"
_POINTS_FORMAT = "KidneyGUI priority points"
_BY_GROUP = ("patient_group", "own_donor_group")


class _NewerFile(CriteriaError):
    pass


def criteria_path() -> Path:
    return user_folder() / "crossmatch.json"


def load_criteria() -> Criteria:
    """Never raises: whatever could not be loaded is in the `notices`, and so among every pool's warnings.

    The day that waiting is counted to is not stored, and starts as today.
    """
    try:
        criteria, digests = _read_stored()
    except CriteriaError as error:
        notice = (
            f"The centre's crossmatch settings are NOT in use. {error} Until they are set again, the MFI cut-off is "
            f"{DEFAULT_CRITERIA.mfi_cutoff:,.0f}, no WHO table is loaded and there are no priority points."
        )
        return Criteria(notices=(notice,))
    tables, notices = [], []
    for kind, digest in digests.items():
        with contextlib.suppress(CriteriaError):
            if (table := read_who_table(_copy_path(kind, digest))).sha256 == digest and table.kind is kind:
                tables.append(table)
                continue
        notices.append(
            f"The stored copy of the WHO table {kind} is missing or damaged, so it is NOT in use. "
            "Load it again in the crossmatch settings."
        )
    return Criteria(
        mfi_cutoff=criteria.mfi_cutoff, points=criteria.points, who_tables=tuple(tables), notices=tuple(notices)
    )


def save_criteria(criteria: Criteria) -> None:
    """Raises WriteError. A newer release's file is left alone, and a damaged one is kept under another name."""
    try:
        _, earlier = _read_stored()
    except _NewerFile as error:
        raise WriteError(f"The crossmatch settings were not saved. {error}") from error
    except CriteriaError:
        earlier = {}
        _keep_damaged(criteria_path())
    digests = {table.kind: table.sha256 for table in criteria.who_tables}
    for table in criteria.who_tables:
        write_atomically(_copy_path(table.kind, table.sha256), table.content, make_folder=True)
    points = criteria.points and _points_to_json(criteria.points)
    body = {"mfi_cutoff": criteria.mfi_cutoff, "who_tables": digests, "points": points}
    write_atomically(criteria_path(), _encode(_CRITERIA_FORMAT, body), make_folder=True)
    for kind, digest in earlier.items() - digests.items():
        with contextlib.suppress(OSError):
            _copy_path(kind, digest).unlink()


def read_who_table(path: Path) -> WhoTable:
    try:
        return parse_who_table(_read_bytes(path, MAX_WHO_BYTES))
    except WhoTableError as error:
        raise CriteriaError(f"{path.name}: {error}") from error


def read_points(path: Path) -> PointsTable:
    body = _read_json(path, _POINTS_FORMAT)
    try:
        return _points_from_json(body)
    except CriteriaError as error:
        raise CriteriaError(f"{path.name}: {error}") from error


def write_points(points: PointsTable, path: Path) -> None:
    write_atomically(path, _encode(_POINTS_FORMAT, _points_to_json(points)))


def _read_stored() -> tuple[Criteria, dict[WhoKind, str]]:
    path = criteria_path()
    with contextlib.suppress(OSError):
        if not path.exists():
            return DEFAULT_CRITERIA, {}
    body = _read_json(path, _CRITERIA_FORMAT)
    try:
        points = None if body["points"] is None else _points_from_json(body["points"])
        digests = {WhoKind(kind): digest for kind, digest in body["who_tables"].items()}
        if not all(re.fullmatch("[0-9a-f]{64}", digest) for digest in digests.values()):
            raise ValueError
        return Criteria(mfi_cutoff=body["mfi_cutoff"], points=points), digests
    except CriteriaError as error:
        raise CriteriaError(f"{path.name}: {error}") from error
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise CriteriaError(f"{path.name} is damaged.") from error


def _copy_path(kind: WhoKind, digest: str) -> Path:
    """Named by content, so that a save that fails half way leaves the earlier table in use."""
    return user_folder() / "hla" / f"{digest[:16]}-{kind}"


def _keep_damaged(path: Path) -> None:
    try:
        names = (path.with_name(f"{path.stem}-damaged-{number}.json") for number in count(1))
        write_atomically(next(name for name in names if not name.exists()), path.read_bytes())
    except OSError as error:
        raise WriteError(f"The crossmatch settings were not saved, as {path} cannot be read.") from error


def _read_bytes(path: Path, limit: int) -> bytes:
    try:
        if not path.is_file():
            raise CriteriaError(f"{path.name} is not a file that exists.")
        # Opening a project outside SQLite would drop this process's locks on it.
        if is_project(path):
            raise CriteriaError(f"{path.name} is a project, not a table.")
        with path.open("rb") as stream:
            content = stream.read(limit + 1)
    except OSError as error:
        raise CriteriaError(f"{path.name} could not be read: {error.strerror}.") from error
    if len(content) > limit:
        raise CriteriaError(f"{path.name} is larger than the limit of {limit // 1_000_000} MB for such a file.")
    return content


def _read_json(path: Path, format_name: str) -> dict[str, Any]:
    content = _read_bytes(path, _MAX_JSON_BYTES)
    try:
        body = json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise CriteriaError(f"{path.name} is damaged at line {error.lineno}, or is not a JSON file.") from error
    except CriteriaError as error:
        raise CriteriaError(f"{path.name}: {error}") from error
    except (ValueError, RecursionError) as error:
        raise CriteriaError(f"{path.name} is damaged, or is not a JSON file.") from error
    if not isinstance(body, dict) or body.pop("format", None) != format_name:
        raise CriteriaError(f'{path.name} is not a file of {format_name}: it lacks "format": "{format_name}".')
    version = body.pop("version", None)
    if isinstance(version, int) and version > VERSION:
        raise _NewerFile(f"{path.name} was written by a newer KidneyGUI (version {version} of its format).")
    if version != VERSION:
        raise CriteriaError(f'{path.name} is damaged: it lacks "version": {VERSION}.')
    return body


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise CriteriaError(f'"{key[:30]}" is given twice.')
        entries[key] = value
    return entries


def _encode(format_name: str, body: dict[str, Any]) -> bytes:
    return (json.dumps({"format": format_name, "version": VERSION, **body}, indent=2) + "\n").encode()


def _points_to_json(points: PointsTable) -> dict[str, Any]:
    return {
        **asdict(points),
        **{name: dict(zip(ABO, getattr(points, name), strict=True)) for name in _BY_GROUP},
        "cpra_bands": [{"from": start, "points": value} for start, value in points.cpra_bands],
    }


def _points_from_json(body: dict[str, Any]) -> PointsTable:
    values = dict(body)
    _require_keys("The table", values, [field.name for field in fields(PointsTable)])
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
