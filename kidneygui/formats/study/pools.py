"""Where a study's pools come from, and gathering them from files, folders, projects and generators."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from kidneygui.common.phrases import counted
from kidneygui.formats.programs.readers import suffix_of
from kidneygui.formats.read import POOL_SUFFIXES, is_meant_as_project, open_file, read_project
from kidneygui.policy.settings import SettingsError
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import PoolError, Problem, Severity
from kidneygui.present.masking import Mask, codes_notes, people_of
from kidneygui.project.errors import ProjectError
from kidneygui.project.round import Round
from kidneygui.research.experiment.findings import StudyPool, Trouble
from kidneygui.research.generators import generate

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


Reader = Callable[[Path], Pool]


def gather(origins: Sequence[Origin], read: Reader) -> Iterator[StudyPool | Trouble]:
    """No two pools get the same name. Generated ones come last, a seed at a time, so that the pace is even."""
    taken: Counter[str] = Counter()
    for found in _all(list(dict.fromkeys(origins)), read):
        if isinstance(found, Trouble):
            yield found
            continue
        name = found.name
        while name in taken:
            taken[found.name] += 1
            name = f"{found.name} ({taken[found.name]})"
        taken[name] += 1
        yield StudyPool.of(name, found.pool)
        yield from pool_troubles(name, found.pool)


def pool_troubles(name: str, pool: Pool) -> list[Trouble]:
    """Its warnings, naming nobody."""
    masked = Mask(people_of(pool)).pool(pool) if pool.warnings else pool
    notes = codes_notes(people_of(masked)) if masked.warnings else []
    return [Trouble(Severity.WARNING, name, str(each)) for each in (*masked.warnings, *notes)]


def _all(origins: Sequence[Origin], read: Reader) -> Iterator[StudyPool | Trouble]:
    for origin in origins:
        if isinstance(origin, Path):
            yield from _in_folder(origin, read) if origin.is_dir() else _in_file(origin, read)
        elif isinstance(origin, PastRounds):
            yield from _of_rounds(origin)
        elif isinstance(origin, StudyPool):
            yield origin
    kinds = [origin for origin in origins if isinstance(origin, Generated)]
    for seed in range(1, max((kind.seeds for kind in kinds), default=0) + 1):
        for kind in kinds:
            if seed <= kind.seeds:
                yield StudyPool(f"{kind}, seed {seed}", generate(kind.model, kind.pairs, kind.non_directed, seed))


def _in_folder(folder: Path, read: Reader) -> Iterator[StudyPool | Trouble]:
    try:
        # Excel keeps a file that starts with ~$ beside each workbook that is open.
        paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith(("~$", "."))]
    except OSError as error:
        yield Trouble(Severity.ERROR, str(folder), f"The folder could not be read: {error.strerror}.")
        return
    pools = [path for path in paths if suffix_of(path) in POOL_SUFFIXES]
    if not pools:
        yield Trouble(Severity.ERROR, str(folder), "The folder holds no pool files. Give a project by its own name.")
    for path in pools:
        yield from _in_file(path, read)


def _in_file(path: Path, read: Reader) -> Iterator[StudyPool | Trouble]:
    try:
        if is_meant_as_project(path):
            yield from _in_project(path)
        else:
            yield StudyPool(path.name, read(path))
    except PoolError as error:
        problems = _withheld(error.problems) if _may_name_people(path) else error.problems
        yield from (Trouble(problem.severity, path.name, str(problem)) for problem in problems)
    except ProjectError as error:
        yield Trouble(Severity.ERROR, path.name, str(error))


def _may_name_people(path: Path) -> bool:
    """So may a table in which nobody was found, since a message quotes what it has in place of headers."""
    if is_meant_as_project(path):
        return False
    try:
        reading = open_file(path)
    except PoolError:
        return False
    people = people_of(reading.parsed)
    return Mask(people).is_needed if people else bool(reading.tables)


def _withheld(problems: Sequence[Problem]) -> list[Problem]:
    """A row with an error is in no record, so there is no telling which of a message's words are a name."""
    message = "This could not be read. The reason may name somebody: open the file in KidneyGUI to see it."
    return list(dict.fromkeys(replace(each, message=message) for each in problems if each.severity is Severity.ERROR))


def _in_project(path: Path) -> Iterator[StudyPool | Trouble]:
    from kidneygui.project.project import Project

    if rounds := Project.open_copy(path).state.rounds:
        yield from _of_rounds(PastRounds(path.name, rounds))
    else:
        yield StudyPool(path.name, read_project(path).require_pool())
        yield Trouble(Severity.WARNING, path.name, "The project has no past rounds, so today's pool stands in.")


def _of_rounds(past: PastRounds) -> Iterator[StudyPool | Trouble]:
    for each in past.rounds:
        name = f"{past.project_name}, round {each.number}"
        try:
            yield StudyPool(name, each.result.pool)
        except ProjectError as error:
            yield Trouble(Severity.ERROR, name, str(error))
