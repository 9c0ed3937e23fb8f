"""A whole study, from its pools to the files in its folder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from kidneygui.common.cancel import Cancelled, Stop
from kidneygui.common.files import WriteError, require_writable
from kidneygui.formats.chart_file import save_chart
from kidneygui.formats.overwriting import require_own_folder
from kidneygui.formats.study.pools import Generated, Origin, Reader, gather
from kidneygui.formats.study.progress import PROGRESS_NAME, ProgressFile
from kidneygui.policy.settings import Settings, SettingsError
from kidneygui.pool.pool import Pool
from kidneygui.present.charts.study import STUDY_FIGURES
from kidneygui.research.experiment.findings import StudyFindings, StudyPool, Trouble
from kidneygui.research.experiment.grid import StudyGrid
from kidneygui.research.experiment.run import DEFAULT_TIME_LIMIT, StudyProgress, require_within_limit, run_study

WORKBOOK_NAME = "study.xlsx"
_OUTPUTS = (WORKBOOK_NAME, *(f"{figure.name}.png" for figure in STUDY_FIGURES))


@dataclass(frozen=True)
class Study:
    origins: Sequence[Origin]
    grid: StudyGrid
    folder: Path
    time_limit: float = DEFAULT_TIME_LIMIT

    def __post_init__(self) -> None:
        Settings(time_limit=self.time_limit)
        if not self.origins:
            raise SettingsError("A study needs at least one pool.")
        require_within_limit(sum(o.seeds if isinstance(o, Generated) else 1 for o in self.origins), self.grid)


def conduct(
    study: Study, read: Reader, stop: Stop, report: Callable[[StudyProgress | Trouble], object]
) -> StudyFindings | None:
    """None if it was cancelled; running it again then resumes it. What is wrong with a file is reported at once."""
    require_own_folder(study.folder, _OUTPUTS, PROGRESS_NAME)
    try:
        subjects, troubles = _gathered(study, read, stop, report)
        progress = ProgressFile(study.folder)
        for name in _OUTPUTS:
            require_writable(study.folder / name)
        findings = run_study(subjects, study.grid, progress, study.time_limit, stop, report)
        if findings:
            findings = replace(findings, mishaps=[*troubles, *findings.mishaps])
            _write(findings, study.folder, stop, report)
    except Cancelled:
        return None
    return findings


def _gathered(
    study: Study, read: Reader, stop: Stop, report: Callable[[StudyProgress | Trouble], object]
) -> tuple[list[StudyPool], list[Trouble]]:
    def read_unless_output(path: Path) -> Pool:
        pool = read(path)
        if path.resolve() == (study.folder / WORKBOOK_NAME).resolve():
            raise WriteError(f"{path} holds a pool, and the results would replace it. Choose another folder.")
        return pool

    subjects, troubles = [], []
    report(StudyProgress("Reading the pools"))
    for found in gather(study.origins, read_unless_output):
        stop.check()
        if isinstance(found, StudyPool):
            subjects.append(found)
            require_within_limit(len(subjects), study.grid)
        else:
            troubles.append(found)
            report(found)
    stop.check()
    if not subjects:
        raise SettingsError("None of the pools could be read, so there is nothing to study.")
    return subjects, troubles


def _write(findings: StudyFindings, folder: Path, stop: Stop, report: Callable[[StudyProgress], object]) -> None:
    from kidneygui.formats.study.workbook import write_study_workbook

    write_study_workbook(findings, folder / WORKBOOK_NAME, stop, report)
    report(StudyProgress("Drawing the figures"))
    for figure in STUDY_FIGURES:
        stop.check()
        save_chart(partial(figure.draw, findings), folder / f"{figure.name}.png", figure.size(findings.grid))
