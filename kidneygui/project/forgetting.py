"""“Forget who this is”: a project's states and history with one person no longer identified in any of them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cache, partial
from itertools import chain
from typing import Any

from kidneygui.clearing.result import Plan, Result
from kidneygui.common.mentions import DATE, folded, plain_words
from kidneygui.common.phrases import quoted
from kidneygui.pool.compatibility.own_conditions import meaning
from kidneygui.pool.compatibility.programme import ConditionKind, plain_header, same_header
from kidneygui.pool.fields import Owner, Unreadable
from kidneygui.pool.people import Donor, Patient, Who, age_on, fields_of, unused_codes
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import Steering
from kidneygui.project.history import HistoryEntry
from kidneygui.project.identity import held_in, is_same_person
from kidneygui.project.redaction import Redaction, whole
from kidneygui.project.register import Register
from kidneygui.project.renaming import Renaming
from kidneygui.project.roster import Roster
from kidneygui.project.round import AcceptedPlan, Leg, Round
from kidneygui.project.state import State

_IDENTIFYING_HEADER = re.compile(
    r"(?:(?:full|first|last|given|family|middle|maiden|sur|fore|vor|nach)?names?|naam|pr?e?nom|nom(?:bre|e)?|cognome"
    r"|apellidos?|dob|born|birth(?:date|day)|date(?:of)?birth|geburtsdatum|mrn|nhs|chi|ssn"
    r"|(?:mrn|nhs|chi|hosp(?:ital)?|(?:medical)?record|chart)(?:number|num|no|nr|id))"
)
_WHOSE = {Owner.PATIENT: re.compile("patients?|recipients?|^pt"), Owner.DONOR: re.compile(r"donors?\d?")}
_NOT_KNOWN = "?"
"""Every kind of condition calls for review of it."""
_SHORTEST_HINT, _SHORTEST_SIGN, _SHORTEST_RARE = 3, 5, 6


class Forgetting:
    """`states` start with the present one. `versions` are everyone in them and their rounds, the latest first."""

    def __init__(
        self,
        person: Patient | Donor,
        states: Sequence[State],
        versions: Sequence[Patient | Donor],
        *,
        replace_id: bool = False,
    ) -> None:
        self._noun = person.noun
        alike = [each for each in versions if each.noun is person.noun]
        self.ids = list(dict.fromkeys(_ids_of(person, states, alike)))
        """The present one, those that they had, and those under which they were entered again."""
        latest = {each.id: each for each in reversed(alike)}
        self._others = {_identity(each) for each in latest.values() if each.id not in self.ids} - {("", None, "")}
        self._others.discard(_identity(person))
        own = [person, *filter(self._is_them, versions)]
        if isinstance(person, Patient):
            partners: list[Any] = [each for each in versions if isinstance(each, Donor) and each.patient in self.ids]
        else:
            given_for = {each.patient for each in own if isinstance(each, Donor)}
            partners = [each for each in versions if isinstance(each, Patient) and each.id in given_for]
        self._notes = {each.notes for each in own}
        self._partners = {each.id for each in partners}
        borrowed = [column for each in partners for column in each.other_columns if self._is_theirs(column[0])]
        self.partner_columns = list(dict.fromkeys(header for header, _ in borrowed))
        """Kept with the other of their pair, as a column is whose header does not say whose it is."""

        self._in_use = [
            (each.patient if isinstance(person, Patient) else each.donor, each.kind)
            for each in states[0].criteria.programme.conditions
        ]
        self.kept_columns = [header for header, _ in person.other_columns if self._kinds_reading(header)]
        """The programme's own conditions read them, and without them a blocked match could become clear."""

        strangers = [each for each in versions if not self._is_them(each)]
        common = {text for each in strangers for _, text in each.other_columns} - {text for _, text in borrowed}
        self._usual_words = {"any", *(word for text in common for word in plain_words(text))}
        self._usual_words -= {word for name in {each.name for each in versions} for word in plain_words(name)}
        cells = {*borrowed, *(column for each in own for column in each.other_columns)}
        cells = {cell for cell in cells if cell[1] not in common}
        self._complaints = {f"Found {quoted(text)}" for _, text in cells}
        signs, hints = _giveaways(own, partners, cells)
        is_telling = replace_id or any(each.code not in ("", each.id) for each in own)
        says_who = Redaction(self.ids, {}, (), signs, ())
        telling = [each for each in self.ids if is_telling or says_who.of(each) != each]
        self._renaming = _renaming(person.noun, telling, own, partners, versions)
        new_ids = {**self._renaming.donors, **self._renaming.patients}
        redaction = partial(
            Redaction, {*self.ids, *self._partners}, new_ids, {each.id for each in versions}, signs, hints
        )
        named = {word.casefold() for each in own for word in _words(each.name)}
        named -= {word.casefold() for each in strangers for word in _words(f"{each.name} {each.centre}")}
        self._text = redaction([word for word in hints if len(word) >= _SHORTEST_RARE and word.casefold() in named])
        # A lone surname in somebody else's notes is as likely to be another person's.
        self._in_cells = redaction()
        self.new_id = self._new_id(person)
        # What the states share is rewritten once, and so stays shared.
        self._roster, self._round = cache(self._of_roster), cache(self._of_round)
        self._decision = cache(self._of_decision)
        self._register = cache(self._of_register)

    def of_entry(self, entry: HistoryEntry) -> HistoryEntry:
        return self._text.of_entry(entry)

    def of_text(self, text: str) -> str:
        return self._text.of(text)

    def of_state(self, state: State) -> State:
        outcomes, renaming = state.outcomes, self._renaming
        patients, donors = renaming.patients, renaming.donors
        return replace(
            renaming.of(replace(state, roster=Roster(), rounds=(), register=Register())),
            register=self._register(state.register),
            roster=self._roster(state.roster, state.as_of or date.today()),
            decisions=self._steering(state.decisions),
            outcomes=replace(
                outcomes,
                transplanted=_rekeyed(outcomes.transplanted, patients),
                gave=_rekeyed(outcomes.gave, donors),
                bridges=_rekeyed(outcomes.bridges, donors),
                failed=renaming.of_steering(Steering(refused=self._reasons(outcomes.failed))).refused,
                renamed_patients=_both_renamed(outcomes.renamed_patients, patients),
                renamed_donors=_both_renamed(outcomes.renamed_donors, donors),
            ),
            rounds=tuple(map(self._round, state.rounds)),
        )

    def _is_them(self, person: Patient | Donor) -> bool:
        return person.noun is self._noun and person.id in self.ids and _identity(person) not in self._others

    def _is_theirs(self, header: str) -> bool:
        """For a column of the other of their pair."""
        is_named = self._noun is Owner.PATIENT or _WHOSE[Owner.DONOR].search(_plain(header))
        return bool(is_named and _IDENTIFYING_HEADER.fullmatch(_WHOSE[self._noun].sub("", _plain(header))))

    def _kinds_reading(self, header: str) -> list[ConditionKind]:
        return [kind for heading, kind in self._in_use if same_header(header, heading.text)]

    def _judged_cell(self, header: str, text: str) -> str:
        """Only a Yes or No, a small number, or words that other people's cells have too."""
        meanings = [meaning(text, kind) for kind in self._kinds_reading(header)]
        is_plain = all(not isinstance(each, Unreadable | frozenset) for each in meanings)
        is_usual = is_plain or self._usual_words.issuperset(plain_words(text))
        may_tell = held_in(header) or _identifies(header) or DATE.search(text) or re.search(r"(?<![.\d])\d{4}", text)
        return text if is_usual and not may_tell and self._in_cells.of(text) == text else _NOT_KNOWN

    def _unread_cells(self, person: Patient | Donor) -> dict[str, Any]:
        """A name may have been typed in any column."""
        cells = ((field.key, field.of(person)) for field in fields_of(person) if field.key != "born")
        return {
            key: Unreadable(text)
            for key, cell in cells
            if isinstance(cell, Unreadable) and (text := self._in_cells.of(cell.text, is_about=True)) != cell.text
        }

    def _new_id(self, person: Patient | Donor) -> str:
        new_ids = self._renaming.patients if isinstance(person, Patient) else self._renaming.donors
        return new_ids.get(person.id, person.id)

    def _of_person(self, old: Who, day: date) -> Who:
        new_id = self._new_id(old)
        # The code stays, so that nobody else is given it.
        new = old if new_id == old.id else replace(old, code=new_id)
        is_them, is_partner = self._is_them(old), old.noun is not self._noun and old.id in self._partners
        if (is_them or is_partner) and (unread := self._unread_cells(old)):
            new = replace(new, **unread)
        if is_them:
            judged = (column for column in old.other_columns if self._kinds_reading(column[0]))
            kept = tuple((header, self._judged_cell(header, text)) for header, text in judged)
            return replace(
                new, name="", born=None, record_number="", notes="", other_columns=kept, age=age_on(old, day)
            )
        columns = tuple(
            (header, text if _identifies(header) else self._in_cells.of(text))
            for header, text in old.other_columns
            if not (is_partner and self._is_theirs(header))
        )
        # A row's notes are given to both people on it.
        notes = "" if is_partner and old.notes in self._notes else self._in_cells.of(old.notes, is_about=is_partner)
        return (
            new
            if (notes, columns) == (old.notes, old.other_columns)
            else replace(new, notes=notes, other_columns=columns)
        )

    def _of_roster(self, old: Roster, day: date) -> Roster:
        text, source = self._text.of, old.source
        cleared = replace(
            old,
            patients=tuple(self._of_person(each, day) for each in old.patients),
            donors=tuple(self._of_person(each, day) for each in old.donors),
            source=source
            and replace(
                source,
                file_name=text(source.file_name),
                columns=tuple(map(self._in_cells.of, source.columns)),
                header_row=tuple(map(self._in_cells.of, source.header_row)),
            ),
            warnings=tuple(
                replace(each, message=self._warning(each.message), sheet=each.sheet and text(each.sheet))
                for each in old.warnings
            ),
        )
        return self._renaming.of_roster(cleared)

    def _of_register(self, old: Register) -> Register:
        """Whoever has left keeps the age at which they left."""
        of_person: Callable[[Any, date], Patient | Donor] = self._of_person
        departures = (replace(each, person=of_person(each.person, each.left)) for each in old.departures)
        return self._renaming.of_register(replace(old, departures=tuple(departures)))

    def _warning(self, message: str) -> str:
        """One about a cell quotes it, and need not say whose it is."""
        for complaint in self._complaints:
            message = message.replace(complaint, "Found “…”")
        return self._text.of(message)

    def _steering(self, old: Steering) -> Steering:
        cleared = replace(
            old,
            held_patients=self._reasons(old.held_patients),
            held_donors=self._reasons(old.held_donors),
            refused=self._reasons(old.refused),
        )
        return self._renaming.of_steering(cleared)

    def _reasons(self, reasons: Mapping[Any, str]) -> dict[Any, str]:
        return {key: self._about(text, *([key] if isinstance(key, str) else key)) for key, text in reasons.items()}

    def _about(self, text: str, *ids: str | None) -> str:
        return text and self._text.of(text, is_about=any(each in self.ids or each in self._partners for each in ids))

    def _of_round(self, old: Round) -> Round:
        exchanges = tuple(
            replace(
                exchange,
                legs=tuple(self._of_leg(each) for each in exchange.legs),
            )
            for exchange in old.exchanges
        )
        return self._renaming.of_round(Round(old.number, tuple(map(self._decision, old.decisions)), exchanges))

    def _of_leg(self, old: Leg) -> Leg:
        return old.reworded(lambda text: self._about(text, *old.match_id))

    def _of_decision(self, old: AcceptedPlan) -> AcceptedPlan:
        """Worked out when it is packed, so that only one round's pool is in memory at a time."""
        return replace(old, load=partial(self._result, old))

    def _result(self, decision: AcceptedPlan) -> Result:
        old = decision.load()
        left_out = {name: replace(why, message=self._about(why.message, name)) for name, why in old.left_out.items()}
        return replace(
            old,
            pool=self._pool(old.pool, old.pool.criteria.as_of or decision.when.date()),
            plan=self._plan(old.plan),
            efficient_plan=self._plan(old.efficient_plan),
            left_out=_rekeyed(left_out, self._renaming.patients),
            lottery_chances=_rekeyed(old.lottery_chances, self._renaming.patients),
        )

    def _pool(self, old: Pool, day: date) -> Pool:
        new = self._of_roster(Roster(old.patients, old.donors, None, old.source, old.warnings), day)
        people = {name: getattr(new, name) for name in ("patients", "donors", "source", "warnings")}
        return replace(old, **people, steering=self._steering(old.steering))

    def _plan(self, old: Plan) -> Plan:
        patient, donor = self._renaming.patient, self._renaming.donor
        exchanges = (
            replace(
                each,
                transplants=tuple(
                    replace(t, donor=donor(t.donor), patient=patient(t.patient)) for t in each.transplants
                ),
                leftover_donors=tuple(map(donor, each.leftover_donors)),
            )
            for each in old.exchanges
        )
        return replace(old, exchanges=tuple(exchanges))


def _identity(person: Patient | Donor) -> tuple[object, ...]:
    return person.name, person.born, person.record_number


def _ids_of(person: Patient | Donor, states: Sequence[State], alike: Sequence[Patient | Donor]) -> Iterator[str]:
    """An ID that somebody else has since taken is theirs."""
    is_patient, roster = isinstance(person, Patient), states[0].roster
    present: Mapping[str, Patient | Donor] = roster.patient_by_id if is_patient else roster.donor_by_id
    renamed = [each.outcomes.renamed_patients if is_patient else each.outcomes.renamed_donors for each in states]
    again = [each.id for each in alike if is_same_person(person, present.get(each.id, each))]
    undone = [each[person.id] for each in renamed if person.id in each and each[person.id] not in renamed[0].values()]
    entries = [person.id, *again, *(each for each in undone if each not in present)]
    yield from entries
    yield from (was for each in renamed for was, now in each.items() if now in entries and was not in present)


def _plain(header: str) -> str:
    return plain_header(header, frozenset())


def _identifies(header: str) -> bool:
    return any(_IDENTIFYING_HEADER.fullmatch(whose.sub("", _plain(header))) for whose in _WHOSE.values())


def _giveaways(
    own: Sequence[Patient | Donor], partners: Sequence[Patient | Donor], cells: set[tuple[str, str]]
) -> tuple[set[str], set[str]]:
    """The signs and the hints of a `Redaction`."""
    telling = {text for header, text in cells if _identifies(header)}
    signs = {text for text in telling if len(text) >= _SHORTEST_SIGN}
    signs |= {each.name for each in own if each.name}
    signs |= {number for each in own for number in each.record_number.split("; ") if _has_digit(number)}
    signs |= {text for each in own if _has_digit(text := str(each.born)) and len(text) >= _SHORTEST_SIGN}
    names = chain(telling, (each.name for each in own))
    words = {word for name in names for word in _words(name) if len(word) >= _SHORTEST_HINT}
    hints = {*words, *map(str.capitalize, words)}
    hints |= {
        text for text in (*(text for _, text in cells), *(each.notes for each in own)) if len(text) >= _SHORTEST_SIGN
    }
    shared = {"Patient", "Donor", *(word for each in partners for word in _words(each.name))}
    shared = set(map(folded, shared))
    return signs, {hint for hint in hints if folded(hint) not in shared}


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", name)


def _has_digit(text: str) -> bool:
    """Without one it is a word such as "pending"."""
    return any(map(str.isdigit, text))


def _renaming(
    noun: Owner,
    telling: Sequence[str],
    own: Sequence[Patient | Donor],
    partners: Sequence[Patient | Donor],
    versions: Sequence[Patient | Donor],
) -> Renaming:
    """Each ID gets its own code, since two of them may be in one pool. A donor's may be made from their patient's."""
    taken = {each.id for each in versions}
    reserved = {each.code for each in versions}

    def code_for(owner: Owner, code: str) -> str:
        unused = unused_codes(owner, reserved)
        taken.add(code := next(each for each in chain([code], unused) if each and each not in taken))
        return code

    first_code = next((each.code for each in own if each.code), "")
    new_ids = {name: code_for(noun, first_code) for name in telling}
    if noun is Owner.DONOR:
        return Renaming({}, new_ids)
    made_from = {each.id: each.code for each in partners if any(re.search(whole(name), each.id) for name in telling)}
    return Renaming(new_ids, {name: code_for(Owner.DONOR, code) for name, code in made_from.items()})


def _rekeyed(old: Mapping[str, Any], new_ids: Mapping[str, str]) -> dict[str, Any]:
    return {new_ids.get(name, name): value for name, value in old.items()}


def _both_renamed(old: Mapping[str, str], new_ids: Mapping[str, str]) -> dict[str, str]:
    return {was: new_ids.get(now, now) for was, now in _rekeyed(old, new_ids).items()}
