"""Every declared field, on its whole way. A new field is tested here as it is; a new kind needs a sample."""

import csv
from datetime import date

from PySide6.QtWidgets import QCheckBox, QComboBox

from kidneygui.formats.pool_export import export_pool
from kidneygui.formats.read import read_pool
from kidneygui.formats.spreadsheet.meanings import MEANINGS
from kidneygui.pool import fields as kinds
from kidneygui.pool.fields import Privacy
from kidneygui.pool.people import COLUMN_FIELDS, DETAIL_FIELDS, AntibodiesKind, Antibody
from kidneygui.pool.sharing import de_identified
from kidneygui.project.importing.merge import preview_import
from kidneygui.project.project import Project
from kidneygui.ui.dialogs.person.form import PersonForm
from kidneygui.ui.people.details import details_html
from kidneygui.ui.self_test.driving import click, settle
from kidneygui.ui.session.display import PersonId, with_unit
from kidneygui.ui.tabs.pool.columns import pool_columns, pool_rows
from tests.ui.window.keeping import command, retype, save_as, shown

FACTS = [field for field in COLUMN_FIELDS if field.key != "id"]
NAMES_IN_REMEMBERED_COLUMNS = """
    PATIENT_ID PATIENT_BLOOD_GROUP CPRA ANTIBODIES DONOR_ID DONOR_BLOOD_GROUP DONOR_HLA DONOR_TYPE NON_DIRECTED BRIDGE
    DONOR_STATUS DONOR_ON_HOLD PATIENT_STATUS PATIENT_ON_HOLD ACCEPTS_A2 PATIENT_HLA PATIENT_AGE DONOR_AGE MAX_DONOR_AGE
    CENTRE LISTED_ON NOTES PAIR_ID MFI UNACCEPTABLE CUTOFF BEAD_RESULT LOCUS ANTIGEN_MFI SCORE COMPATIBLE CROSSMATCH
    GIVES_TO RECEIVES_FROM
"""


def sample(field, *, edited):
    """A text and its value. They differ from field to field, so that two that are mixed up are noticed."""
    number = FACTS.index(field) + 1 + edited
    match field.kind.usual if isinstance(field.kind, kinds.LenientKind) else field.kind:
        case kinds.TitreKind():
            return str(number), number
        case kinds.MeasureKind(lowest=lowest):
            return f"{lowest + number}.5", lowest + number + 0.5
        case kinds.TextKind():
            return f"Text {number}", f"Text {number}"
        case kinds.YesNoKind():
            return ("No", False) if edited else ("Yes", True)
        case kinds.NumberKind():
            return f"{number}.5", number + 0.5
        case kinds.DateKind():
            return f"{1950 + number}-02-03", date(1950 + number, 2, 3)
        case kinds.ChoiceKind(choices):
            choice = list(choices)[number % len(choices)]
            return str(choice), choice
        case AntibodiesKind():
            return f"B7 (MFI {number}000), DR4", (Antibody("B7", number * 1000), Antibody("DR4"))
        case kinds.AntigensKind():
            return f"A*02:{number:02}, B8", (f"A*02:{number:02}", "B8")
    raise AssertionError(f"No sample of {field.kind}")


def samples(*, edited):
    return {field.header: sample(field, edited=edited)[1] for field in FACTS}


def values(pool):
    people = {"patient": pool.patients[0], "donor": pool.donors[0]}
    return {field.header: field.of(people[field.owner]) for field in FACTS}


def read_sheet(folder):
    cells = {"Patient ID": "P1", "Donor ID": "D1"} | {field.header: sample(field, edited=False)[0] for field in FACTS}
    with (folder / "pool.csv").open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([cells.keys(), cells.values()])
    return read_pool(folder / "pool.csv")


def test_every_field_is_read_shown_edited_stored_exported_and_merged(window, show, tmp_path):
    pool = read_sheet(tmp_path)
    assert values(pool) == samples(edited=False)

    show(pool)
    rows = pool_rows(window.session.display)
    table = {column.title: column.text(rows[0]) for column in pool_columns(window.session.display, rows)}
    panel = details_html(window.session.display, PersonId("patient", "P1"))
    # The name, age and centre have places of their own.
    for field in (field for field in DETAIL_FIELDS if field.key not in ("name", "age", "centre")):
        assert table[with_unit(field.header, field)] == (text := sample(field, edited=False)[0])
        assert text in panel or field.label.removeprefix("Accepts ") in panel

    window.session.select(PersonId("patient", "P1"))
    command(window, "edit-person")
    form = shown(window, PersonForm)
    for field in FACTS:
        box = (form.patient if field.owner == "patient" else form.donors[0]).inputs[field.key]
        text = sample(field, edited=True)[0]
        if isinstance(box, QCheckBox):
            box.click()
        elif isinstance(box, QComboBox):
            box.setCurrentText(text)
        else:
            retype(box, text)
    click(form.save_button)
    settle(window)

    state = Project.open_copy(save_as(window, tmp_path / "project.kpd")).state
    assert values(state.pool) == samples(edited=True)

    for name in ("out.xlsx", "out.json"):
        for each in (pool, state.pool):
            export_pool(each, tmp_path / name)
            assert values(read_pool(tmp_path / name)) == values(each)

    preview = preview_import(state, pool)
    assert {each.field for each in (*preview.patients.changed["P1"], *preview.donors.changed["D1"])} == set(FACTS)
    assert values(preview.edit.after.pool) == samples(edited=False)


def test_only_what_is_declared_shareable_is_shared(tmp_path):
    shared = values(de_identified(read_sheet(tmp_path)))
    kept = {field.header for field in FACTS if shared[field.header] != field.default}
    assert kept == {field.header for field in FACTS if field.privacy is Privacy.SHAREABLE}
    assert kept == {"Patient blood group", "Donor blood group", "cPRA", "Accepts A2"}


def test_the_names_in_remembered_columns_stay():
    names = [meaning.content.name for meaning in MEANINGS if not (meaning.locus or meaning.is_reversed)]
    assert len(set(names)) == len(names)
    assert set(names) >= set(NAMES_IN_REMEMBERED_COLUMNS.split())
