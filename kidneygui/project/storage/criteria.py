"""The stored form of a project's criteria. Every name here is part of the file format."""

from dataclasses import asdict
from datetime import date
from typing import Any

from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.hla.who import WhoTable
from kidneygui.pool.compatibility.points import PointsTable


def pack_criteria(criteria: Criteria) -> dict[str, Any]:
    """All but the WHO tables, which are parts of their own, and the day, which only a round keeps."""
    return {
        "mfi_cutoff": criteria.mfi_cutoff,
        "points": criteria.points and asdict(criteria.points),
        "notices": criteria.notices,
    }


def unpack_criteria(body: dict[str, Any], who_tables: tuple[WhoTable, ...], day: date | None) -> Criteria:
    return Criteria(
        mfi_cutoff=body["mfi_cutoff"],
        who_tables=who_tables,
        points=body["points"] and PointsTable(**body["points"]),
        waiting_counted_to=day,
        notices=tuple(body["notices"]),
    )
