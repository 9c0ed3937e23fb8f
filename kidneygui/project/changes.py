"""How one version of a person differs from another, in the spreadsheet's words."""

from typing import NamedTuple

from kidneygui.pool.fields import Field
from kidneygui.pool.people import Antibody, Donor, Patient, as_text, fields_of
from kidneygui.project.identity import may_identify


class FieldChange(NamedTuple):
    field: Field
    old: str
    new: str

    def __str__(self) -> str:
        """For the history, which must hold nothing that forgetting a person would have to find."""
        label = self.field.label
        return f"{label} changed" if may_identify(self.field) else f"{label}: {self.old} → {self.new}"


def changed_fields(old: Patient | Donor, new: Patient | Donor) -> tuple[FieldChange, ...]:
    """The order of a list is not a change."""
    if old == new:
        return ()
    values = ((field, field.of(old), field.of(new)) for field in fields_of(old) if field.key != "code")
    return tuple(
        FieldChange(field, _text(was), _text(now))
        for field, was, now in values
        if (set(was) != set(now) if isinstance(was, tuple) else was != now)
    )


def _text(value: object) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case Antibody(antigen, mfi):
            return antigen if mfi is None else f"{antigen} ({mfi:g})"
        case tuple() if value:
            return ", ".join(" ".join(each) if isinstance(each, tuple) else _text(each) for each in value)
    return as_text(value, 10) or "none"
