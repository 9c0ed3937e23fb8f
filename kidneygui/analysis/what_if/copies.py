"""One trial pool with a copy of a pair for each remedy, so that the usual rules work every match out just once."""

from dataclasses import replace

from kidneygui.analysis.what_if.changes import PoolChange, remedies
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import MatchBasis, Pool
from kidneygui.pool.steering import MatchId, Steering

COPY = "\0"
"""In a copy's ID. Nobody real can have it."""


def is_real(person_id: str) -> bool:
    return COPY not in person_id


class Copies:
    def __init__(self, pool: Pool, joining: PoolChange) -> None:
        self._pool, self._joining = pool, joining
        self._patients, self._donors = list(joining.patients), list(joining.donors)
        self._unlisted_patients, self._unlisted_donors = set(joining.unlisted_patients), set(joining.unlisted_donors)
        self._listed, self._refused, self._owed = dict(joining.listed), dict[MatchId, str](), set[str]()

    def trial_pool(self) -> Pool:
        unlisted = frozenset(self._unlisted_patients), frozenset(self._unlisted_donors)
        everyone = PoolChange("", tuple(self._patients), tuple(self._donors), False, self._listed, *unlisted)
        unlocked = replace(self._pool, steering=self._pool.steering.without_demands)
        return everyone.of(unlocked).steered(Steering(refused=self._refused, owed=frozenset(self._owed)))

    def add_starter(self, donor: Donor) -> None:
        self._donors.append(replace(donor, id=COPY + donor.id))
        self._unlisted_donors.add(COPY + donor.id)

    def add_remedies(self, patient: Patient) -> list[tuple[PoolChange, str]]:
        """Each with the ID of the copy that has it."""
        pool = self._pool
        if patient.id in pool.steering.held_patients or patient.has_left(pool.criteria.day):
            return []
        is_new = patient.id not in pool.patient_index
        donors = self._joining.donors if is_new else pool.donors_of(patient.id)
        own = [each for each in donors if each.patient == patient.id and not each.on_hold]
        listed = dict(self._joining.listed) if is_new else self._list_of(patient.id, own)
        return [(each, self._add(patient, own, each, listed)) for each in remedies(pool, patient, own)]

    def _list_of(self, patient_id: str, own: list[Donor]) -> dict[MatchId, bool]:
        """As the file has it, before the conditions marked it."""
        pool = self._pool
        if pool.basis is not MatchBasis.LISTED:
            return {}
        table = pool.match_table if pool.listed is None else pool.listed
        rows = table.rows_to(pool.patient_index[patient_id])
        rows += [row for donor in own for row in table.rows_from(pool.donor_index[donor.id])]
        return {
            (pool.donors[table.donor[row]].id, pool.patients[table.patient[row]].id): bool(table.needs_review[row])
            for row in rows
        }

    def _add(self, patient: Patient, own: list[Donor], change: PoolChange, listed: dict[MatchId, bool]) -> str:
        mark, steering = f"{COPY}{len(self._patients)}", self._pool.steering
        name, copied = patient.id + mark, {each.id: each.id + mark for each in (*own, *change.donors)}
        self._patients.append(replace(change.patients[0] if change.patients else patient, id=name))
        self._donors += [replace(each, id=copied[each.id], patient=name) for each in (*own, *change.donors)]
        self._unlisted_donors.update(
            copied[each] for each in copied.keys() & self._joining.then(change).unlisted_donors
        )
        self._unlisted_patients.update([name] * (patient.id in self._joining.unlisted_patients))
        self._owed.update([name] * (patient.id in steering.owed))

        def as_copied(donor: str, taker: str) -> MatchId:
            return copied.get(donor, donor), name if taker == patient.id else taker

        self._refused |= {as_copied(*each): "" for each in steering.refused if as_copied(*each) != each}
        self._listed |= {as_copied(*each): review for each, review in listed.items() if as_copied(*each) != each}
        return name
