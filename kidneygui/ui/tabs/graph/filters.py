"""Narrowing the graph to some of the pool, behind one button."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QMenu

from kidneygui.clearing.wording import class_names
from kidneygui.ui.session.display import PersonId, PoolDisplay
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.graph.layout import GROUPS, group_of
from kidneygui.ui.widgets.boxes import menu_button
from kidneygui.ui.widgets.text import without_mnemonics

Groups = dict[str, set[PersonId]]
"""Who has each value, in the order of the menu."""


def _grouped(display: PoolDisplay, value_of: Callable[[PersonId], str], order: tuple[str, ...] = ()) -> Groups:
    groups: Groups = {value: set() for value in order}
    for person in display.people:
        groups.setdefault(value_of(person), set()).add(person)
    return {value: people for value, people in groups.items() if people}


def _by_class(display: PoolDisplay) -> Groups:
    names = (*class_names(display.settings), "Non-directed donors")
    return _grouped(
        display, lambda person: names[display.class_of(person.id) if person.kind == "patient" else -1], names
    )


def _by_blood_group(display: PoolDisplay) -> Groups:
    names = {group: f"Group {group}" for group in GROUPS} | {"?": "No blood group"}
    return _grouped(display, lambda person: names[group_of(display.record_of(person))], tuple(names.values()))


def _by_centre(display: PoolDisplay) -> Groups:
    return dict(sorted(_grouped(display, lambda person: display.record_of(person).centre or "No centre").items()))


def _by_plan(display: PoolDisplay) -> Groups:
    names = "In the plan", "Not in the plan"
    return _grouped(display, lambda person: names[not display.exchange_of(person)], names) if display.result else {}


def _by_review(display: PoolDisplay) -> Groups:
    pool, table = display.pool, display.pool.match_table
    rows = table.needs_review & display.usable
    anywhere = {PersonId.giving(pool.donors[index]) for index in np.unique(table.donor[rows])}
    anywhere.update(PersonId("patient", pool.patients[index].id) for index in np.unique(table.patient[rows]))
    planned = {end for each in display.transplant_from.values() if each.needs_review for end in display.ends(each)}
    return {
        **({"A match in the plan needs review": planned} if display.result else {}),
        "Any match needs review": anywhere,
        "No match needs review": set(display.people) - anywhere,
    }


FACETS: dict[str, Callable[[PoolDisplay], Groups]] = {
    "Class": _by_class,
    "Blood group": _by_blood_group,
    "Centre": _by_centre,
    "Plan": _by_plan,
    "Review": _by_review,
}


class Filters:
    """Somebody is shown if, under each heading where anything is ticked, they have one of the ticked values."""

    def __init__(self, session: Session, on_change: Callable[[], object]) -> None:
        self._session, self._on_change = session, on_change
        self._ticked: dict[str, set[str]] = {facet: set() for facet in FACETS}
        self.button = menu_button("Filter")
        menu = self.button.menu()
        self.menus = {facet: QMenu(facet, menu) for facet in FACETS}
        for each in self.menus.values():
            menu.addMenu(each)
        menu.addSeparator()
        self.everybody = menu.addAction("Show everybody")
        self.everybody.triggered.connect(lambda: self.clear())
        menu.aboutToShow.connect(lambda: self._fill())

    def clear(self) -> None:
        for ticked in self._ticked.values():
            ticked.clear()
        self._changed()

    def hidden(self) -> frozenset[PersonId]:
        display, hidden = self._session.display, set[PersonId]()
        for facet, ticked in self._ticked.items():
            if ticked and (groups := FACETS[facet](display)):
                hidden |= set(display.people).difference(*(groups.get(value, ()) for value in ticked))
        return frozenset(hidden)

    def sentence(self, hidden: frozenset[PersonId]) -> str:
        in_force = (ticked for facet, ticked in self._ticked.items() if facet != "Plan" or self._session.display.result)
        kept = "; ".join(" or ".join(sorted(ticked)) for ticked in in_force if ticked)
        return f"The filter hides {len(hidden):,} of {len(self._session.display.people):,}, and keeps: {kept}"

    def _fill(self) -> None:
        for facet, menu in self.menus.items():
            groups, ticked = FACETS[facet](self._session.display), self._ticked[facet]
            menu.clear()
            # One that nobody has any longer stays, so that it can be unticked.
            for value in dict.fromkeys([*groups, *sorted(ticked)]):
                action = menu.addAction(without_mnemonics(f"{value} ({len(groups.get(value, ())):,})"))
                action.setCheckable(True)
                action.setChecked(value in ticked)
                action.triggered.connect(partial(self._switch, facet, value))
            menu.setEnabled(len(groups) > 1 or bool(ticked))
        self.everybody.setEnabled(any(self._ticked.values()))

    def _switch(self, facet: str, value: str, *_: object) -> None:
        self._ticked[facet] ^= {value}
        self._changed()

    def _changed(self) -> None:
        count = sum(map(len, self._ticked.values()))
        self.button.setText(f"Filter ({count})" if count else "Filter")
        self._on_change()
