"""Everyone who ever joined, with when they did, and when and why they left."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from kidneygui.pool.fields import Owner
from kidneygui.pool.people import Donor, Patient
from kidneygui.project.history import HistoryEntry
from kidneygui.project.project import Project
from kidneygui.project.register import Leaving, PersonKey, key_of
from kidneygui.project.round import Stage, today
from kidneygui.project.state import State


@dataclass(frozen=True)
class Spell:
    """One person's time in the programme. Somebody who came back has two, and so has a bridge donor."""

    person: Patient | Donor
    """As last known, and not masked. Where only their ID is on record, that is all they have."""
    joined: date | None
    """Their `Listed on`, or else when they were imported or added, but never after `left`. None is not known."""
    why: Leaving | None = None
    """None while they are still in the pool."""
    left: date | None = None
    """None with a `why` is not known."""
    round: int = 0
    is_day_of_entry: bool = False
    """`left` is only the day on which an earlier release was told of it."""


def spells(project: Project) -> list[Spell]:
    """For a worker. Those that have ended come first. What is older than the register is read from the history."""
    state = project.state
    register, past = state.register, _Past(state, project.history)
    found = [
        *_before_the_register(project, past),
        *(Spell(each.person, each.added, each.why, each.left, each.round) for each in register.departures),
        *(Spell(each, register.added.get(key_of(each))) for each in state.roster.people),
    ]
    gone = {each.id: each.left_on for each in state.roster.patients if each.has_left(today())}
    ended: dict[PersonKey, date | None] = {}
    for place, spell in enumerate(found):
        person, key = spell.person, key_of(spell.person)
        if spell.why is None and (name := person.id if isinstance(person, Patient) else person.patient) in gone:
            why, day = Leaving.UNKNOWN if isinstance(person, Patient) else Leaving.WITH_PATIENT, gone[name]
            spell = replace(spell, why=why, left=day if isinstance(day, date) else None)
        listed, earlier = person.listed_on if isinstance(person, Patient) else None, ended.get(key)
        joined = listed if listed and not (earlier and listed < earlier) else spell.joined or past.joined(key)
        joined = joined and max(joined, earlier or joined)
        found[place] = replace(spell, joined=joined and min(joined, spell.left or joined))
        ended[key] = spell.left
    return found


def _before_the_register(project: Project, past: "_Past") -> Iterator[Spell]:
    state = project.state
    outcomes, known = state.outcomes, {*state.register.last_departures, *map(key_of, state.roster.people)}
    received = {leg.donor for each in state.rounds for leg in each.legs if leg.stage is Stage.DONE}
    ends: dict[PersonKey, tuple[Leaving, int]] = dict.fromkeys(past.removed, (Leaving.UNKNOWN, 0))
    ends |= {(Owner.PATIENT, name): (Leaving.TRANSPLANTED, at) for name, at in outcomes.transplanted.items()}
    for name, at in outcomes.gave.items():
        ends[Owner.DONOR, name] = Leaving.GAVE if name in received else Leaving.GAVE_TO_LIST, at
    if not (ends := {key: end for key, end in ends.items() if key not in known}):
        return
    people = {key_of(each): each for each in project.departed()}
    days = past.removed | past.done
    for key, person in people.items():
        theirs = Owner.PATIENT, (isinstance(person, Donor) and person.patient) or ""
        if theirs in ends and key not in known:
            ends.setdefault(key, (Leaving.WITH_PATIENT, ends[theirs][1]))
            if theirs in days:
                days.setdefault(key, days[theirs])
    dated = {
        key: leg.dates.surgery
        for each in state.rounds
        for leg in each.legs
        for key in ((Owner.PATIENT, leg.patient), (Owner.DONOR, leg.donor))
        if leg.dates.surgery
    }
    for key, (why, number) in ends.items():
        person = people.get(key) or (Patient if key[0] is Owner.PATIENT else Donor)(key[1])
        yield Spell(person, None, why, dated.get(key, days.get(key)), number, key in days and key not in dated)


class _Past:
    """The days that the history gives, under today's IDs."""

    def __init__(self, state: State, history: Sequence[HistoryEntry]) -> None:
        self._renamed = {Owner.PATIENT: state.outcomes.renamed_patients, Owner.DONOR: state.outcomes.renamed_donors}
        self._added: dict[PersonKey, date] = {}
        self.removed: dict[PersonKey, date] = {}
        self.done: dict[PersonKey, date] = {}
        self._start = history[0].when.date() if history and history[0].what.startswith("Start the project") else None
        for entry in _in_force(history):
            self._read(entry)

    def joined(self, key: PersonKey) -> date | None:
        """Whoever was never added or imported later was there from the start."""
        return self._added.get(key, self._start)

    def _read(self, entry: HistoryEntry) -> None:
        day, text = entry.when.date(), f"{entry.what}\n{entry.detail}"
        for verb, noun, name in re.findall(r"(?m)^(Add|Remove) (patient|donor) (.+)$", text):
            if verb == "Remove":
                self.removed[self._key(noun, name)] = day
            elif self._key(noun, name) not in self.removed:
                self._added[self._key(noun, name)] = day
        for noun, names in re.findall(r"(?m)^New: [\d,]+ (patient|donor)s? \((.*)\)$", text):
            # An ID may itself have a comma.
            parts = names.split(", ")
            for key in (self._key(noun, ", ".join(parts[at : at + n])) for at in range(len(parts)) for n in (1, 2, 3)):
                if key not in self.removed:
                    self._added.setdefault(key, day)
        if re.fullmatch("Mark .* as done", entry.what):
            for donor, patient in re.findall(r"(?m)^(.+?) to (.+) in \w+ \d+ of round \d+$", entry.detail):
                self.done |= {self._key("donor", donor): day, self._key("patient", patient): day}

    def _key(self, noun: str, name: str) -> PersonKey:
        return Owner(noun), self._renamed[Owner(noun)].get(name, name)


def _in_force(history: Iterable[HistoryEntry]) -> list[HistoryEntry]:
    """Without the steps that were undone and not done again."""
    done: list[HistoryEntry] = []
    undone: list[HistoryEntry] = []
    for entry in history:
        verb, _, name = entry.what.partition(": ")
        if verb not in ("Undo", "Redo"):
            done.append(entry)
            continue
        source, target = (done, undone) if verb == "Undo" else (undone, done)
        if (at := next((at for at in reversed(range(len(source))) if source[at].what == name), None)) is not None:
            target.append(source.pop(at))
    return done
