"""Bringing a project up to date from a newer spreadsheet, by ID."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from kidneygui.common.phrases import counted, quoted, some_of, visible
from kidneygui.pool.fields import Owner
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient, Who
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId
from kidneygui.project.changes import FieldChange, changed_fields
from kidneygui.project.edit import Edit
from kidneygui.project.edits.people import crossmatching_again, is_retyped, reviewing_again
from kidneygui.project.identity import Codes, everyone_known, other_identity
from kidneygui.project.importing import cautions as import_cautions
from kidneygui.project.importing.unnamed_donors import Answers, Doubt, recognise
from kidneygui.project.listing import Listing, positions
from kidneygui.project.register import REMOVAL_REASONS, key_of
from kidneygui.project.renaming import Renaming
from kidneygui.project.roster import Roster
from kidneygui.project.round import today
from kidneygui.project.state import State

_REMOVED = "Removed on "


@dataclass(frozen=True, eq=False)
class SomeMatches:
    """Some of a pool's matches, named only when asked for, since there can be millions."""

    pool: Pool
    rows: NDArray[np.intp]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[MatchId]:
        pool, table = self.pool, self.pool.match_table
        return ((pool.donors[table.donor[row]].id, pool.patients[table.patient[row]].id) for row in self.rows)


@dataclass(frozen=True)
class MatchChanges:
    new: SomeMatches
    changed: SomeMatches
    """In score or chance, or in whether they need review."""
    gone: SomeMatches

    def __bool__(self) -> bool:
        return bool(self.new or self.changed or self.gone)


def match_changes(before: Pool, after: Pool) -> MatchChanges:
    """Everyone in `before` must be in `after`."""
    old, new = before.match_table, after.match_table
    donor = positions([each.id for each in before.donors], after.donor_index)[old.donor]
    patient = positions([each.id for each in before.patients], after.patient_index)[old.patient]
    _, old_rows, new_rows = np.intersect1d(
        donor.astype(np.int64) << 32 | patient,
        new.donor.astype(np.int64) << 32 | new.patient,
        assume_unique=True,
        return_indices=True,
    )
    differs = (old.score[old_rows] != new.score[new_rows]) | (old.needs_review[old_rows] != new.needs_review[new_rows])
    if old.chance is not None or new.chance is not None:
        differs |= ~np.isclose(old.chances[old_rows], new.chances[new_rows], rtol=0, atol=0, equal_nan=True)
    return MatchChanges(
        SomeMatches(after, np.delete(np.arange(len(new)), new_rows)),
        SomeMatches(after, new_rows[differs]),
        SomeMatches(before, np.delete(np.arange(len(old)), old_rows)),
    )


def carried_over(
    old: Roster,
    listing: Listing,
    patients: Sequence[Patient],
    donors: Sequence[Donor],
    absent_patients: Collection[str],
    absent_donors: Collection[str],
) -> MatchTable:
    """The new list and, marked for review, the old matches of people about whom the new list says nothing."""
    new = listing.table_for(patients, donors)
    if old.listing is None or not (absent_patients or absent_donors):
        return new
    earlier = old.listing.table_for(patients, donors)
    kept = np.array([each.id in absent_patients for each in patients], np.bool_)[earlier.patient]
    kept |= np.array([each.id in absent_donors for each in donors], np.bool_)[earlier.donor]
    return MatchTable.of(
        np.concatenate([new.donor, earlier.donor[kept]]),
        np.concatenate([new.patient, earlier.patient[kept]]),
        np.concatenate([new.score, earlier.score[kept]]),
        np.concatenate([new.needs_review, kept[kept]]),
        np.concatenate([new.chances, earlier.chances[kept]]),
    )


@dataclass(frozen=True)
class PeopleChanges:
    new: tuple[str, ...]
    changed: Mapping[str, tuple[FieldChange, ...]]
    gone: tuple[str, ...]
    """Not in the file, and so put on hold."""
    returned: tuple[str, ...]
    """In the file again. A hold made by hand stays."""
    ignored: Mapping[str, str]
    """In the file but not brought back, and why."""

    def lines(self, noun: str, most: int) -> Iterator[str]:
        removed = [name for name, why in self.ignored.items() if _REMOVED in why]
        for label, names in (
            ("New", self.new),
            ("Changed", self.changed),
            ("Not in the file, so on hold", self.gone),
            ("Back in the file", self.returned),
            ("Not brought back after a transplant", [name for name in self.ignored if name not in removed]),
            ("Not brought back after being removed", removed),
        ):
            if names:
                yield f"{label}: {counted(len(names), noun)} ({some_of(names, most)})"


@dataclass(frozen=True, eq=False)
class ImportPreview:
    patients: PeopleChanges
    donors: PeopleChanges
    matches: MatchChanges
    edit: Edit
    """Its warnings say where the file touches an open exchange."""
    answers: Answers
    doubts: Sequence[Doubt]
    """Have these answered, and preview again, before the edit is applied."""

    @property
    def summary(self) -> list[str]:
        return _summary(self.patients, self.donors, self.matches, 12)


def preview_import(
    state: State, pool: Pool, answers: Answers | None = None, departed: Sequence[Patient | Donor] = ()
) -> ImportPreview:
    """For a worker. Only the pool's people and listed matches are taken: the project keeps its own criteria."""
    old, sheet, outcomes = state.roster, Roster.of(pool), state.outcomes
    unnamed = pool.source.unnamed_donors if pool.source else frozenset()
    renaming = Renaming(
        _former(outcomes.renamed_patients, sheet.patient_by_id, {*old.patient_by_id, *outcomes.transplanted}),
        _former(outcomes.renamed_donors, sheet.donor_by_id, {*old.donor_by_id, *outcomes.gave, *unnamed}),
    )
    sheet = renaming.of_roster(sheet)
    recognition = recognise(state, sheet, unnamed, answers := answers or {})
    sheet = Renaming({}, recognition.ids).of_roster(sheet)
    ignored_patients = {
        each.id: f"Transplanted in round {outcomes.transplanted[each.id]}"
        for each in sheet.patients
        if each.id in outcomes.transplanted
    }
    ignored_donors = {each.id: why for each in sheet.donors if (why := _why_ignored(state, each))}
    removed_patients = {each.id: why for each in sheet.patients if (why := _why_removed(state, each, unnamed))}
    removed_donors = {each.id: why for each in sheet.donors if (why := _why_removed(state, each, unnamed))}
    for donor in sheet.donors:
        if donor.patient and donor.patient in removed_patients:
            removed_donors[donor.id] = f"With their patient. {removed_patients[donor.patient]}"
    ignored_patients, ignored_donors = removed_patients | ignored_patients, removed_donors | ignored_donors
    everyone = everyone_known(state, departed)
    codes = Codes(everyone, sheet.people)
    taken = replace(
        sheet,
        patients=tuple(codes.given(each) for each in sheet.patients if each.id not in ignored_patients),
        donors=tuple(codes.given(_as_known(state, each)) for each in sheet.donors if each.id not in ignored_donors),
    )
    ignored = {Owner.PATIENT: ignored_patients, Owner.DONOR: ignored_donors}
    left = [each for each in everyone if each.id in ignored[each.noun]]
    absent_patients = old.patient_by_id.keys() - taken.patient_by_id.keys()
    absent_donors = old.donor_by_id.keys() - taken.donor_by_id.keys()
    patients = _merged(old.patients, taken.patient_by_id)
    donors = _merged(old.donors, taken.donor_by_id)
    listing = sheet.listing and Listing.of(
        carried_over(old, sheet.listing, patients, donors, absent_patients, absent_donors), patients, donors
    )
    # A spreadsheet has a row for each pair, so it is not expected to have those whom a round has left single.
    single_patients = (absent_patients & state.owed) - state.missing_patients
    single_donors = (absent_donors & outcomes.bridges.keys()) - state.missing_donors
    after = replace(
        state,
        roster=replace(sheet.without_ids_of(left), patients=patients, donors=donors, listing=listing),
        register=state.register.joined_by((*patients[len(old.patients) :], *donors[len(old.donors) :]), today()),
        missing_patients=frozenset(absent_patients - single_patients),
        missing_donors=frozenset(absent_donors - single_donors),
    )
    after, retests = crossmatching_again(after, _retyped(old.patients, patients), _retyped(old.donors, donors))
    after, reviews = reviewing_again(state, after)
    changes = (
        _changes(old.patient_by_id, patients, state.missing_patients, after.missing_patients, ignored_patients),
        _changes(old.donor_by_id, donors, state.missing_donors, after.missing_donors, ignored_donors),
        match_changes(state.matched, after.matched),
    )
    cautions = (
        *import_cautions.about_basis(old, sheet),
        *import_cautions.about_identities(state, everyone, sheet),
        *import_cautions.about_lost_facts(old, sheet, after.roster),
        *import_cautions.about_lost_limits(state, after.roster),
        *import_cautions.about_removed(removed_patients, removed_donors),
        *import_cautions.about_former_ids(renaming),
        *import_cautions.about_unnamed(recognition),
        *import_cautions.about_lookalikes(state, after),
        *import_cautions.about_lost_typing(old, after.roster),
        *import_cautions.about_bridges_paired_again(sheet, after),
        *import_cautions.about_held_bridges(state, sheet, after),
        *import_cautions.about_singles(sheet, single_patients, single_donors),
        *import_cautions.about_open_exchanges(state, after),
        *retests,
        *reviews,
        *import_cautions.about_donors_left_single(old, after.roster),
    )
    name = f"Import {pool.source.file_name}" if pool.source else "Import a pool"
    lines = _record(*changes, len(patients) + len(donors) + len(sheet.donors))
    for made, known in answers.items():
        lines.append(f"Said to be {'the same' if known else 'a new'} donor: {recognition.ids.get(made, made)}")
    return ImportPreview(*changes, Edit(name, state, after, "\n".join(lines), cautions), answers, recognition.doubts)


def preview_reread(state: State, reread: Roster) -> ImportPreview:
    """For a worker. `reread` has the project's own people, with what their other columns say put to use."""
    old, codes = state.roster, Codes(everyone_known(state))
    patients = _merged(old.patients, {each.id: codes.given(each) for each in reread.patients})
    donors = _merged(old.donors, {each.id: codes.given(each) for each in reread.donors})
    used = [quoted(header) for header in headers_used(old, reread)]
    still_true = (each for each in old.warnings if not any(header in each.message for header in used))
    roster = replace(old, patients=patients, donors=donors, warnings=(*still_true, *reread.warnings))
    after, cautions = reviewing_again(state, replace(state, roster=roster))
    changes = (
        _gains(old.patient_by_id, patients),
        _gains(old.donor_by_id, donors),
        match_changes(state.matched, after.matched),
    )
    cautions += import_cautions.about_missing_centres(roster)
    detail = "\n".join(_record(*changes, len(old.people)))
    return ImportPreview(
        *changes, Edit("Use the columns that were kept as text", state, after, detail, tuple(cautions)), {}, ()
    )


def headers_used(old: Roster, reread: Roster) -> list[str]:
    """Those that somebody no longer has among their other columns."""
    pairs = zip(old.people, reread.people, strict=True)
    taken = (column for was, now in pairs for column in was.other_columns if column not in now.other_columns)
    return list(dict.fromkeys(header for header, _ in taken))


def _gains(old: Mapping[str, Who], people: Sequence[Who]) -> PeopleChanges:
    """That a column leaves the other columns is no news."""
    found = {each.id: changed_fields(replace(old[each.id], other_columns=each.other_columns), each) for each in people}
    return PeopleChanges((), {name: fields for name, fields in found.items() if fields}, (), (), {})


def _former(renamed: Mapping[str, str], in_sheet: Collection[str], known: Collection[str]) -> dict[str, str]:
    """The sheet's IDs that have since been changed in the project, and stand for nobody else.

    A project may also keep an ID with characters that cannot be seen, which no sheet is now read with.
    """
    renamed = {visible(name): name for name in sorted(known) if not name.isascii()} | dict(renamed)
    former = {name: was for was, name in renamed.items() if was in in_sheet and was not in known}
    return {was: name for name, was in former.items() if name not in in_sheet}


def _retyped(old: Sequence[Who], merged: Sequence[Who]) -> set[str]:
    """The new ones too: somebody who was removed from an open exchange may be back with other typing."""
    return {now.id for was, now in zip_longest(old, merged) if was is None or is_retyped(was, now)}


def _why_ignored(state: State, donor: Donor) -> str | None:
    outcomes = state.outcomes
    if donor.id in outcomes.gave:
        return f"Gave in round {outcomes.gave[donor.id]}"
    if donor.patient and donor.patient in outcomes.transplanted and donor.id not in state.roster.donor_by_id:
        return f"Their patient was transplanted in round {outcomes.transplanted[donor.patient]}"
    return None


def _why_removed(state: State, person: Patient | Donor, unnamed: Collection[str]) -> str | None:
    """Of somebody who was removed for a reason, unless the file lists them anew or shows them to be somebody else."""
    is_patient = isinstance(person, Patient)
    earlier = state.register.last_departures.get(key_of(person))
    if not earlier or person.id in (state.roster.patient_by_id if is_patient else state.roster.donor_by_id):
        return None
    is_relisted = isinstance(person, Patient) and person.listed_on and person.listed_on > earlier.left
    is_another = not is_patient and person.id in unnamed and is_retyped(earlier.person, person)
    if earlier.why not in REMOVAL_REASONS[person.noun] or is_relisted or is_another:
        return None
    return None if other_identity(earlier.person, person) else f"{_REMOVED}{earlier.left}: {earlier.why.lower()}"


def _as_known(state: State, donor: Donor) -> Donor:
    known = state.roster.donor_by_id.get(donor.id)
    is_stale = donor.patient in state.outcomes.transplanted
    if known and (is_stale or donor.id in state.outcomes.bridges):
        # A status such as "Transplanted" on their former row is about the pair that is no more.
        on_hold = donor.on_hold and (known.on_hold or not is_stale)
        return replace(donor, patient=known.patient, is_bridge=known.is_bridge, on_hold=on_hold)
    return donor


def _merged(old: Sequence[Who], taken: Mapping[str, Who]) -> tuple[Who, ...]:
    """Whoever has not changed stays the same object, so that nothing about them is worked out or stored again."""
    people = {each.id: each for each in old}
    people.update({name: each for name, each in taken.items() if people.get(name) != each})
    return tuple(people.values())


def _changes(
    old: Mapping[str, Who],
    people: Sequence[Who],
    was_missing: frozenset[str],
    missing: frozenset[str],
    ignored: Mapping[str, str],
) -> PeopleChanges:
    return PeopleChanges(
        new=tuple(each.id for each in people if each.id not in old),
        changed={each.id: found for each in people if each.id in old and (found := changed_fields(old[each.id], each))},
        gone=tuple(name for name in old if name in missing and name not in was_missing),
        returned=tuple(name for name in old if name in was_missing and name not in missing),
        ignored=ignored,
    )


def _record(patients: PeopleChanges, donors: PeopleChanges, matches: MatchChanges, most: int) -> list[str]:
    """For the history."""
    lines = _summary(patients, donors, matches, most)
    for noun, people in (("Patient", patients), ("Donor", donors)):
        lines += [f"{noun} {person}: {'; '.join(map(str, fields))}" for person, fields in people.changed.items()]
    return lines


def _summary(patients: PeopleChanges, donors: PeopleChanges, matches: MatchChanges, most: int) -> list[str]:
    lines = [*patients.lines("patient", most), *donors.lines("donor", most)]
    if matches:
        lines.append(f"Matches: {len(matches.new):,} new, {len(matches.changed):,} changed, {len(matches.gone):,} gone")
    if doubtful := int(matches.changed.pool.match_table.needs_review[matches.changed.rows].sum()):
        lines[-1] += f". Of those changed, {doubtful:,} will need review"
    return lines or ["Nobody is new, changed or gone, and the matches are the same."]
