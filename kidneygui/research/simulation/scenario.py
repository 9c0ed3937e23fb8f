"""What a simulation assumes about the years ahead, and the policies that it tries in them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Literal, NamedTuple

from kidneygui.common.phrases import setting_percent, setting_text
from kidneygui.policy.named import NAMED_POLICIES
from kidneygui.policy.settings import Settings, SettingsError

MOST_MONTHS = 600
MOST_A_MONTH = 1_000
MOST_FUTURES = 10_000
MOST_RETRIES = 100
MOST_POLICIES = 30
MAX_SEED = 2_000_000_000
BASELINE = 1
"""Its place among the policies. The chosen one is first."""


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The fields are the flags, and the arguments of `kidneygui.simulate`. Bad values are refused here."""

    months: int = 60
    every: int = 3
    pairs_per_month: float | None = None
    """None is a project's own rate."""
    non_directed_per_month: float | None = None
    leave: float = 0.02
    start: Literal["pool", "empty"] = "pool"
    real_success: float | None = None
    """With no bands either, None is what the chosen policy assumes."""
    real_success_by_cpra: tuple[tuple[float, float], ...] = ()
    retries: int = 0
    chain_end: Literal["list", "bridge"] = "list"
    futures: int = 100
    seed: int = 1
    replay: bool = False

    def __post_init__(self) -> None:
        for name, words, lowest, highest in (
            ("months", "The number of months", 1, MOST_MONTHS),
            ("every", "The number of months between match runs", 1, MOST_MONTHS),
            ("retries", "The number of retries", 0, MOST_RETRIES),
            ("futures", "The number of futures", 1, MOST_FUTURES),
            ("seed", "The seed", 0, MAX_SEED),
        ):
            if not (_is_within(value := getattr(self, name), lowest, highest) and value == int(value)):
                raise SettingsError(f"{words} must be a whole number from {lowest} to {highest:,}, not {_text(value)}.")
            object.__setattr__(self, name, int(value))
        for name, words, highest in (
            ("pairs_per_month", "The pairs a month", MOST_A_MONTH),
            ("non_directed_per_month", "The non-directed donors a month", MOST_A_MONTH),
            ("leave", "The chance of leaving in a month", 1),
            ("real_success", "The real chance of success", 1),
        ):
            if (value := getattr(self, name)) is None and name != "leave":
                continue
            if not _is_within(value, 0, highest):
                limits = "0% to 100%" if highest == 1 else f"0 to {highest:,}"
                found = setting_percent(value) if highest == 1 and isinstance(value, float) else _text(value)
                raise SettingsError(f"{words} must be from {limits}, not {found}.")
            object.__setattr__(self, name, float(value))
        for name, choices in (("start", ("pool", "empty")), ("chain_end", ("list", "bridge"))):
            if (value := getattr(self, name)) not in choices:
                raise SettingsError(f"The {name.replace('_', ' ')} must be {' or '.join(choices)}, not {value!r}.")
        bands = Settings(success_by_cpra=self.real_success_by_cpra).success_by_cpra
        object.__setattr__(self, "real_success_by_cpra", bands)

    @property
    def sets_real_chances(self) -> bool:
        return self.real_success is not None or bool(self.real_success_by_cpra)

    def real_chance(self, cpra: float | None, chosen: Settings) -> float:
        """That a match to such a patient goes ahead, unless it has a chance of its own."""
        if not self.sets_real_chances:
            return chosen.band_chance(cpra)
        reached = [chance for start, chance in self.real_success_by_cpra if cpra is not None and cpra >= start]
        return reached[-1] if reached else chosen.success if self.real_success is None else self.real_success


def _is_within(value: object, lowest: float, highest: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not value < lowest and value <= highest


def _text(value: object) -> str:
    return (
        setting_text(value)
        if isinstance(value, float)
        else f"{value:,}"
        if isinstance(value, Integral)
        else repr(value)
    )


class TriedPolicy(NamedTuple):
    name: str
    settings: Settings
    every: int

    @classmethod
    def of(cls, settings: Settings, every: int) -> "TriedPolicy":
        name, rule = settings.policy_name, settings.rule
        return cls(
            f"{name}, {rule}" if name in NAMED_POLICIES and rule != "efficient" else name or rule, settings, every
        )


def with_baseline(chosen: Settings, every: int, further: Iterable[TriedPolicy] = ()) -> tuple[TriedPolicy, ...]:
    """The chosen policy, its baseline and the others. No two have one name."""
    baseline = TriedPolicy("baseline", replace(chosen, rule="efficient"), every)
    policies = [TriedPolicy.of(chosen, every), baseline, *further]
    if len(policies) > MOST_POLICIES:
        raise SettingsError(f"A simulation can try {MOST_POLICIES} policies with its baseline, not {len(policies)}.")
    named: dict[str, TriedPolicy] = {}
    for place, each in enumerate(policies):
        name = each.name
        while name in named:
            name += f" ({place})"
        named[name] = each._replace(name=name)
    return tuple(named.values())
