"""Where a study's pools come from."""

from dataclasses import dataclass
from pathlib import Path

from kidneygui.clearing.settings import SettingsError
from kidneygui.pool.phrases import counted
from kidneygui.project.round import Round
from kidneygui.study.experiment.subject import StudyPool

MOST_SEEDS = 1_000
USUAL_SEEDS = 32
USUAL_PAIRS = (64, 128)
USUAL_NON_DIRECTED_SHARE = 0.05


@dataclass(frozen=True)
class Generated:
    """The pools that `kidneygui generate` writes for the seeds from 1 up."""

    model: str
    pairs: int
    non_directed: int
    seeds: int

    def __post_init__(self) -> None:
        if not 1 <= self.seeds <= MOST_SEEDS:
            raise SettingsError(f"A study can generate 1 to {MOST_SEEDS:,} pools of one kind, not {self.seeds:,}.")

    def __str__(self) -> str:
        return f"{self.model}, {counted(self.pairs, 'pair')}, {self.non_directed:,} non-directed"


@dataclass(frozen=True)
class PastRounds:
    project_name: str
    rounds: tuple[Round, ...]


Origin = Path | Generated | PastRounds | StudyPool
"""A path is a pool, a project or a folder of pools."""
