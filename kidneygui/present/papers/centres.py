"""Which hospital may know whom by name, and what the sender should be told about that."""

from collections.abc import Iterator, Sequence

from kidneygui.common.phrases import all_of, quoted, some_of
from kidneygui.pool.compatibility.programme import plain_header
from kidneygui.pool.people import Donor, Patient
from kidneygui.present.papers.proposals import Proposals
from kidneygui.project.round import Place
from kidneygui.project.state import State, centre_key

NO_CENTRES = "Nobody in the pool has a centre, so there can be no packets. Give each person's hospital under “Centre”."


def laboratory_of(state: State, place: Place) -> str:
    """The patient's centre, which has the serum. Empty if they have none."""
    return state.centres.get(centre_key(state.people_at(place)[1].centre), "")


class Centres:
    """Centres are told apart as offers tell them apart: by everything but capitals and spaces."""

    def __init__(self, proposals: Proposals) -> None:
        self._patients = {each.id: each for each in proposals.people if isinstance(each, Patient)}
        matches = [match for each in proposals.proposals for match in each.matches]
        self._donors = list({each.donor.id: each.donor for each in matches}.values())
        patients = {each.patient.id: each.patient for each in matches}.values()
        self._people: list[Patient | Donor] = [*patients, *self._donors]
        by_key = {centre_key(centre): centre for centre in sorted(map(self.of, self._people))}
        self.names = [centre for key, centre in sorted(by_key.items()) if key]
        """Of those that have somebody in a transplant."""

    def of(self, person: Patient | Donor) -> str:
        """A donor who has no centre goes with their patient."""
        return person.centre.strip() or self.of_patient(person)

    def patient_of(self, person: Patient | Donor) -> Patient | None:
        return self._patients.get(person.patient or "") if isinstance(person, Donor) else None

    def of_patient(self, person: Patient | Donor) -> str:
        return patient.centre.strip() if (patient := self.patient_of(person)) else ""

    def is_at(self, person: Patient | Donor, centre: str) -> bool:
        return centre_key(self.of(person)) == centre_key(centre) != ""

    def is_apart(self, person: Patient | Donor) -> bool:
        """A donor whose patient is at another centre."""
        return bool(theirs := self.of_patient(person)) and not self.is_at(person, theirs)

    def cautions(self) -> Iterator[str]:
        lists: dict[str, Sequence[Patient | Donor]] = {
            "No centre is given for these people, so no packet names them": [
                each for each in self._people if not self.of(each)
            ],
            "No centre is given for these donors, so each is named in the packet of their patient's centre": [
                each for each in self._donors if self.of(each) and not each.centre.strip()
            ],
            "These donors are at another centre than their patient, and only their own centre's packet names them": [
                each for each in self._donors if self.is_apart(each)
            ],
        }
        yield from (f"{text}: {some_of(each.id for each in people)}." for text, people in lists.items() if people)
        alike: dict[str, list[str]] = {}
        for centre in sorted(set(map(self.of, self._people)) - {""}):
            alike.setdefault(plain_header(centre), []).append(centre)
        for spellings in (each for each in alike.values() if len(each) > 1):
            names = all_of(map(quoted, spellings))
            if len(keys := set(map(centre_key, spellings))) == 1:
                yield f"{names} are taken for one centre, and share a packet."
            else:
                yield f"{names} get {len(keys)} packets. If they are one centre, spell it one way."
