"""A project of format 1, made from the made-up sheet beside it, with a round open and its conditions kept as text."""

import shutil
from pathlib import Path

from kidneygui.formats.read import read_pool
from kidneygui.pool.fields import YesNo
from kidneygui.project.importing.merge import preview_import
from kidneygui.project.project import Project
from kidneygui.ui.dialogs.importing.changes import ChangesDialog
from kidneygui.ui.self_test.driving import click, settle
from kidneygui.ui.shell.opening import open_path
from tests.ui.accessibility import assert_accessible
from tests.ui.window.keeping import command, shown

STORED = Path(__file__).parent / "stored"


def test_kept_columns_are_offered_shown_and_used_in_one_step_that_can_be_undone(window, tmp_path):
    open_path(window.session, Path(shutil.copy(STORED / "kept-columns-1.kpd", tmp_path)))
    settle(window)
    session, offer = window.session, window.workspace.offer
    before = set(session.pool.matches())
    assert session.pool.match("P2-D1", "P1")
    assert "Accepts CMV+ donor" in offer.notice.text
    assert "Shoe size" not in offer.notice.text
    click(offer.step_button)
    click(shown(window, ChangesDialog).cancel_button)
    assert (set(session.pool.matches()), offer.isVisible()) == (before, True)

    command(window, "kept-columns")
    dialog = shown(window, ChangesDialog)
    assert_accessible(dialog)
    assert "Cycle 1 of round 1 will need repair" in dialog.warnings.text()
    assert "2 will need review" in dialog.summary.text()
    assert ("Patient P1 · Ann Madeup", "Accepts CMV+ donor", "none", "No") in dialog.lines
    assert any(line[:2] == ("Match P2-D1 to P1", "Gone") and "CMV" in line[3] for line in dialog.lines)
    click(dialog.apply_button)
    settle(window)
    saved = Project.open(session.project_path)
    assert saved.state.roster.patient("P1").accepts_cmv is YesNo.NO
    assert saved.state.pool.match("P2-D1", "P1") is None
    assert not any("Accepts CMV" in each.message for each in saved.state.roster.warnings)
    assert not any(secret in saved.history[-1].detail for secret in ("Madeup", "1970"))
    assert not offer.isVisible()
    command(window, "kept-columns")
    assert "None of the columns" in window.banner.notice.text
    command(window, "undo")
    assert set(session.pool.matches()) == before


def test_the_sheet_that_it_was_made_from_brings_nobody_new():
    preview = preview_import(
        Project.open_copy(STORED / "kept-columns-1.kpd").state, read_pool(STORED / "kept-columns.csv")
    )
    assert [(each.new, each.gone) for each in (preview.patients, preview.donors)] == [((), ())] * 2
    assert not preview.doubts
    assert preview.edit.after.roster.patient("P1").name == "Ann Madeup"
