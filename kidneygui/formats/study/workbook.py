"""A study's workbook: the settings, the problems, the worst of each cell, the pools and every result."""

import time
from collections.abc import Callable, Iterator
from datetime import date
from itertools import islice
from pathlib import Path

from kidneygui.common.cancel import Stop
from kidneygui.common.phrases import counted, setting_percent, setting_text
from kidneygui.formats.excel.workbook import ExcelColumn, ExcelRow, new_workbook
from kidneygui.formats.spreadsheet.grid import MAX_ROWS
from kidneygui.policy.rules import RULES
from kidneygui.present.lines import PLAIN, REVIEW, STRONG, TITLE, Line, Styled
from kidneygui.research.experiment.findings import StudyFindings
from kidneygui.research.experiment.grid import PARAMETER_NAMES, STUDIED_RULES, Trial, cap_text, parameter_text
from kidneygui.research.experiment.run import StudyProgress
from kidneygui.version import VERSION

ROWS_IN_A_SHEET = MAX_ROWS - 1
_SHARE = "0.0%"
_CELL = (
    ExcelColumn("Chain cap"),
    ExcelColumn("Chance of success"),
    ExcelColumn("Rule", min_width=15),
    ExcelColumn("Parameter"),
)
_WORST = (
    *_CELL,
    ExcelColumn("Worst price", _SHARE),
    ExcelColumn("Pool with the worst price"),
    ExcelColumn("Worst fair fraction", _SHARE),
    ExcelColumn("Pool with the worst fair fraction"),
    ExcelColumn("Pools"),
    ExcelColumn("Not proven"),
)
_RESULTS = (
    ExcelColumn("Pool"),
    *_CELL,
    ExcelColumn("Utility"),
    ExcelColumn("Efficient utility"),
    ExcelColumn("Highly sensitized utility"),
    ExcelColumn("Most for the highly sensitized"),
    ExcelColumn("Price of fairness", _SHARE),
    ExcelColumn("Fair fraction", _SHARE),
    ExcelColumn("Status", min_width=24),
)
_POOLS = tuple(map(ExcelColumn, ("Pool", "Patients", "Highly sensitized", "Non-directed donors", "Matches")))
_PROBLEMS = (
    ExcelColumn("Kind", min_width=10),
    ExcelColumn("Pool or file"),
    ExcelColumn("Problem", min_width=60, max_width=110),
)
_TERMS = (
    ("Price of fairness", "The share of the efficient plan's utility that a plan gives up."),
    ("Fair fraction", "What the highly sensitized get, as a share of the most that any plan gives them."),
    ("Worst", "The highest price, or the lowest fair fraction, among the pools. Estimates are included."),
    (
        "Guarantees",
        "Lexicographic: a fair fraction of at least its parameter. Weighted: a price of at most its parameter divided "
        "by one more than its parameter. Hybrid: a price of at most twice its parameter.",
    ),
)


def write_study_workbook(
    findings: StudyFindings, path: Path, stop: Stop, report: Callable[[StudyProgress], object]
) -> None:
    total = len(findings.results) * len(findings.grid.cells)
    report(StudyProgress("Writing the workbook"))
    with new_workbook(path, heading="Fairness study", stop=stop) as book:
        book.add_page("Summary", (36, 80), _summary(findings))
        problems = (ExcelRow([kind.capitalize(), source, message]) for kind, source, message in findings.troubles)
        book.add_table("Problems", _PROBLEMS, problems)
        book.add_table("Worst cases", _WORST, _worst(findings))
        book.add_table("Pools", _POOLS, _pools(findings))
        results = _results(findings, total, report)
        for number, _ in enumerate(range(0, total, ROWS_IN_A_SHEET), 1):
            book.add_table(f"Results {number}" if number > 1 else "Results", _RESULTS, islice(results, ROWS_IN_A_SHEET))


def _summary(findings: StudyFindings) -> Iterator[Line]:
    grid = findings.grid
    settings = [
        ("Chain caps", ", ".join(map(cap_text, grid.chain_caps))),
        ("Chances of success", ", ".join(map(setting_percent, grid.successes))),
        *(
            (PARAMETER_NAMES[rule], ", ".join(parameter_text(rule, value) for value in grid.parameters(rule)))
            for rule in STUDIED_RULES
        ),
        ("Cycle cap", str(grid.cycle_cap)),
        ("A transplant is worth", "its match's score" if grid.weights == "score" else "1"),
        ("Highly sensitized from cPRA", setting_text(grid.threshold)),
        ("Time limit", f"{setting_text(findings.time_limit)} seconds for a pool at one chain cap and chance"),
    ]
    yield [Styled("Fairness study", TITLE)]
    yield [f"Written by KidneyGUI {VERSION} on {date.today().isoformat()}."]
    yield [Styled(findings.summary, STRONG)]
    if findings.troubles:
        yield [Styled(f"The sheet Problems lists {counted(len(findings.troubles), 'problem')}.", REVIEW)]
    for heading, lines in (("Settings", settings), ("Terms", _TERMS)):
        yield from ([], [Styled(heading, STRONG)], *lines)


def _cell_values(cell: Trial) -> Line:
    return "none" if cell.chain_cap is None else cell.chain_cap, cell.success, RULES[cell.rule].title, cell.parameter


def _worst(findings: StudyFindings) -> Iterator[ExcelRow]:
    for cell, worst in findings.worst.items():
        yield ExcelRow([*_cell_values(cell), *worst], REVIEW if worst.unproven else PLAIN)


def _pools(findings: StudyFindings) -> Iterator[ExcelRow]:
    threshold = findings.grid.threshold
    for subject, _ in findings.results:
        pool = subject.pool
        patients = [patient for patient in pool.patients if pool.takes_part(patient.id)]
        sensitized = sum(patient.cpra is not None and patient.cpra >= threshold for patient in patients)
        starters = sum(not donor.on_hold for donor in pool.non_directed_donors)
        yield ExcelRow([subject.name, len(patients), sensitized, starters, len(pool.match_table)])


def _results(findings: StudyFindings, total: int, report: Callable[[StudyProgress], object]) -> Iterator[ExcelRow]:
    cells = {cell: _cell_values(cell) for cell in findings.grid.cells}
    started = time.monotonic()
    for position, (subject, outcomes) in enumerate(findings.results):
        if done := position * len(cells):
            report(
                StudyProgress("Writing the workbook", done, total, (time.monotonic() - started) * (total / done - 1))
            )
        for (cell, values), each in zip(cells.items(), outcomes, strict=True):
            if each is None:
                yield ExcelRow([subject.name, *values, *[None] * 6, "Not cleared"], REVIEW)
                continue
            faults = [f"Not proven: {each.unproven}"] if each.unproven else []
            faults += ["Guarantee broken"] if (subject, cell) in findings.breaches else []
            utilities = each.utility, each.efficient_utility, each.sensitized, each.max_sensitized
            row = [subject.name, *values, *utilities, each.price, each.fair_fraction, ". ".join(faults) or "Proven"]
            yield ExcelRow(row, REVIEW if faults else PLAIN)
