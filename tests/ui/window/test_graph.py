import itertools
import random
import re
from dataclasses import replace

import pytest
from defusedxml import ElementTree
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QGuiApplication, QImage, QPainterPath, QPdfWriter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from kidneygui.analysis.through import ExchangesThrough
from kidneygui.clearing.engine import clear
from kidneygui.clearing.result import OpenLevel
from kidneygui.policy.settings import Settings
from kidneygui.pool.build import build_pool
from kidneygui.present.trades import WHAT_CHANGED
from kidneygui.ui.app import build_window
from kidneygui.ui.self_test.driving import choose, click, click_tab, news, settle
from kidneygui.ui.session import pictures
from kidneygui.ui.session.display import PersonId, PoolDisplay
from kidneygui.ui.tabs.graph.diagram import GraphDrawing
from kidneygui.ui.tabs.graph.layout import Size, exchange_layout
from kidneygui.ui.tabs.graph.links import Overlays
from kidneygui.ui.widgets import paper
from kidneygui.ui.widgets.marks import Arrow
from kidneygui.ui.widgets.theme import COLOURS, chosen_theme, switch_theme
from tests.ui.accessibility import assert_accessible
from tests.ui.window.pools import TRADE_OFF, path, pool_of, ring

TWO_EXCHANGES = [*TRADE_OFF, *path("N1", "W1", "W2")]


def patients(*names):
    return {PersonId("patient", name) for name in names}


def random_arcs(seed, size, density):
    chance = random.Random(seed)
    names = [f"{chance.choice('HV')}{number}" for number in range(size)]
    return [(a, b) for a in [*names, "N1", "N2"] for b in names if a != b and chance.random() < density]


@pytest.fixture
def graph_of(window, show):
    def graph_of(pool, view, rule="lexicographic"):
        graph = show(pool, rule=rule).graph
        click_tab(window, "Graph")
        click(graph.views.buttons[view])
        settle(window)
        return graph

    return graph_of


def arrows(diagram, selection=None, **overlays):
    strokes = diagram.strokes(selection, Overlays(**overlays), 1, QRectF(0, 0, *diagram.layout.size))
    return [draw.__self__ for draw, _ in strokes if isinstance(getattr(draw, "__self__", None), Arrow)]


def ends(diagram, arrow):
    return diagram.person_at(arrow.start).id, diagram.person_at(arrow.end).id


def pick(button, words, menu=None):
    button.menu().aboutToShow.emit()
    next(each for each in (menu or button.menu()).actions() if words in each.text()).trigger()


@pytest.mark.parametrize("seed", range(6))
def test_no_arrow_of_the_plan_passes_through_anybody_else(qapp, seed):
    pool = pool_of(random_arcs(seed, 26, 0.07), name=lambda name: name + "-made-up" * (seed % 2))
    result = clear(pool, Settings(rule="efficient", cycle_cap=2 + seed, chain_cap=[0, 3, None][seed % 3]))
    diagram = GraphDrawing(
        PoolDisplay(pool, result.settings, result), frozenset(), None, exchange_layout, Size(300, 400)
    )
    drawn = arrows(diagram)
    assert len(drawn) == len(result.plan.transplants) > 0
    assert [box.title for box in diagram.layout.boxes if box.title] == list(result.plan.named_exchanges)
    for arrow in drawn:
        curve = QPainterPath(arrow.start)
        curve.quadTo(arrow.control, arrow.end)
        others = [at for person, at in diagram.spots if person.id not in ends(diagram, arrow)]
        gaps = (QLineF(curve.pointAtPercent(step / 20), at).length() for step in range(21) for at in others)
        assert min(gaps) > diagram.radius * 1.3


@pytest.mark.parametrize("seed", range(4))
def test_the_exchanges_through_somebody_are_those_of_brute_force(seed):
    arcs = random_arcs(seed, 8, 0.35)
    pool = pool_of(arcs)
    through, names = ExchangesThrough(pool, Settings()), [patient.id for patient in pool.patients]
    for name in names:
        before = [order for count in range(3) for order in itertools.permutations(set(names) - {name}, count)]
        routes = [ring(*order, name) for order in before if order]
        routes += [path(donor, *order, name) for order in before if len(order) < 2 for donor in ("N1", "N2")]
        found = [sorted((m.donor.removeprefix("d"), m.patient) for m in each) for _, each in through.patient(name)]
        assert sorted(found) == sorted(sorted(route) for route in routes if set(route) <= set(arcs))


def test_the_first_view_is_what_fairness_changed_until_another_is_chosen(window, show):
    graph, session = show(pool_of(TRADE_OFF), rule="efficient").graph, window.session

    def view_under(rule):
        session.set_settings(replace(session.settings, rule=rule))
        session.planner.find_plan()
        settle(window)
        return graph.views.choice

    click_tab(window, "Graph")
    assert graph.views.choice == "Exchanges"
    assert "efficient plan" in graph.headline.text()
    assert view_under("lexicographic") == WHAT_CHANGED
    click(graph.views.buttons["Matrix"])
    assert (view_under("efficient"), view_under("lexicographic")) == ("Matrix", "Matrix")
    assert graph.headline.isVisible()
    assert "1 of 3 transplants" in graph.headline.text()
    session.changes_asked.emit()
    assert graph.changes.isVisible()


def test_gains_losses_ghosts_and_the_lit_exchange(window, graph_of):
    graph = graph_of(pool_of(TWO_EXCHANGES), "Exchanges")
    canvas, diagram = graph.canvas, graph.canvas.diagram
    signs = {person.id: mark.badges for person, mark in diagram.marks.items() if mark.badges}
    assert signs == {"H1": ("gains",), "V2": ("loses",), "V3": ("loses",)}
    ghosts = [ends(diagram, each) for each in arrows(diagram, efficient_plan=True) if each.line == "dotted"]
    assert sorted(ghosts) == ring("V1", "V2", "V3")
    plain = canvas.viewport().grab().toImage()
    QTest.mouseMove(canvas.viewport(), canvas.mapFromScene(canvas.places[PersonId("patient", "W2")]))
    assert canvas.lit == "Chain 1"
    assert canvas.viewport().grab().toImage() != plain
    QTest.keyClick(canvas, Qt.Key.Key_Right)
    assert canvas.lit == "Cycle 1"
    pick(graph.show_button, "efficient plan")
    assert "In the efficient plan" in [name for _, name in graph.key()]


def test_matches_each_way_differ_in_line_and_a_search_does_not_dim_them(window, graph_of):
    canvas = graph_of(pool_of(TWO_EXCHANGES), "Exchanges").canvas
    window.session.select(chosen := PersonId("patient", "V2"))
    lines = {ends(canvas.diagram, each): each.line for each in arrows(canvas.diagram, chosen) if each.open_head}
    assert lines == {("V1", "V2"): "single", ("V2", "V3"): "double"}
    window.session.set_search("W2")
    assert canvas.places.keys() - canvas._faded == patients("V1", "V2", "V3", "W2")


def test_the_neighbourhood_has_givers_left_receivers_right_and_the_plan_first(window, graph_of):
    many = [f"M{number}" for number in range(200)]
    graph = graph_of(pool_of([*TWO_EXCHANGES, *((each, "V1") for each in many)]), "Neighbourhood")
    window.session.select(centre := PersonId("patient", "V1"))
    diagram = graph.canvas.diagram
    titles = [box.title for box in diagram.layout.boxes]
    assert titles[:2] == ["In the plan: Cycle 1", "In the efficient plan"]
    top, middle = diagram.layout.headings[1][0].y, diagram.places[centre].x()
    below = [(person, at.x()) for person, at in diagram.spots if at.y() > top]
    assert {person for person, x in below if x < middle} == patients("H1", "V3", *many)
    assert {person for person, x in below if x > middle} == patients("H1", "V2")
    assert len({at.toTuple() for _, at in diagram.spots}) == len(diagram.spots)
    assert_accessible(window)
    target = next(index for index, (person, _) in enumerate(diagram.spots) if person != centre)
    for _ in range(target + 1):
        QTest.keyClick(graph.canvas, Qt.Key.Key_Right)
    assert window.session.selection == centre
    QTest.keyClick(graph.canvas, Qt.Key.Key_Return)
    assert window.session.selection == PersonId("patient", "H1")


def test_filters_combine_keep_an_exchange_whole_and_say_what_is_hidden(window, graph_of):
    graph = graph_of(pool_of(TWO_EXCHANGES, review=[("W1", "W2")]), "Exchanges")
    filters = graph.filters
    pick(filters.button, "Highly sensitized (1)", filters.menus["Class"])
    assert (graph.canvas.places.keys(), graph.canvas.diagram.hidden) == (patients("H1", "V1"), patients("V1"))
    assert "6 of 7, and keeps: Highly sensitized" in graph.key()[-1][1]
    pick(filters.button, "Not in the plan (2)", filters.menus["Plan"])
    for view in ("Matrix", "Neighbourhood", "Exchanges"):
        click(graph.views.buttons[view])
        window.grab()
    assert not graph.canvas.places
    pick(filters.button, "Show everybody")
    pick(filters.button, "in the plan needs review", filters.menus["Review"])
    click(graph.views.buttons["Matrix"])
    assert graph.matrix._cells.values.tolist() == [[0, 2], [0, 0]]


def test_a_filter_by_centre_keeps_its_patients_and_donors(graph_of):
    pool, centres = pool_of(TWO_EXCHANGES), {"H1": "Made-up A & E", "V1": "Made-up North", "N1": "Made-up A & E"}
    people = (
        [replace(each, centre=centres.get(each.id, "")) for each in side] for side in (pool.patients, pool.donors)
    )
    graph = graph_of(build_pool(*people, pool.match_table), "Exchanges")
    pick(graph.filters.button, "Made-up A && E (2)", graph.filters.menus["Centre"])
    assert {each.id for each in graph.canvas.places.keys() - graph.canvas.hidden} == {"H1", "N1"}
    assert "hides 5 of 7, and keeps: Made-up A & E" in graph.key()[-1][1]
    pick(graph.filters.button, "No centre (4)", graph.filters.menus["Centre"])
    assert graph.canvas.hidden == patients("V1")


def test_a_rule_that_changes_nothing_says_so_and_the_plans_own_reviews_come_first(graph_of):
    graph = graph_of(pool_of([*ring("H1", "V1"), ("V2", "V1")], review=[("H1", "V1"), ("V2", "V1")]), "Exchanges")
    assert graph.headline.text().startswith("The lexicographic rule changes nothing here")
    overview = graph.person.overview
    said = [
        [each.text() for each in part.findChildren(QLabel)] for part in (overview.planned_to_review, overview.to_review)
    ]
    assert {"To review in this plan", "1"} <= set(said[0])
    assert {"All matches to review", "2"} <= set(said[1])


def test_the_panels_fold_by_key_and_stay_folded(qtbot, window, graph_of):
    graph = graph_of(pool_of(TRADE_OFF), "Exchanges")
    before = graph.canvas.width()
    for key in (Qt.Key.Key_F8, Qt.Key.Key_F9):
        QTest.keyClick(window, key)
    settle(window)
    assert graph.canvas.width() > before + 500
    qtbot.addWidget(again := build_window())
    assert again.workspace.panel.isHidden()
    assert again.workspace.pool.person.isHidden()
    click(window.workspace.unfold["clearing panel"])
    choose(window, "person-panel")
    assert graph.canvas.width() == before


def test_every_view_is_saved_for_paper_with_codes_and_with_text_as_text(window, graph_of, chooser, tmp_path):
    plain = pool_of(TRADE_OFF, name=lambda name: {"V1": "Madeup Ann", "H1": "<b>&H1"}.get(name, name))
    people = [replace(each, name=each.id, code="K7") if "Ann" in each.id else each for each in plain.patients]
    donors = [replace(each, id=f"D{number}") for number, each in enumerate(plain.donors)]
    graph = graph_of(build_pool(people, donors, plain.match_table), "Exchanges")
    window.session.select(PersonId("patient", "Madeup Ann"))
    chooser.saved = tmp_path / "view.svg"
    for view in (WHAT_CHANGED, "Exchanges", "Neighbourhood", "Matrix"):
        click(graph.views.buttons[view])
        pick(graph.picture_button, "SVG")
        settle(window)
        words = [each.text for each in ElementTree.parse(chooser.saved).iterfind(".//{*}text")]
        assert words[0] == view
        assert {"K7", "<b>&H1"} <= set(words)
        assert "Proven best" in " ".join(words)
        assert "Madeup" not in chooser.saved.read_text(encoding="utf-8")


def test_a_plan_that_is_empty_unproven_or_out_of_date_says_so_on_screen_and_on_paper(window, graph_of):
    graph, session = graph_of(pool_of(path("V1", "V2")), "Exchanges"), window.session
    assert "No cycle or chain" in graph.headline.text()
    graph_of(pool_of(TRADE_OFF), "Exchanges")
    session.set_result(replace(session.result, open_level=OpenLevel("utility", 2, 3, "time limit", False)))
    assert graph.banner.notice.title == "A valid plan, but a better one may exist"
    assert "Not proven best" in graph._paper().svg().decode()
    session.set_settings(replace(session.settings, cycle_cap=2))
    assert "out of date" in graph._paper().svg().decode()


def test_a_picture_is_light_in_the_dark_theme_and_keeps_to_its_limits(window, graph_of, chooser, tmp_path, monkeypatch):
    graph = graph_of(pool_of(TRADE_OFF), "Exchanges")
    QTest.keyClick(graph.canvas, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier)
    light = QGuiApplication.clipboard().image()
    QGuiApplication.clipboard().clear()
    chooser.saved = tmp_path / "view.png"
    before = chosen_theme()
    switch_theme("dark")
    try:
        pick(graph.picture_button, "PNG")
        assert QColor(COLOURS.surface).lightnessF() < 0.5
    finally:
        switch_theme(before)
    settle(window)
    assert QImage(str(chooser.saved)) == light
    monkeypatch.setattr(paper, "MOST_PIXELS", 100_000)
    pick(graph.picture_button, "PNG")
    settle(window)
    small, kept = QImage(str(chooser.saved)), chooser.saved.read_bytes()
    assert 90_000 < small.width() * small.height() <= 100_000
    monkeypatch.setattr(pictures, "MOST_MEGABYTES", 0)
    pick(graph.picture_button, "PNG")
    settle(window)
    assert "would be over 0 MB" in news(window)
    assert chooser.saved.read_bytes() == kept


def test_a_chart_of_the_fairness_tab_is_printed(window, show, chooser, tmp_path):
    workspace = show(pool_of(TRADE_OFF), rule="lexicographic")
    click_tab(window, "Fairness")
    settle(window)
    chooser.to_print = lambda *_: QPdfWriter(str(tmp_path / "chart.pdf"))
    pick(workspace.fairness.save_button, "Print")
    settle(window)
    assert b"/Subtype /Image" in (tmp_path / "chart.pdf").read_bytes()


def test_a_tall_view_is_printed_on_several_pages_cut_between_exchanges(window, graph_of, chooser, tmp_path):
    swaps = [arc for number in range(100) for arc in ring(f"made-up-A{number}", f"made-up-B{number}")]
    graph = graph_of(pool_of(swaps), "Exchanges", "efficient")
    chooser.to_print = lambda *_: QPdfWriter(str(tmp_path / "printed.pdf"))
    pick(graph.picture_button, "Print")
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "printed.pdf").read_bytes())) > 1
    sheet = graph._paper()
    cuts = [cut / sheet._scale for cut in sheet._cuts(500)]
    boxes = [box.area for box in graph.canvas._on_paper.layout.boxes]
    assert len(cuts) > 3
    assert not [box for box in boxes for cut in cuts if box.y + 1 < cut < box.y + box.height - 1]
