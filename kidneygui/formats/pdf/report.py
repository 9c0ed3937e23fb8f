"""The order of the report's parts, and what is printed on every page."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from kidneygui.analysis.extras import Extras, work_out_extras
from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import setting_rows
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.files import atomic_write
from kidneygui.formats.pdf.blocks import PrintedCell, heading, labelled, paragraph
from kidneygui.formats.pdf.drawing import LEFT, QUIET, REVIEW, RIGHT, SMALL, Drawing
from kidneygui.formats.pdf.exchanges import exchange_blocks
from kidneygui.formats.pdf.fairness import change_blocks, left_out_blocks, outcome_blocks, rule_blocks
from kidneygui.formats.pdf.lettering import SPELT_OUT, wrapped
from kidneygui.formats.pdf.overview import TITLE, overview_blocks, signature_blocks
from kidneygui.formats.pdf.pages import BOTTOM, MARGIN, TOP, WIDTH, Block, paginate, write_pdf
from kidneygui.present.plan_record import origin_rows, page_heading, pool_rows

_SPELT_OUT_NOTE = "[U+…] is the Unicode number of a character that cannot be printed on this computer."


def write_report(result: Result, path: Path, stop: Stop, title: str | None, since: str = "") -> None:
    write_pages(report_pages(result, title, stop, since), path, stop)


def write_pages(pages: list[Drawing], path: Path, stop: Stop) -> None:
    with atomic_write(path) as stream:
        write_pdf(pages, TITLE, stream, stop)
        stop.check()


def report_pages(result: Result, title: str | None = None, stop: Stop = NEVER, since: str = "") -> list[Drawing]:
    """`since` says what has overtaken the plan. Such a report is a record, which nobody is asked to sign."""
    origin = origin_rows(result.pool)
    blocks = _blocks(result, title, work_out_extras(result, stop), origin, since)
    corner = PrintedCell(page_heading(result), QUIET if result.is_plan_proven else REVIEW)
    running = " · ".join(filter(None, [since and "No longer the plan", title or dict(origin).get("Source file")]))
    return framed_pages(blocks, running, corner, origin, stop)


def framed_pages(
    blocks: Iterable[Block], title: str, corner: PrintedCell, origin: list[tuple[str, str]], stop: Stop
) -> list[Drawing]:
    made_blocks = []
    for block in blocks:
        stop.check()
        made_blocks.append(block)
    pages = paginate(made_blocks)
    made = "KidneyGUI {KidneyGUI version} · exported {Exported}".format_map(dict(origin))
    for number, page in enumerate(pages, 1):
        _add_header(page, " · ".join(filter(None, [TITLE, title])), corner)
        _add_footer(page, made, f"Page {number:,} of {len(pages):,}")
    return pages


def _blocks(
    result: Result, title: str | None, extras: Extras, origin: list[tuple[str, str]], since: str
) -> Iterator[Block]:
    pool = result.pool
    yield from overview_blocks(result, title, since)
    yield from exchange_blocks(result)
    yield from rule_blocks(extras.rules)
    yield from outcome_blocks(result)
    yield from change_blocks(result)
    yield from left_out_blocks(result, extras.why_not)
    if pool.warnings:
        yield heading("Warnings about the pool")
    for warning in pool.warnings:
        yield from paragraph(str(warning), SMALL)
    yield heading("Settings")
    yield from labelled(setting_rows(result.settings))
    yield heading("The pool")
    yield from labelled([(label, text if isinstance(text, str) else f"{text:,}") for label, text in pool_rows(pool)])
    # The signatures share a page with the source and its hash, to show what was signed for.
    yield heading("Record")
    yield from (block._replace(keeps_next=True) for block in labelled(origin))
    if not since:
        yield from signature_blocks()


def _add_header(page: Drawing, title: str, corner: PrintedCell) -> None:
    first, *rest = wrapped(title, WIDTH - 120, QUIET)
    page.write_lines([first + "…" * bool(rest)], (MARGIN, TOP - 26), WIDTH, QUIET)
    page.write(corner.text, (MARGIN, TOP - 26), WIDTH, corner.style, RIGHT)
    page.rule((MARGIN, TOP - 12), WIDTH)


def _add_footer(page: Drawing, made: str, number: str) -> None:
    if any(SPELT_OUT.search(words.text) for words in page.words):
        page.write(_SPELT_OUT_NOTE, (MARGIN, BOTTOM + 19), WIDTH, REVIEW._replace(size=6.5))
    page.rule((MARGIN, BOTTOM + 6), WIDTH)
    for text, align in ((made, LEFT), (number, RIGHT)):
        page.write(text, (MARGIN, BOTTOM + 8), WIDTH, QUIET, align)
