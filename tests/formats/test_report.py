import shutil
import subprocess
from dataclasses import replace
from itertools import combinations, count

import pytest
from matplotlib.textpath import text_to_path

from kidneygui import Settings, WriteError, clear, read_pool
from kidneygui.clearing import wording
from kidneygui.clearing.result import OpenLevel
from kidneygui.common.cancel import Cancelled, Stop
from kidneygui.formats.overwriting import require_exportable
from kidneygui.formats.pdf.drawing import PAGE_HEIGHT, PAGE_WIDTH
from kidneygui.formats.pdf.lettering import Style, font_for, printable, runs_of, width_of, wrapped
from kidneygui.formats.pdf.pages import BOTTOM, MARGIN
from kidneygui.formats.pdf.report import report_pages
from kidneygui.formats.plan_export import export_plan
from kidneygui.pool.steering import Steering
from tests.formats.awkward_plans import plan_of
from tests.small_pool import write_small_pool

UNPROVEN = OpenLevel("total utility", 4, 5, "time limit")


@pytest.fixture
def pool(tmp_path):
    return read_pool(write_small_pool(tmp_path / "pool.json"))


def text_of(*pages):
    return " ".join(words.text for page in pages for words in page.words)


def boxes(page):
    for (x, y), text, style in page.words:
        yield x, y - 0.76 * style.size, x + width_of(text, style), y + 0.24 * style.size, text


def test_the_report_holds_the_plan_and_its_record(pool):
    steering = Steering(held_patients={"P5": "Unwell"}, refused={("D2", "P3"): "Positive"}, required=frozenset({"H"}))
    pages = report_pages(clear(pool.steered(steering), Settings(rule="lexicographic")), "Round 3")
    text = text_of(*pages)
    for expected in (
        "DH H P1 O → AB 0% 1",
        "N (Non-directed) P4 B → O 0% 2",
        "Review donor N to patient P4: listed in the file, but blood group B cannot give to O.",
        "Left-over donor: D4.",
        "Patient H is required.",
        "P5 (Unwell)",
        "D2 to P3 (Positive)",
        "P5 O 99% On hold",
        "Price cap Limit 5% 3 1 4",
        str(pool.warnings[0])[:40],
    ):
        assert expected in text
    assert all(part in text_of(pages[-1]) for part in (pool.source.sha256, "Signature"))
    for number, page in enumerate(pages, 1):
        assert all(part in text_of(page) for part in ("Round 3", f"Page {number} of {len(pages)}", "Proven best plan"))


def test_an_unproven_plan_says_so_on_every_page(pool):
    pages = report_pages(replace(clear(pool), open_level=UNPROVEN))
    assert all("NOT PROVEN BEST" in text_of(page) for page in pages)
    assert "Proven best" not in text_of(*pages)
    assert text_of(*pages).count("Not worked out") == 5


@pytest.mark.parametrize(
    "shape",
    [
        {},
        {"cycles": (2, 3) * 40, "chains": (3,) * 20},
        {"cycles": (2, 3, 4, 9), "chains": (1, 20), "name": "MRN-{:0>8}".format, "thresholds": (95, 80, 60, 40, 20)},
        {"cycles": (2, 3, 9), "chains": (2,), "name": ("W" * 70 + "{}").format, "success": 0.5},
        {"cycles": (2,), "name": ("{}" + "x" * 3000).format},
        {"chains": (60,)},
    ],
    ids=["empty", "a hundred exchanges", "hospital numbers", "long IDs", "IDs longer than a page", "a long chain"],
)
def test_nothing_overlaps_or_leaves_the_page(shape):
    result = replace(plan_of(**shape), open_level=UNPROVEN)
    pages = report_pages(result, "A very long title. " * 12)
    for page in pages:
        found = list(boxes(page))
        corners = [point for outline in page.outlines for point in outline.points]
        assert all(y <= BOTTOM + 6 for _, y in corners)
        corners += [corner for box in found for corner in (box[:2], box[2:4])]
        assert all(MARGIN - 0.1 <= x <= PAGE_WIDTH - MARGIN + 0.1 and 24 < y < PAGE_HEIGHT - 24 for x, y in corners)
        for one, other in combinations(found, 2):
            assert one[3] <= other[1] or other[3] <= one[1] or one[2] <= other[0] or other[2] <= one[0]
    printed = {words.text for page in pages for words in page.words}
    assert {person for match_id in result.plan.match_ids for person in match_id if len(person) < 20} <= printed


@pytest.mark.parametrize("text", ["WAVY To, 1.5%", "MRN-000123", "Ζωή Ødegård"])
@pytest.mark.parametrize("bold", [False, True])
def test_text_is_no_wider_than_it_was_measured(text, bold):
    style = Style(8, bold)
    drawn = text_to_path.get_text_width_height_descent(text, font_for(text, style), False)[0]
    assert 0.88 * width_of(text, style) < drawn < width_of(text, style) + 0.5


def test_what_cannot_be_printed_is_spelt_out():
    assert printable("a\nb\u200b\ue000\ud800$x$") == "a[U+000A]b[U+200B][U+E000][U+D800]$x$"
    assert printable("腎") in ("腎", "[U+814E]")
    assert wrapped("\x01\x02", 50, Style()) == ["[U+0001]", "[U+0002]"]
    assert "is the Unicode number" in text_of(*report_pages(plan_of(cycles=(2,), name="{}\x01".format)))


def test_ids_that_read_from_the_right_keep_their_places_in_a_list():
    assert runs_of("Cycle: דוד לוי, שרה.") == ["Cycle: ", "דוד לוי", ", ", "שרה", "."]
    assert [run for run in runs_of("דוד, שרה") if run] == ["דוד", ", ", "שרה"]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
def test_another_program_finds_the_ids_in_the_pdf(tmp_path):
    source = write_small_pool(tmp_path / "pool.json", H="$x^2$", N="Ζωή(1)\\", P1="Пётр", P4=")a\\(")
    export_plan(clear(read_pool(source), Settings(rule="lexicographic")), tmp_path / "plan.PDF")
    text = subprocess.check_output(["pdftotext", "-enc", "UTF-8", tmp_path / "plan.PDF", "-"], encoding="utf-8")
    assert {"$x^2$", "Ζωή(1)\\", "Пётр", ")a\\(", "Signatures", "Efficient", "Difference"} <= set(text.split())


def test_cancelling_at_the_last_moment_leaves_the_old_file(pool, tmp_path):
    folder = tmp_path / "out"
    folder.mkdir()
    (folder / "plan.pdf").write_bytes(b"old")
    result, asked = replace(clear(pool), open_level=UNPROVEN), count()
    with pytest.raises(Cancelled):
        export_plan(result, folder / "plan.pdf", stop=Stop(lambda: len(list(folder.iterdir())) > 1 and next(asked) > 0))
    assert [path.read_bytes() for path in folder.iterdir()] == [b"old"]


def test_another_suffix_is_refused_before_any_work(pool, tmp_path):
    with pytest.raises(WriteError, match=r"\.xlsx or \.pdf"):
        require_exportable(pool, tmp_path / "plan.docx")


def test_the_hybrid_region_is_explained_but_not_warned_of(pool):
    result = clear(pool, Settings(rule="hybrid"))
    text = text_of(*report_pages(result))
    assert "too far apart for strict priority" in text.partition("Before acting on this plan")[0]
    assert text.count("region)") == 1
    assert not any("strict priority" in caution for caution in wording.cautions(result))
