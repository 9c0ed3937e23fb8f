"""All that the file says about a patient and their donors, as rich text."""

from collections.abc import Iterable

from kidneygui.pool.people import DETAIL_FIELDS, Donor, Patient, as_text
from kidneygui.ui.session.display import group_text, joined
from kidneygui.ui.widgets.text import escape
from kidneygui.ui.widgets.theme import COLOURS


def details_html(patient: Patient | None, donors: Iterable[Donor]) -> str:
    sections = [_facts(patient) if patient else [], *([_heading(donor), *_facts(donor)] for donor in donors)]
    return "".join(f"<p>{'<br>'.join(lines)}</p>" for lines in sections if lines)


def _heading(donor: Donor) -> str:
    return f'<span style="font-weight: 600">{escape(joined(f"Donor {donor.id}", group_text(donor)))}</span>'


def _facts(person: Patient | Donor) -> list[str]:
    """Lines of HTML."""
    own = [(field.label, as_text(field.of(person), 6)) for field in DETAIL_FIELDS if field.owner is person.noun]
    facts = (fact for fact in (*own, *person.other_columns) if fact[1])
    return [f'<span style="color: {COLOURS.secondary}">{escape(name)}:</span> {escape(text)}' for name, text in facts]
