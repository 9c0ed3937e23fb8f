"""All that the file says about a patient and their donors, as rich text."""

from collections.abc import Iterable, Iterator
from datetime import date

from kidneygui.pool.assess import assess_own, own_donor_sentence
from kidneygui.pool.fields import Field, Infection, Unreadable, YesNo
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import DETAIL_FIELDS, Donor, Patient, age_on, as_text
from kidneygui.pool.pool import Pool
from kidneygui.project.overview.past import Episode
from kidneygui.ui.session.display import PersonId, PoolDisplay, group_text, id_of, is_hidden, joined, name_of, unit_of
from kidneygui.ui.widgets.text import VEIL, escape
from kidneygui.ui.widgets.theme import COLOURS

PAST = "Offers and crossmatches"

_SAID_FIRST = ("name", "age", "centre")


def details_html(display: PoolDisplay, person: PersonId) -> str:
    """The panel's heading has the ID and name of the first of them."""
    pool, first = display.pool, display.record_of(person)
    sections = [[*_facts(first, pool.criteria.day)]]
    for donor in display.donors(person) if person.kind == "patient" else ():
        heading = [_strong(joined(f"Donor {donor.id}", group_text(donor))), escape(name_of(donor))]
        age, *facts = _facts(donor, pool.criteria.day)
        verdict = "" if donor in possible_own_donors(pool, person.id) else own_donor_sentence(pool, donor.id)
        sections.append([*heading, age, escape(verdict), *facts])
    return "".join(f"<p>{'<br>'.join(filter(None, lines))}</p>" for lines in sections if any(lines))


def past_html(episodes: Iterable[Episode]) -> str:
    paragraphs = (
        f'<p>{escape(title)}<br><span style="color: {COLOURS.secondary}">{"<br>".join(map(escape, lines))}</span></p>'
        for title, lines in episodes
    )
    return f"<p>{_strong(PAST)}</p>{''.join(paragraphs)}"


def possible_own_donors(pool: Pool, patient_id: str) -> list[Donor]:
    """The panel speaks of these at its top."""
    return [each for each in pool.donors_of(patient_id) if assess_own(pool, each.id).verdict is not Verdict.BLOCKED]


def own_donor_in_brief(pool: Pool, donor: Donor) -> str:
    """Without the many reasons of a match that is clear."""
    sentence, found = own_donor_sentence(pool, donor.id, donor.id), assess_own(pool, donor.id)
    return sentence.replace(f": {'; '.join(found.reasons)}", "") if found.verdict is Verdict.CLEAR else sentence


def _strong(text: str) -> str:
    return f'<span style="font-weight: 600">{escape(text)}</span>'


def _facts(person: Patient | Donor, day: date) -> Iterator[str]:
    """Lines of HTML."""
    age = age_on(person, day)
    yield escape(joined("" if age is None else f"Aged {age:g}", person.centre))
    fields = (each for each in DETAIL_FIELDS if each.owner is person.noun and each.key not in _SAID_FIRST)
    given = [each for each in fields if as_text(each.of(person)) and not is_hidden(each)]
    lists: dict[str, list[str]] = {"Code in reports": [person.code] if person.code not in ("", id_of(person)) else []}
    for name, text in (_in_few_words(field, field.of(person)) for field in sorted(given, key=lambda each: each.group)):
        lists.setdefault(name, []).append(text)
    facts = [(name, ", ".join(texts)) for name, texts in lists.items()]
    for name, text in (*facts, *(() if VEIL.is_drawn else person.other_columns)):
        if text:
            yield f'<span style="color: {COLOURS.secondary}">{escape(name)}:</span> {escape(text)}'


def _in_few_words(field: Field, value: object) -> tuple[str, str]:
    """Facts that get the same name share a line, such as "Negative: CMV, HIV"."""
    if isinstance(value, Infection):
        return value, field.label
    if isinstance(value, YesNo) and field.label.startswith("Accepts "):
        return "Accepts" if value is YesNo.YES else "Does not accept", field.label.removeprefix("Accepts ")
    if isinstance(value, Unreadable):
        return field.label, f"“{value}” (not understood)"
    return field.label, f"{as_text(value, 4)} {unit}" if (unit := unit_of(field)) else as_text(value, 6)
