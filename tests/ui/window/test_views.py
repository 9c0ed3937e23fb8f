import itertools
from dataclasses import replace

import pytest
from PySide6.QtCore import QEvent, QObject, QPoint, QRectF, Qt
from PySide6.QtGui import QColor, QTextDocumentFragment
from PySide6.QtWidgets import QApplication, QDialog, QLabel, QMainWindow, QWidget

from kidneygui.formats.read import read_sample
from kidneygui.policy.settings import Settings
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.people import Donor, Patient
from kidneygui.ui.dialogs.crossmatch.why_not import WhyNotDialog
from kidneygui.ui.self_test.driving import click, click_tab, settle
from kidneygui.ui.session.display import PersonId, PoolDisplay
from kidneygui.ui.tabs.graph.diagram import matches_by_group
from kidneygui.ui.widgets.theme import COLOURS
from tests.ui.window.pools import TRADE_OFF, path, pool_of, ring


@pytest.fixture
def stray_windows(qapp):
    """A widget that is shown before it has a parent flashes up as a window of its own."""
    strays = []

    class Watcher(QObject):
        def eventFilter(self, watched, event):
            is_shown_window = event.type() == QEvent.Type.Show and watched.isWidgetType() and watched.isWindow()
            if is_shown_window and not isinstance(watched, QMainWindow | QDialog):
                strays.append(type(watched).__name__)
            return False

    watcher = Watcher()
    qapp.installEventFilter(watcher)
    yield strays
    qapp.removeEventFilter(watcher)


def column(table, title):
    (found,) = [each for each in table.shown.columns if each.title == title]
    return [found.text(record) for record in table.shown.rows]


def click_heading(table, title):
    header, position = table.horizontalHeader(), [each.title for each in table.shown.columns].index(title)
    click(header.viewport(), QPoint(header.sectionViewportPosition(position) + 20, 10))


def visit_every_view(window):
    workspace = window.workspace
    for tab, switch in (("Pool", None), ("Graph", workspace.graph.views), ("Plan", workspace.plan.layouts)):
        click_tab(window, tab)
        for choice in switch.buttons.values() if switch else [None]:
            if choice and choice.isEnabled() and choice.isVisible():
                click(choice)
            settle(window)
            window.grab()


def test_the_table_sorts_ids_and_numbers_as_people_do(show):
    table = show(pool_of(ring("V10", "V2", "V1"), cpra={"V10": 9, "V2": 100, "V1": None})).pool.table
    assert column(table, "Patient") == ["V1", "V2", "V10"]
    click_heading(table, "cPRA")
    assert column(table, "cPRA") == ["9%", "100%", ""]
    click_heading(table, "cPRA")
    assert column(table, "cPRA") == ["100%", "9%", ""]


def test_holds_unknown_columns_and_warnings_are_shown(show):
    patient = Patient("P1", BloodGroup.A, other_columns=(("Ward", "7 North"),))
    tab = show(build_pool([patient], [Donor("D1", "P1", BloodGroup.B, on_hold=True)])).pool
    assert column(tab.table, "Ward (not used)") == ["7 North"]
    assert column(tab.table, "Status") == ["Donor D1 on hold"]
    assert tab.warnings.isVisible()
    assert "cPRA" in tab.all_warnings.toPlainText()


def test_the_selection_is_shared(window, show):
    workspace = show(pool_of(TRADE_OFF), rule="efficient")
    card = workspace.plan.cards.shown[0]
    (stop,) = [stop for stop in card.stops if stop.person.id == "V2"]
    click(workspace.plan.cards, (card.box.topLeft() + stop.centre).toPoint())
    click_tab(window, "Pool")
    table = workspace.pool.table
    assert [index.data() for index in table.selectionModel().selectedRows()] == ["V2"]
    assert workspace.pool.person.why.text.text() == "dV1 gives to V2.\ndV2 gives to V3."
    click(table.viewport(), table.visualRect(table.shown.index(0, 0)).center())
    click_tab(window, "Graph")
    person = workspace.graph.person
    assert person.title.text() == "Patient H1"
    assert person.why.text.text() == window.session.result.left_out["H1"].message
    assert [(line.name, line.remark) for line in person.givers.lines] == [("dV1", "Gives to V2")]
    click(person.givers.list.viewport(), QPoint(30, 10))
    assert window.session.selection == PersonId("patient", "V1")
    click(person.why_not_button)
    assert window.findChild(WhyNotDialog).patient_box.currentText() == "V1"


def test_search_narrows_the_table_and_the_cards_and_enter_selects(window, show, qtbot):
    workspace = show(pool_of(ring("V1", "V2") + ring("V10", "V11") + ring("V3", "V4")), rule="efficient")
    qtbot.keyClicks(window.toolbar.search, "dv1")
    qtbot.keyClick(window.toolbar.search, Qt.Key.Key_Return)
    assert window.session.selection == PersonId("patient", "V1")
    assert len(workspace.plan.cards.shown) == 2
    click_tab(window, "Pool")
    assert column(workspace.pool.table, "Patient") == ["V1", "V10", "V11"]
    qtbot.keyClicks(window.toolbar.search, "x")
    assert "No ID" in workspace.pool.count.text()
    visit_every_view(window)


def test_a_card_names_the_donor_who_gives_and_those_left_over(show):
    base = pool_of(path("N1", "V1", "V2"))
    spare = (Donor("other1", "V1"), Donor("other2", "V2"))
    (card,) = show(build_pool(base.patients, base.donors + spare, base.match_table), rule="efficient").plan.cards.shown
    about_donors = [[each.text for each in stop.captions if "cPRA" not in each.text] for stop in card.stops]
    assert about_donors == [["Non-directed", "N1 gives"], ["dV1 gives"], ["dV2 left over", "other2 left over"]]


def test_long_chains_long_cycles_and_a_hundred_exchanges_never_overlap(window, show):
    swaps = [arc for number in range(100) for arc in ring(f"A{number}", f"B{number}")]
    arcs = path("N1", *(f"V{step}" for step in range(20))) + ring(*(f"H{step}" for step in range(12))) + swaps
    pool = pool_of(arcs, review=[("V3", "V4")], name=lambda name: f"HOSP-2024-{name}")
    workspace = show(pool, rule="efficient", cycle_cap=12, chain_cap=None)
    cards = workspace.plan.cards
    assert len(cards.shown) == 102
    assert not any(one.box.intersects(other.box) for one, other in itertools.combinations(cards.shown, 2))
    for card in cards.shown:
        assert QRectF(cards.rect()).contains(card.box)
        for stop in card.stops:
            assert card.box.contains(card.box.topLeft() + stop.centre)
            assert card.stop_at(card.box.topLeft() + stop.centre) is stop
    visit_every_view(window)


def test_cards_stand_in_columns_and_the_link_visits_each_match_to_review(window, show, qtbot):
    arcs = [arc for number in range(20) for arc in ring(*(f"{letter}{number}" for letter in "ABC"[: 2 + number % 2]))]
    pool = pool_of(arcs + path("N1", "V1"), review=[("A0", "B0"), ("N1", "V1")])
    plan = show(pool, rule="hybrid").plan
    *cycles, chain = plan.cards.shown
    assert max(card.box.width() for card in cycles) - min(card.box.width() for card in cycles) <= 1
    assert chain.box.left() == 0
    assert "2 matches need" in plan.notes.text()
    assert "strict priority" in plan.comparison.remark.text()
    assert "region" not in plan.notes.text()
    qtbot.keyClicks(window.toolbar.search, "A7")
    for patient, card in [("B0", cycles[0]), ("V1", chain), ("B0", cycles[0])]:
        plan.notes.linkActivated.emit("review")
        assert window.session.selection == PersonId("patient", patient)
        assert plan.cards.visibleRegion().contains(card.box.center().toPoint())
    assert window.toolbar.search.text() == ""


def test_the_copied_table_keeps_ids_as_text(window, show):
    plan = show(pool_of(ring("=1+1", "007")), rule="efficient").plan
    click(plan.layouts.buttons["Table"])
    click(plan.copy_button)
    copied = QApplication.clipboard().mimeData()
    heading, *rows = [line.split("\t") for line in copied.text().splitlines()]
    assert {(row[heading.index("Donor")], row[heading.index("Patient")]) for row in rows} == {
        ("d=1+1", "007"),
        ("d007", "=1+1"),
    }
    assert 'mso-number-format:"\\@"\'>007<' in copied.html()
    QApplication.clipboard().clear()


@pytest.mark.parametrize("person_id", ["<b>x</b>", "$a$", "R&D &amp;"])
def test_odd_ids_stay_text(window, show, person_id):
    base = pool_of(ring(person_id, "H1"), review=[(person_id, "H1")])
    pool = replace(
        base, patients=tuple(replace(each, other_columns=((person_id, person_id),)) for each in base.patients)
    )
    workspace = show(pool, rule="efficient")
    window.session.select(PersonId("patient", person_id))
    visit_every_view(window)

    def as_shown(text, is_plain=False):
        return text if is_plain else QTextDocumentFragment.fromHtml(text).toPlainText()

    table = workspace.pool.table
    tips = [widget.toolTip() for widget in window.findChildren(QWidget)]
    tips += [table.shown.index(row, 0).data(Qt.ItemDataRole.ToolTipRole) for row in range(2)]
    labels = window.findChildren(QLabel)
    texts = [as_shown(each.text(), each.textFormat() == Qt.TextFormat.PlainText) for each in labels]
    assert not [each for each in labels if each.text() and each.textFormat() == Qt.TextFormat.AutoText]
    assert {f"Patient {person_id}", person_id} <= set(map(as_shown, tips))
    assert f"Patient {person_id}" in texts
    assert f"{person_id}: {person_id}" in as_shown(workspace.pool.person.details.text())


def test_the_graph_places_everyone_apart_and_a_click_selects_at_any_zoom(window, show):
    graph = show(read_sample(), rule="hybrid").graph
    click_tab(window, "Graph")
    for name in ("Exchanges", "Blood groups"):
        click(graph.views.buttons[name])
        canvas = graph.canvas
        assert set(canvas.places) == set(window.session.display.people)
        assert all(canvas.viewport().rect().contains(canvas.mapFromScene(at)) for at in canvas.places.values())
        assert min((a - b).manhattanLength() for a, b in itertools.combinations(canvas.places.values(), 2)) >= 40
    fitted = canvas.zoom
    click(graph.zoom_in)
    assert canvas.zoom > fitted
    person = PersonId("donor", window.session.pool.non_directed_donors[0].id)
    canvas.centerOn(canvas.places[person])
    click(canvas.viewport(), canvas.mapFromScene(canvas.places[person]))
    assert window.session.selection == person
    click(graph.zoom_fit)
    assert canvas.zoom == fitted


def test_the_matrix_shows_each_match_its_verdict_and_the_plan(window, show):
    pool = pool_of(TRADE_OFF, review=[("H1", "V1")])
    graph = show(pool, rule="efficient").graph
    click_tab(window, "Graph")
    assert not graph.views.buttons["Blood groups"].isEnabled()
    click(graph.views.buttons["Matrix"])
    picture, seen = graph.matrix.viewport().grab().toImage(), {}
    for place in itertools.product(range(4), repeat=2):
        middle = graph.matrix.cell_box(*place).center().toPoint()
        donor, patient = graph.matrix.pair_at(middle)
        if picture.pixelColor(middle) != QColor(COLOURS.canvas):
            seen[donor.patient, patient.id] = picture.pixelColor(middle + QPoint(3, 3)).name().upper()
    planned = dict.fromkeys(ring("V1", "V2", "V3"), COLOURS.plan)
    assert seen == {**planned, ("V1", "H1"): COLOURS.match_cell, ("H1", "V1"): COLOURS.review_mark}


def test_matches_are_counted_between_blood_groups():
    pool = read_sample()
    counts = matches_by_group(display := PoolDisplay(pool, Settings(), None), display.usable)
    from_o_to_a = [
        match
        for match in pool.matches()
        if pool.donor(match.donor).blood_group == "O" and pool.patient(match.patient).blood_group == "A"
    ]
    assert counts["O", "A"] == len(from_o_to_a) > 0
    assert counts.total() == len(pool.match_table)


@pytest.mark.parametrize(
    "pool",
    [
        build_pool([], []),
        build_pool([], [Donor("N1", blood_group=BloodGroup.O)]),
        build_pool([Patient("P1", BloodGroup.A)], []),
        build_pool([Patient("1", BloodGroup.A), Patient("2")], [Donor("2", "1"), Donor("3", "2"), Donor("1")]),
        pool_of([("V1", "V1"), *ring("V1", "V2")], also=["N1"]),
    ],
    ids=["empty", "only a donor", "no donor", "shared IDs", "own donor"],
)
def test_every_view_draws_an_odd_pool(window, show, pool):
    show(pool)
    visit_every_view(window)
    show(pool, rule="hybrid")
    assert window.session.result.status == "optimal"
    for person in window.session.display.people[-2:]:
        window.session.select(person)
        visit_every_view(window)


def test_no_stray_window_flashes_up(stray_windows, window, show):
    show(pool_of(TRADE_OFF), rule="hybrid")
    visit_every_view(window)
    assert stray_windows == []
