"""The stored form of a project's criteria. Every name here is part of the file format."""

from dataclasses import asdict
from datetime import date
from typing import Any

from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.hla.who import WhoTable
from kidneygui.pool.compatibility.points import PointsTable
from kidneygui.pool.compatibility.programme import ConditionKind, Default, NamedColumn, OwnCondition, Programme
from kidneygui.pool.fields import Owner
from kidneygui.pool.people import FIELDS

_PATIENTS = FIELDS[Owner.PATIENT]


def pack_criteria(criteria: Criteria) -> dict[str, Any]:
    """All but the WHO tables, which are parts of their own, and the day, which only a round keeps."""
    is_older = criteria.predates_conditions and criteria.programme == Programme()
    return {
        "mfi_cutoff": criteria.mfi_cutoff,
        "points": criteria.points and asdict(criteria.points),
        "notices": criteria.notices,
        **({} if is_older else {"programme": _pack_programme(criteria.programme)}),
    }


def unpack_criteria(body: dict[str, Any], who_tables: tuple[WhoTable, ...], day: date | None) -> Criteria:
    return Criteria(
        mfi_cutoff=body["mfi_cutoff"],
        who_tables=who_tables,
        points=body["points"] and PointsTable(**body["points"]),
        programme=_unpack_programme(body["programme"]) if "programme" in body else Programme(),
        as_of=day,
        predates_conditions="programme" not in body,
        notices=tuple(body["notices"]),
    )


def _pack_programme(programme: Programme) -> dict[str, Any]:
    return {
        "max_titre": programme.max_titre,
        "a2_titre": programme.a2_titre,
        "defaults": [
            [header, key, text, _PATIENTS[key].kind.stored(value) if key else None]
            for (header, key), text, value in programme.defaults
        ],
        "conditions": [[own.name, own.kind.value, *own.donor, *own.patient] for own in programme.conditions],
    }


def _unpack_programme(body: dict[str, Any]) -> Programme:
    return Programme(
        max_titre=body["max_titre"],
        a2_titre=body["a2_titre"],
        defaults=tuple(
            Default(NamedColumn(header, key), text, _PATIENTS[key].kind.restored(value) if key else None)
            for header, key, text, value in body["defaults"]
        ),
        conditions=tuple(
            OwnCondition(name, ConditionKind(kind), NamedColumn(*columns[:2]), NamedColumn(*columns[2:]))
            for name, kind, *columns in body["conditions"]
        ),
    )
