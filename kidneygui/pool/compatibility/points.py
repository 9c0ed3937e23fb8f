"""The table of priority points that a centre edits."""

from dataclasses import dataclass
from numbers import Real

from kidneygui.pool.blood import ABO
from kidneygui.pool.people import MAX_AGE

MAX_POINTS = 1_000_000
MAX_POINTS_A_DAY = 1_000


class CriteriaError(ValueError):
    """A choice is out of range, or a file of choices cannot be used. The message says what to change."""


@dataclass(frozen=True, kw_only=True)
class PointsTable:
    """A match's score is the sum of the lines that apply. Bad values are refused here."""

    per_match: float = 1.0
    per_day_waiting: float = 0.0
    dialysis_counts: bool = False
    """Whether waiting counts from the start of dialysis, where that is before the listing."""
    child: float = 0.0
    child_under_age: float = 18.0
    no_mismatch: float = 0.0
    patient_group: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)
    """For groups O, A, B and AB, in that order."""
    own_donor_group: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)
    cpra_bands: tuple[tuple[float, float], ...] = ()
    """The cPRA from which each band starts, and its points. Only a patient's highest band counts."""

    def __post_init__(self) -> None:
        require_number("The points for a match", self.per_match, MAX_POINTS)
        require_number("The points for a day waiting", self.per_day_waiting, MAX_POINTS_A_DAY)
        if not isinstance(self.dialysis_counts, bool):
            raise CriteriaError('"dialysis_counts" must be true or false.')
        require_number("The points for a child", self.child, MAX_POINTS)
        require_number("The age under which a patient is a child", self.child_under_age, MAX_AGE)
        require_number("The points for no mismatch", self.no_mismatch, MAX_POINTS)
        for name in ("patient_group", "own_donor_group"):
            object.__setattr__(self, name, by_group := tuple(getattr(self, name)))
            if len(by_group) != len(ABO):
                raise CriteriaError("Points for blood groups must be given for O, A, B and AB.")
            for group, points in zip(ABO, by_group, strict=True):
                require_number(f"The points for group {group}", points, MAX_POINTS)
        starts = set()
        for start, points in self.cpra_bands:
            require_number("The cPRA from which a band starts", start, 100)
            require_number(f"The points for cPRA from {start:g}", points, MAX_POINTS)
            if start in starts:
                raise CriteriaError(f"Two bands start from cPRA {start:g}. Change or remove one.")
            starts.add(start)
        object.__setattr__(self, "cpra_bands", tuple(sorted((start, points) for start, points in self.cpra_bands)))


def require_number(name: str, value: object, highest: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or not value <= highest:
        raise CriteriaError(f"{name} must be a number from 0 to {highest:,}, not {repr(value)[:30]}.")


def number_text(value: float) -> str:
    return f"{value:,.6f}".rstrip("0").rstrip(".")


EXAMPLE_NOTE = (
    "An example, modelled on third-party accounts of the US national programme's points in 2019. "
    "It is not an official table."
)
EXAMPLE_POINTS = PointsTable(
    per_match=100,
    per_day_waiting=0.07,
    child=100,
    no_mismatch=10,
    patient_group=(100, 25, 50, 0),
    own_donor_group=(0, 250, 100, 500),
    cpra_bands=tuple(
        zip(
            (20, 30, 40, 50, 60, 70, 75, 80, 85, 90, 95, 96, 97, 98, 99, 100),
            (5, 10, 15, 20, 25, 50, 75, 125, 200, 300, 500, 700, 900, 1250, 1500, 2000),
            strict=True,
        )
    ),
)
