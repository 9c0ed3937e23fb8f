"""kidneygui study"""

import argparse
import time
from pathlib import Path
from typing import Any

from kidneygui.cli import console
from kidneygui.cli.console import ExitStatus
from kidneygui.cli.interrupting import until_interrupted
from kidneygui.cli.parser import UsageError
from kidneygui.cli.reading import read_as_asked
from kidneygui.formats.study.folder import WORKBOOK_NAME, Study, conduct
from kidneygui.formats.study.pools import USUAL_NON_DIRECTED_SHARE, USUAL_PAIRS, USUAL_SEEDS, Generated
from kidneygui.pool.pool import Pool
from kidneygui.research.experiment.findings import Trouble
from kidneygui.research.experiment.grid import StudyGrid
from kidneygui.research.experiment.run import DEFAULT_TIME_LIMIT, StudyProgress

_SECONDS_BETWEEN_REPORTS = 5


def run_study(arguments: argparse.Namespace) -> int:
    given = vars(arguments)
    origins = [*arguments.pools, *_generated(given)]
    if not origins:
        raise UsageError("Give at least one pool, or --generate. See kidneygui study --help.")
    grid = StudyGrid(**{name: value for name, value in given.items() if name in StudyGrid.__dataclass_fields__})
    study = Study(origins, grid, arguments.out, given.get("time_limit", DEFAULT_TIME_LIMIT))
    teller = _Teller()

    def read(path: Path) -> Pool:
        pool = read_as_asked(argparse.Namespace(**given, pool=path))
        teller.told.update(Trouble(problem.severity, path.name, str(problem)) for problem in pool.warnings)
        return pool

    findings = until_interrupted(lambda stop: conduct(study, read, stop, teller.tell), "the finished steps kept")
    if findings is None:
        console.tell("Run the same command again to resume.")
        return ExitStatus.INTERRUPTED
    for trouble in findings.troubles:
        teller.tell(trouble)
    console.say(f"{findings.summary}\nWrote {WORKBOOK_NAME} and the figures in {study.folder}")
    return ExitStatus.DONE if findings.plan_count else ExitStatus.BAD_INPUT


def _generated(given: dict[str, Any]) -> list[Generated]:
    if "generate" not in given and (stray := [name for name in ("pairs", "non_directed", "seeds") if name in given]):
        raise UsageError(f"--{stray[0].replace('_', '-')} describes generated pools. Add --generate and a model.")
    donors_for = given.get("non_directed", lambda pairs: round(USUAL_NON_DIRECTED_SHARE * pairs))
    return [
        Generated(model, pairs, donors_for(pairs), given.get("seeds", USUAL_SEEDS))
        for model in given.get("generate", ())
        for pairs in given.get("pairs", USUAL_PAIRS)
    ]


class _Teller:
    """Tells each trouble once, and progress seldom enough for a log."""

    def __init__(self) -> None:
        self.told: set[Trouble] = set()
        self._stage, self._when = "", 0.0

    def tell(self, news: StudyProgress | Trouble) -> None:
        if isinstance(news, Trouble):
            if news not in self.told:
                self.told.add(news)
                console.tell(f"{news.severity}: {news.source}: {news.message}")
        elif news.stage != self._stage or time.monotonic() > self._when + _SECONDS_BETWEEN_REPORTS:
            self._stage, self._when = news.stage, time.monotonic()
            console.tell(str(news))
