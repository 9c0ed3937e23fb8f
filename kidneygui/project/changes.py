"""How one version of a person differs from another, in the spreadsheet's words."""

from dataclasses import fields
from typing import NamedTuple

from kidneygui.pool.people import Antibody, Donor, Patient

LABELS = {
    "id": "ID",
    "patient": "Gives for",
    "blood_group": "Blood group",
    "cpra": "cPRA",
    "antibodies": "Unacceptable antigens",
    "hla": "HLA",
    "accepts_a2": "Accepts A2",
    "age": "Age",
    "max_donor_age": "Max donor age",
    "listed_on": "Listed on",
    "is_bridge": "Bridge donor",
    "on_hold": "On hold",
    "centre": "Centre",
    "notes": "Notes",
    "other_columns": "Other columns",
}


class FieldChange(NamedTuple):
    field: str
    old: str
    new: str

    @property
    def label(self) -> str:
        return LABELS[self.field]

    def __str__(self) -> str:
        return f"{self.label}: {self.old} → {self.new}"


def changed_fields(old: Patient | Donor, new: Patient | Donor) -> tuple[FieldChange, ...]:
    """The order of a list is not a change."""
    if old == new:
        return ()
    values = ((field.name, getattr(old, field.name), getattr(new, field.name)) for field in fields(old))
    return tuple(
        FieldChange(name, _text(was), _text(now))
        for name, was, now in values
        if (set(was) != set(now) if isinstance(was, tuple) else was != now)
    )


def _text(value: object) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case None | "" | ():
            return "none"
        case float():
            return f"{value:.10g}"
        case Antibody(antigen, mfi):
            return antigen if mfi is None else f"{antigen} ({mfi:g})"
        case tuple():
            return ", ".join(" ".join(each) if isinstance(each, tuple) else _text(each) for each in value)
    return str(value)
