"""All that the file says about a patient and their donors, as rich text."""

from collections.abc import Iterable

from kidneygui.pool.people import Donor, Patient
from kidneygui.ui.session.describe import antibodies_text, group_text, joined
from kidneygui.ui.widgets.text import escape
from kidneygui.ui.widgets.theme import COLOURS


def details_html(patient: Patient | None, donors: Iterable[Donor]) -> str:
    sections = [_patient_details(patient) if patient else [], *map(_donor_details, donors)]
    return "".join(f"<p>{'<br>'.join(lines)}</p>" for lines in sections if lines)


def _facts(*facts: tuple[str, object]) -> list[str]:
    """Lines of HTML."""
    texts = ((name, f"{value:g}" if isinstance(value, float) else value) for name, value in facts)
    return [
        f'<span style="color: {COLOURS.secondary}">{escape(name)}:</span> {escape(str(text))}'
        for name, text in texts
        if text not in (None, "")
    ]


def _patient_details(patient: Patient) -> list[str]:
    return _facts(
        ("Unacceptable antigens", antibodies_text(patient)),
        ("HLA", ", ".join(patient.hla)),
        ("Age", patient.age),
        ("Oldest donor accepted", patient.max_donor_age),
        ("Accepts A2", "Yes" if patient.accepts_a2 else None),
        ("Listed on", patient.listed_on),
        *patient.other_columns,
    )


def _donor_details(donor: Donor) -> list[str]:
    heading = joined(f"Donor {donor.id}", group_text(donor))
    facts = (("HLA", ", ".join(donor.hla)), ("Age", donor.age), ("Centre", donor.centre), ("Notes", donor.notes))
    return [f'<span style="font-weight: 600">{escape(heading)}</span>', *_facts(*facts, *donor.other_columns)]
