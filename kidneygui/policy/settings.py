"""Everything that the coordinator chooses for one clearing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

from kidneygui.policy.classes import ClassTest, tests_of
from kidneygui.policy.named import NAMED_POLICIES
from kidneygui.pool.steering import Steering

if TYPE_CHECKING:
    from kidneygui.pool.people import Patient

RuleName = Literal["efficient", "lexicographic", "weighted", "hybrid", "price-cap", "rawlsian"]
RULE_NAMES: tuple[RuleName, ...] = get_args(RuleName)
ObjectiveName = Literal[
    "transplants",
    "score",
    "exchanges",
    "effective-two-ways",
    "fewest-three-ways",
    "back-arcs",
    "uk-score",
    "highly-sensitized",
    "group-o",
    "children",
    "same-blood-group",
    "same-centre",
    "fewest-reviews",
    "waiting-time",
]
OBJECTIVE_NAMES: tuple[ObjectiveName, ...] = get_args(ObjectiveName)
MAX_CLASSES = 6


class Stages(NamedTuple):
    """The objectives before the fairness rule, and after it."""

    first: tuple[str, ...]
    ties: tuple[str, ...]


class SettingsError(ValueError):
    """A setting is out of range, or asks for more than can be solved. The message says what to change."""


class NoPlanError(ValueError):
    """No plan obeys the locks, requirements and floors. The message names a few that conflict.

    `culprits` holds those locks and requirements, and `floors` the objectives of those floors. `reachable` is the best
    on the last of them with the rest met, where that is known.
    """

    def __init__(
        self,
        message: str,
        culprits: Steering | None = None,
        floors: tuple[str, ...] = (),
        reachable: float | None = None,
    ) -> None:
        super().__init__(message)
        self.culprits = culprits or Steering()
        self.floors = floors
        self.reachable = reachable


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Shares are fractions: 0.1 is 10%. Bad values are refused here, so a Settings that exists is valid."""

    rule: RuleName = "hybrid"
    alpha: float = 1.0
    gamma: float = 2.0
    delta: float = 0.1
    delta_unit: Literal["share", "utility"] = "share"
    max_price: float = 0.05
    cycle_cap: int = 3
    chain_cap: int | None = 3
    success: float = 1.0
    weights: Literal["score", "count"] = "score"
    thresholds: tuple[float, ...] = (80.0,)
    """The cPRA from which each class starts. Given in any order, kept highest first."""
    clear_only: bool = False
    time_limit: float | None = None
    first: tuple[str, ...] = ()
    """Objectives that come before the rule. See `stages`."""
    ties: tuple[str, ...] = ("transplants", "fewest-reviews", "waiting-time")
    at_least: tuple[tuple[str, float], ...] = ()
    """What every plan must reach on each objective, or on a `fewest-` one not exceed. May be given as a mapping."""
    classes: tuple[str, ...] = ()
    """The tests of each priority class, such as "cpra>=80,age<18". If there are any, they replace `thresholds`."""
    success_by_cpra: tuple[tuple[float, float], ...] = ()
    """The cPRA at which each band starts, and its matches' chance. May be given as a mapping."""
    crossmatch_days: int = 30
    """For this long, a project's negative crossmatch gives its match the chance 1."""
    lottery: int | None = None
    """The seed that draws among the equally best plans."""
    policy_name: str = ""

    def __post_init__(self) -> None:
        _require_choice("The rule", self.rule, RULE_NAMES)
        _require_choice("Weights", self.weights, ("score", "count"))
        _require_choice("The unit of delta", self.delta_unit, ("share", "utility"))
        _require(_within(self.alpha, 0, 1), "Alpha must be from 0 to 1", self.alpha)
        _require(_within(self.gamma, 0), "Gamma must be 0 or more", self.gamma)
        _require(_within(self.delta, 0), "Delta must be 0 or more", self.delta)
        _require(_within(self.max_price, 0, 1), "The highest price must be from 0 to 1 (100%)", self.max_price)
        _require(_is_count(self.cycle_cap), "The cycle cap must be a whole number, 0 or more", self.cycle_cap)
        _require(
            self.chain_cap is None or _is_count(self.chain_cap),
            "The chain cap must be a whole number, 0 or more, or none",
            self.chain_cap,
        )
        _require(
            _within(self.success, 0, 1) and self.success > 0,
            "The chance of success must be above 0 and at most 1",
            self.success,
        )
        _require(
            self.time_limit is None or (_within(self.time_limit, 0) and self.time_limit > 0),
            "The time limit must be a number of seconds above 0",
            self.time_limit,
        )
        _require(
            isinstance(self.thresholds, tuple | list) and 0 < len(self.thresholds) < MAX_CLASSES,
            f"There must be 1 to {MAX_CLASSES - 1} cPRA thresholds",
            self.thresholds,
        )
        for threshold in self.thresholds:
            _require(_within(threshold, 0, 100), "A cPRA threshold must be from 0 to 100", threshold)
        _require(len(set(self.thresholds)) == len(self.thresholds), "The cPRA thresholds must differ", self.thresholds)
        object.__setattr__(self, "thresholds", tuple(sorted(map(float, self.thresholds), reverse=True)))
        self._check_objectives()
        self._check_classes()
        _require(self.rule in self.rule_names, "The Rawlsian rule needs exactly two classes", self.class_count)
        self._check_chances()
        _require(
            self.lottery is None or _is_count(self.lottery), "The seed must be a whole number, 0 or more", self.lottery
        )
        _require(isinstance(self.policy_name, str), "A policy's name must be text", self.policy_name)

    def _check_objectives(self) -> None:
        for key in ("first", "ties"):
            names = getattr(self, key)
            _require(isinstance(names, tuple | list), f"{key.capitalize()} must be a list of objectives", names)
            for name in names:
                _require_choice("An objective", name, OBJECTIVE_NAMES)
            object.__setattr__(self, key, tuple(dict.fromkeys(names)))
        floors = _pairs("The floors must pair each objective with a number", self.at_least)
        for name, floor in floors:
            _require_choice("An objective", name, OBJECTIVE_NAMES)
            _require(_within(floor, 0), f"The limit on {name} must be a number, 0 or more", floor)
        strictest = {
            name: float((min if name.startswith("fewest-") else max)(floor for each, floor in floors if each == name))
            for name, _ in floors
        }
        object.__setattr__(self, "at_least", tuple(sorted(strictest.items())))

    def _check_classes(self) -> None:
        is_list = isinstance(self.classes, tuple | list) and all(isinstance(each, str) for each in self.classes)
        _require(is_list, "The classes must be a list of tests, such as ['cpra>=80,age<18']", self.classes)
        _require(len(self.classes) < MAX_CLASSES, f"There can be {MAX_CLASSES - 1} classes at most", len(self.classes))
        try:
            object.__setattr__(self, "classes", tuple(",".join(map(str, tests_of(each))) for each in self.classes))
        except ValueError as error:
            raise SettingsError(str(error)) from None

    def _check_chances(self) -> None:
        bands = _pairs("The chances by cPRA must pair each band's start with its chance", self.success_by_cpra)
        for start, chance in bands:
            _require(_within(start, 0, 100), "A band must start at a cPRA from 0 to 100", start)
            _require(_within(chance, 0, 1), f"The chance of the band from cPRA {start:g} must be from 0 to 1", chance)
            if [other for other, _ in bands].count(start) > 1:
                raise SettingsError(f"Two bands cannot start at the same cPRA, {start:g}.")
        object.__setattr__(self, "success_by_cpra", tuple(sorted((float(a), float(b)) for a, b in bands)))
        days = self.crossmatch_days
        _require(_is_count(days), "The days that a crossmatch holds must be a whole number, 0 or more", days)

    @property
    def has_named_order(self) -> bool:
        return self.policy_name in NAMED_POLICIES and NAMED_POLICIES[self.policy_name].first == self.first

    @property
    def stages(self) -> Stages:
        """A named policy's own order leaves a fairness rule nothing to trade, so under one it is split."""
        if not self.has_named_order or self.rule == "efficient":
            return Stages(self.first, self.ties)
        split = self.first.index("transplants")
        return Stages(self.first[:split], tuple(dict.fromkeys(self.first[split:] + self.ties)))

    @property
    def rule_names(self) -> tuple[RuleName, ...]:
        """The rules that can serve this many classes."""
        return tuple(name for name in RULE_NAMES if name != "rawlsian" or self.class_count == 2)

    @property
    def objective_names(self) -> tuple[str, ...]:
        """Each one in `first`, `ties` or a floor, once."""
        return tuple(dict.fromkeys([*self.first, *self.ties, *dict(self.at_least)]))

    @cached_property
    def class_tests(self) -> tuple[tuple[ClassTest, ...], ...]:
        """Of every class but the last, which holds everyone else."""
        return tuple(map(tests_of, self.classes)) or tuple((ClassTest("cpra>=", each),) for each in self.thresholds)

    @property
    def class_count(self) -> int:
        return len(self.class_tests) + 1

    def class_of_patient(self, patient: "Patient", day: date) -> int:
        """0 for the class with the highest priority. `day` is that of the run."""
        for rank, tests in enumerate(self.class_tests):
            for test in tests:
                if test.passes(patient, day):
                    return rank
        return len(self.class_tests)

    def class_of(self, cpra: float | None) -> int:
        """For scripts: the class of a patient of whom only the cPRA is known."""
        from kidneygui.pool.people import Patient

        return self.class_of_patient(Patient("", cpra=cpra), date.today())

    def is_highly_sensitized(self, cpra: float | None) -> bool:
        return self.class_of(cpra) == 0

    def band_chance(self, cpra: float | None) -> float:
        """Of a match to such a patient, unless it has a chance of its own."""
        reached = [chance for start, chance in self.success_by_cpra if cpra is not None and cpra >= start]
        return reached[-1] if reached else self.success


def _pairs(demand: str, given: Any) -> list[tuple[Any, Any]]:
    pairs = list(given.items()) if isinstance(given, Mapping) else given
    is_list = isinstance(pairs, tuple | list)
    _require(is_list and all(isinstance(each, tuple | list) and len(each) == 2 for each in pairs), demand, given)
    return [(key, value) for key, value in pairs]


def _within(value: object, lowest: float, highest: float = math.inf) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and math.isfinite(number := float(value)) and lowest <= number <= highest  # type: ignore[arg-type]


def _is_count(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0


def _require(holds: bool, demand: str, found: object) -> None:
    if not holds:
        raise SettingsError(f"{demand}, not {found!r}.")


def _require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    _require(value in choices, f"{name} must be one of {', '.join(choices)}", value)
