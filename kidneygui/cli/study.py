"""kidneygui study"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from kidneygui.cli import console
from kidneygui.cli.console import ExitStatus, UsageError, until_interrupted
from kidneygui.cli.reading import add_reading_flags, read_as_asked
from kidneygui.formats.flag_values import cap, number, share, thresholds, whole_number
from kidneygui.formats.study.folder import WORKBOOK_NAME, Study, conduct
from kidneygui.formats.study.pools import USUAL_NON_DIRECTED_SHARE, USUAL_PAIRS, USUAL_SEEDS, Generated, pool_troubles
from kidneygui.pool.pool import Pool
from kidneygui.research.experiment.findings import Trouble
from kidneygui.research.experiment.grid import StudyGrid
from kidneygui.research.experiment.run import DEFAULT_TIME_LIMIT, StudyProgress
from kidneygui.research.generators import MODELS

_SECONDS_BETWEEN_REPORTS = 5


def study_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("pools", type=Path, nargs="*", metavar="POOL", help="a pool, a folder of pools, or a project for its rounds")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results; use it again to resume")

    add = parser.add_argument_group("generated pools", argument_default=argparse.SUPPRESS).add_argument
    add("--generate", choices=MODELS, action="append", help="add random pools of this model; may be repeated")
    add("--pairs", type=_list_of(whole_number), action="extend", metavar="N,...", help="their sizes (default: 64,128)")
    add("--non-directed", type=_donors, metavar="N[%]", help="as a number or a share of the pairs (default: 5%%)")
    add("--seeds", type=whole_number, metavar="N", help="how many of each size, from the seeds 1 to N (default: 32)")

    add = parser.add_argument_group("the grid", argument_default=argparse.SUPPRESS).add_argument
    for flag, name, kind, metavar, meaning in (
        ("--chain-cap", "chain_caps", cap, "N|none", "most transplants in a chain (default: 0,3,10,20)"),
        ("--success", "successes", share, "SHARE", "chances that a match goes ahead (default: 0.1,0.2 ... 1)"),
        ("--alpha", "alphas", share, "SHARE", "lexicographic: guaranteed shares (default: 0,0.1 ... 1)"),
        ("--gamma", "gammas", number, "N", "weighted: extra weights (default: 0,2 ... 20)"),
        ("--delta", "deltas", _allowance, "N%", "hybrid: allowances (default: 0%%,10%% ... 100%%)"),
    ):
        add(flag, dest=name, type=_list_of(kind), action="extend", metavar=f"{metavar},...", help=meaning)
    add("--cycle-cap", type=whole_number, metavar="N", help="most transplants in a cycle (default: 3)")
    add("--weights", type=str.lower, choices=("score", "count"), help="what a transplant is worth (default: score)")
    add("--threshold", type=_threshold, metavar="CPRA", help="highly sensitized from this cPRA (default: 80)")
    add(
        "--time-limit",
        type=number,
        metavar="SECONDS",
        help="for one pool at one chain cap and chance; what is left is estimated (default: 300)",
    )
    add_reading_flags(parser)


def _list_of(kind: Callable[[str], object]) -> Callable[[str], list[object]]:
    return lambda text: [kind(word.strip()) for word in text.split(",")]


def _donors(text: str) -> Callable[[int], int]:
    """How many there are for a number of pairs."""
    if not text.endswith("%"):
        count = whole_number(text, "a whole number, or a share such as 5%")
        return lambda pairs: count
    part = share(text)
    return lambda pairs: round(part * pairs)


def _allowance(text: str) -> float:
    """Elsewhere a bare number is in utility, which means nothing across pools."""
    if not text.endswith("%") and number(text) != 0:
        raise argparse.ArgumentTypeError(f"a study takes shares of the most utility, such as 10%, not {text}.")
    return share(text)


def _threshold(text: str) -> float:
    first, *others = thresholds(text)
    if others:
        raise argparse.ArgumentTypeError("a study has two classes, and so one threshold.")
    return first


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
        teller.told.update(pool_troubles(path.name, pool))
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
