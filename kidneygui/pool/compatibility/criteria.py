"""A centre's choices about who can give to whom, and what each match is worth."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property, lru_cache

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
from kidneygui.pool.compatibility.programme import Programme
from kidneygui.pool.people import Donor, Patient

MAX_MFI = 100_000
LABORATORY_NOTE = "The virtual crossmatch helps the laboratory and does not replace it."


@dataclass(frozen=True, kw_only=True)
class Criteria:
    mfi_cutoff: float = 2000.0
    """An antibody at or above it is unacceptable, and so is one with no MFI."""
    who_tables: tuple[WhoTable, ...] = ()
    points: PointsTable | None = None
    """None where every match counts 1. A file's own scores come before either."""
    programme: Programme = field(default_factory=Programme)
    as_of: date | None = None
    """The day of the run, for ages and waiting. None is today, and is replaced wherever the day matters."""
    predates_conditions: bool = field(default=False, compare=False)
    """Stored by a release in which a listed match needed no review for an age limit that could not be settled."""
    notices: tuple[str, ...] = ()
    """What went wrong in loading the stored choices. Every pool built with them carries these as warnings."""

    def __post_init__(self) -> None:
        require_number("The MFI cut-off", self.mfi_cutoff, MAX_MFI)
        if len({table.kind for table in self.who_tables}) < len(self.who_tables):
            raise CriteriaError("Only one release of each WHO table can be loaded.")
        object.__setattr__(self, "who_tables", tuple(sorted(self.who_tables, key=lambda table: table.kind)))
        if isinstance(self.as_of, datetime):
            object.__setattr__(self, "as_of", self.as_of.date())
        object.__setattr__(self, "as_of", self.waiting_counted_to or self.as_of)

    @property
    def day(self) -> date:
        return self.as_of or date.today()

    @property
    def waiting_counted_to(self) -> date | None:
        """None where waiting earns no points."""
        return self.day if self.points and self.points.per_day_waiting else None

    @cached_property
    def facts(self) -> HlaFacts:
        return _facts_with(self.who_tables)

    def for_run(self, people: Iterable[Patient | Donor]) -> "Criteria":
        """As these people's pool keeps them: with the day if an age or a wait rests on it, to always judge alike."""
        day = self.day if any(map(_is_dated, people)) else self.waiting_counted_to
        is_ready = day == self.as_of and not self.predates_conditions
        return self if is_ready else replace(self, as_of=day, predates_conditions=False)


def _is_dated(person: Patient | Donor) -> bool:
    return isinstance(person.born, date) or (isinstance(person, Patient) and isinstance(person.listed_on, date))


@lru_cache(maxsize=4)
def _facts_with(tables: tuple[WhoTable, ...]) -> HlaFacts:
    return with_who_tables(built_in_facts(), tables)


DEFAULT_CRITERIA = Criteria()


def _programme_rows(programme: Programme) -> Iterator[tuple[str, str]]:
    yield (
        "Titres",
        f"Across blood groups, blocked above {programme.max_titre:g}; "
        f"an A2 kidney needs review from {programme.a2_titre:g}",
    )
    for default in programme.defaults:
        yield f"Default for {default.heading.text}", default.text
    for own in programme.conditions:
        yield f"Condition: {own.name}", f"{own.kind}; donor's column {own.donor.text}; patient's {own.patient.text}"


def criteria_rows(criteria: Criteria) -> list[tuple[str, str]]:
    """Everything needed to work the same matches and scores out again, as labels and text."""
    tables = [f"Built-in facts (release {built_in_facts().release})"]
    tables += [f"WHO {table.kind} (release {table.release})" for table in criteria.who_tables]
    rows = [
        ("MFI cut-off", f"Unacceptable from {number_text(criteria.mfi_cutoff)}, and where no MFI is given"),
        ("HLA tables", "; ".join(tables)),
        *([("Day of the run", str(criteria.as_of))] if criteria.as_of else []),
        *_programme_rows(criteria.programme),
    ]
    if (points := criteria.points) is None:
        return [*rows, ("Priority points", "Every match counts 1, unless the file gives scores")]
    origin = f" {EXAMPLE_NOTE}" if points == EXAMPLE_POINTS else ""
    rows.append(("Priority points", f"From the table below, unless the file gives scores.{origin}"))
    rows.append(("Points for each match", number_text(points.per_match)))
    if points.per_day_waiting:
        text = f"{number_text(points.per_day_waiting)}, counted to {criteria.waiting_counted_to}"
        start = ", from the start of dialysis where that is before listing" if points.dialysis_counts else ""
        rows.append(("Points for each day waiting", text + start))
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
