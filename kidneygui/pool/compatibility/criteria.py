"""A centre's choices about who can give to whom, and what each match is worth."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from kidneygui.pool.blood import ABO
from kidneygui.pool.compatibility.hla.facts import HlaFacts, built_in_facts
from kidneygui.pool.compatibility.hla.who import WhoTable, with_who_tables
from kidneygui.pool.compatibility.points import (
    EXAMPLE_NOTE,
    EXAMPLE_POINTS,
    CriteriaError,
    PointsTable,
    number_text,
    require_number,
)

MAX_MFI = 100_000
LABORATORY_NOTE = "The virtual crossmatch helps the laboratory and does not replace it."


@dataclass(frozen=True, kw_only=True)
class Criteria:
    mfi_cutoff: float = 2000.0
    """An antibody at or above it is unacceptable, and so is one with no MFI."""
    who_tables: tuple[WhoTable, ...] = ()
    points: PointsTable | None = None
    """None where every match counts 1. A file's own scores come before either."""
    waiting_counted_to: date | None = None
    """Set to today when the points need a day and none is given, so that these criteria always score alike."""
    notices: tuple[str, ...] = ()
    """What went wrong in loading the stored choices. Every pool built with them carries these as warnings."""

    def __post_init__(self) -> None:
        require_number("The MFI cut-off", self.mfi_cutoff, MAX_MFI)
        if len({table.kind for table in self.who_tables}) < len(self.who_tables):
            raise CriteriaError("Only one release of each WHO table can be loaded.")
        object.__setattr__(self, "who_tables", tuple(sorted(self.who_tables, key=lambda table: table.kind)))
        day = self.waiting_counted_to or date.today()
        if isinstance(day, datetime):
            day = day.date()
        object.__setattr__(self, "waiting_counted_to", day if self.points and self.points.per_day_waiting else None)

    @cached_property
    def facts(self) -> HlaFacts:
        return with_who_tables(built_in_facts(), self.who_tables)


DEFAULT_CRITERIA = Criteria()


def criteria_rows(criteria: Criteria) -> list[tuple[str, str]]:
    """Everything needed to work the same matches and scores out again, as labels and text."""
    tables = [f"Built-in facts (release {built_in_facts().release})"]
    tables += [f"WHO {table.kind} (release {table.release})" for table in criteria.who_tables]
    rows = [
        ("MFI cut-off", f"Unacceptable from {number_text(criteria.mfi_cutoff)}, and where no MFI is given"),
        ("HLA tables", "; ".join(tables)),
    ]
    if (points := criteria.points) is None:
        return [*rows, ("Priority points", "Every match counts 1, unless the file gives scores")]
    origin = f" {EXAMPLE_NOTE}" if points == EXAMPLE_POINTS else ""
    rows.append(("Priority points", f"From the table below, unless the file gives scores.{origin}"))
    rows.append(("Points for each match", number_text(points.per_match)))
    if points.per_day_waiting:
        text = f"{number_text(points.per_day_waiting)}, counted to {criteria.waiting_counted_to}"
        rows.append(("Points for each day waiting", text))
    if points.child:
        rows.append((f"Points for a patient under {points.child_under_age:g}", number_text(points.child)))
    if points.no_mismatch:
        rows.append(("Points for no A, B or DR mismatch", number_text(points.no_mismatch)))
    for label, lines in (
        ("patient's blood group", list(zip(ABO, points.patient_group, strict=True))),
        ("own donor's blood group", list(zip(ABO, points.own_donor_group, strict=True))),
        ("cPRA", [(f"from {start:g}", value) for start, value in points.cpra_bands]),
    ):
        if any(value for _, value in lines):
            rows.append((f"Points for {label}", "; ".join(f"{name}: {number_text(value)}" for name, value in lines)))
    return rows
