"""Everything that undo can bring back, and the pool that follows from it. Never changed once made."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

from kidneygui.pool.compatibility.conditions import objections_to
from kidneygui.pool.compatibility.criteria import DEFAULT_CRITERIA, Criteria
from kidneygui.pool.compatibility.own_conditions import with_their_columns
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Donor, Patient, id_order
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId, Steering
from kidneygui.project.errors import EditError
from kidneygui.project.register import Register
from kidneygui.project.roster import Matching, Roster
from kidneygui.project.round import Leg, Place, Round, RoundExchange, today, typing_mark

MISSING = "Not in the file that was last imported"


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What has been settled, and no import takes back. The numbers are rounds."""

    transplanted: Mapping[str, int] = field(default_factory=dict)
    gave: Mapping[str, int] = field(default_factory=dict)
    bridges: Mapping[str, int] = field(default_factory=dict)
    """Donors who stayed on when their patient received."""
    failed: Mapping[MatchId, str] = field(default_factory=dict)
    renamed_patients: Mapping[str, str] = field(default_factory=dict)
    """Each former ID and the present one, so that an older spreadsheet does not bring a person in twice."""
    renamed_donors: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Arrangements:
    """How the programme runs its rounds."""

    days_to_answer: int = 7
    longest_bridge_wait: int = 90
    """In days."""
    operations_a_day: Mapping[str, int] = field(default_factory=dict)
    """By centre. A donor's operation and a patient's are two. A centre that is not here has no limit."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class State:
    roster: Roster = field(default_factory=Roster)
    criteria: Criteria = DEFAULT_CRITERIA
    """As they were set. `pool.criteria` has the day of the run."""
    decisions: Steering = field(default_factory=Steering)
    """Those made by hand, and who is owed. `pool.steering` adds those that follow from rounds and imports."""
    missing_patients: frozenset[str] = frozenset()
    """On hold because the last import did not have them."""
    missing_donors: frozenset[str] = frozenset()
    outcomes: Outcomes = field(default_factory=Outcomes)
    rounds: tuple[Round, ...] = ()
    register: Register = field(default_factory=Register)
    arrangements: Arrangements = field(default_factory=Arrangements)
    as_of: date | None = None
    """The day of the run, where that is not today. It is not saved."""
    matching: Matching = field(default_factory=Matching)

    @classmethod
    def of(cls, pool: Pool) -> "State":
        register = Register().joined_by((*pool.patients, *pool.donors), today())
        state = cls(roster=Roster.of(pool), decisions=pool.steering, register=register).with_criteria(pool.criteria)
        state.matching.remember(state.roster, replace(pool, steering=Steering()) if pool.steering else pool)
        return state

    def with_criteria(self, criteria: Criteria) -> "State":
        day = None if criteria.as_of == date.today() else criteria.as_of
        is_same = day == self.as_of and replace(criteria, as_of=None) == replace(self.criteria, as_of=None)
        if is_same:
            return self
        # So that a form edits a cell where the conditions look for it.
        roster, people = self.roster, with_their_columns(self.roster.patients, self.roster.donors, criteria.programme)
        if people != (roster.patients, roster.donors):
            roster = replace(roster, patients=people[0], donors=people[1])
        return replace(self, roster=roster, criteria=criteria, as_of=day)

    @cached_property
    def matched(self) -> Pool:
        """The pool before any decision."""
        criteria = replace(self.criteria, as_of=self.as_of).for_run((*self.roster.patients, *self.roster.donors))
        if self.as_of and self.crossmatched:
            criteria = replace(criteria, as_of=self.as_of)
        return self.matching.matched(self.roster, criteria)

    @cached_property
    def crossmatched(self) -> dict[MatchId, date]:
        """Those that still stand, of the patients who are free for a new plan."""
        donors, patients = self.roster.donor_by_id, self.roster.patient_by_id
        busy = {place.leg.patient for place in self.open_places}
        legs = (place.leg for each in self.rounds for place in each.places_that_matter)
        latest = {leg.match_id: leg for leg in legs if leg.typing or leg.cause}
        return {
            match_id: leg.dates.crossmatch
            for match_id, leg in latest.items()
            if leg.dates.crossmatch and self.has_people_of(leg) and leg.patient not in busy
            if leg.typing == typing_mark(donors[leg.donor], patients[leg.patient])
        }

    @cached_property
    def centres(self) -> dict[str, str]:
        """Those of the people in the pool, each under its `centre_key`."""
        return dict(
            sorted({centre_key(each.centre): each.centre for each in self.roster.people if each.centre}.items())
        )

    def people_at(self, place: Place) -> tuple[Donor, Patient]:
        """As they are, or as they were planned if they have left the pool."""
        leg = place.leg
        donor, patient = self.roster.donor_by_id.get(leg.donor), self.roster.patient_by_id.get(leg.patient)
        if donor and patient:
            return donor, patient
        pool, planned = place.as_planned
        return (
            donor or replace(pool.donor(planned.donor), id=leg.donor),
            patient or replace(pool.patient(planned.patient), id=leg.patient),
        )

    @cached_property
    def pool(self) -> Pool:
        """Ready to clear. It is the same object as the last state's unless something that affects it has changed."""
        return self.matching.steered(self.matched, self._steering())

    @cached_property
    def pool_in_rounds(self) -> Pool:
        """Without the holds that keep an open exchange's people out of new plans."""
        steering = self.pool.steering
        resting = self.missing_donors.union(self.decisions.held_donors) & self.roster.donor_by_id.keys()
        held = Steering(held_donors=dict.fromkeys(resting, ""), refused=steering.refused, owed=steering.owed)
        return self.matched.steered(held)

    @cached_property
    def owed(self) -> frozenset[str]:
        """The patients in the pool whose donor has given."""
        return self.decisions.owed.intersection(self.roster.patient_by_id)

    @cached_property
    def open_places(self) -> tuple[Place, ...]:
        """Every transplant that is pending or awaits repair."""
        return tuple(
            Place(each, exchange, leg)
            for each in self.rounds
            if each.is_open
            for exchange in each.exchanges
            for leg in exchange.legs
            if leg.is_open
        )

    @cached_property
    def needs_repair(self) -> bool:
        return any(self.trouble(place.leg) for place in self.open_places)

    def round(self, number: int) -> Round:
        if not 1 <= number <= len(self.rounds):
            raise EditError(f"There is no round {number}.")
        return self.rounds[number - 1]

    def with_round(self, changed: Round) -> "State":
        return replace(self, rounds=(*self.rounds[: changed.number - 1], changed, *self.rounds[changed.number :]))

    def deciding(self, decisions: Steering) -> "State":
        return replace(self, decisions=decisions)

    def is_patient_held(self, patient_id: str) -> bool:
        """By hand or by an import. Being in a round is no hold."""
        return patient_id in self.decisions.held_patients or patient_id in self.missing_patients

    def is_donor_held(self, donor_id: str) -> bool:
        """By hand, by an import or by the spreadsheet's Status column."""
        is_marked = self.roster.donor(donor_id).on_hold
        return is_marked or donor_id in self.decisions.held_donors or donor_id in self.missing_donors

    def trouble(self, leg: Leg) -> str | None:
        """Why an open transplant cannot go ahead, as a phrase."""
        if leg.awaits_repair:
            return f"{leg} {f'was refused by {leg.refused_by}' if leg.refused_by else 'failed'} ({leg.note})"
        if not leg.is_pending:
            return None
        donor, decisions = self.roster.donor_by_id.get(leg.donor), self.decisions
        if donor is None or leg.patient not in self.roster.patient_by_id:
            return f"{f'patient {leg.patient}' if donor else f'donor {leg.donor}'} is no longer in the pool"
        if leg.patient in self.matched.patients_who_left:
            return f"patient {leg.patient} has left the programme"
        if self.is_patient_held(leg.patient):
            return f"patient {leg.patient} is on hold"
        if self.is_donor_held(donor.id):
            return f"donor {donor.id} is on hold"
        if donor.patient != (None if leg.gives_for in self.outcomes.transplanted else leg.gives_for):
            return f"donor {donor.id} no longer gives for the same patient"
        if leg.gives_for in self.decisions.owed:
            return f"another donor has already given for patient {leg.gives_for}"
        if leg.match_id in decisions.refused:
            return f"{leg} is refused"
        if self.matched.match(*leg.match_id) is None:
            return f"{leg} is no longer a match"
        if objections := self.new_objections(leg):
            return f"{leg} is listed, but {'; '.join(objections)}"
        return None

    def new_objections(self, leg: Leg) -> list[str]:
        """What rules out a pending match that a list keeps in the pool, and was not known when it was accepted."""
        match = self.matched.match(*leg.match_id) if self.has_people_of(leg) else None
        if match is None or match.verdict is Verdict.CLEAR or not (found := _objections(self.matched, *leg.match_id)):
            return []
        pool, planned = next(place for place in self.open_places if place.leg.match_id == leg.match_id).as_planned
        known = _objections(pool, planned.donor, planned.patient) if planned.needs_review else ()
        return [reason for reason in found if reason not in known]

    def route_to(self, exchange: RoundExchange, patient_id: str) -> tuple[Leg, ...]:
        """The pending transplants that bring the patient a kidney from a donor who is free to give. Empty if broken."""
        leg_to = {leg.patient: leg for leg in exchange.legs}
        route: list[Leg] = []
        leg = leg_to.get(patient_id)
        while leg and leg.is_pending and leg not in route and not self.trouble(leg):
            route.insert(0, leg)
            if self.roster.donor(leg.donor).patient is None:
                return tuple(route)
            leg = leg_to.get(leg.gives_for or "")
        return ()

    def owed_patients(self) -> dict[str, Place | None]:
        """Everyone whose donor has given, with the transplant that is still on its way to them, if there is one."""
        coming = {
            place.leg.patient: place
            for place in self.open_places
            if place.leg.patient in self.owed and self.route_to(place.exchange, place.leg.patient)
        }
        return {patient: coming.get(patient) for patient in sorted(self.owed, key=id_order)}

    def has_people_of(self, leg: Leg) -> bool:
        return leg.donor in self.roster.donor_by_id and leg.patient in self.roster.patient_by_id

    def _steering(self) -> Steering:
        patients, donors = self.roster.patient_by_id, self.roster.donor_by_id
        held_patients = dict.fromkeys(sorted(self.missing_patients), MISSING) | dict(self.decisions.held_patients)
        held_donors = dict.fromkeys(sorted(self.missing_donors), MISSING) | dict(self.decisions.held_donors)
        other_patients, other_donors = set(held_patients), set(held_donors)
        waiting = {place.leg.patient for place in self.open_places}
        for place in self.open_places:
            held_patients.setdefault(place.leg.patient, f"In {place.title}")
            # The other donors rest because their patients do.
            donor = donors.get(place.leg.donor)
            if donor and donor.patient not in waiting:
                held_donors.setdefault(donor.id, f"In {place.title}")
        refused = {**self.decisions.refused, **self.outcomes.failed}
        return replace(
            self.decisions,
            held_patients={name: reason for name, reason in held_patients.items() if name in patients},
            held_donors={name: reason for name, reason in held_donors.items() if name in donors},
            refused={
                match_id: reason
                for match_id, reason in refused.items()
                if match_id[0] in donors and match_id[1] in patients
            },
            owed=self.owed,
            patients_in_rounds=frozenset(name for name in held_patients.keys() - other_patients if name in patients),
            donors_in_rounds=frozenset(held_donors.keys() - other_donors),
            due=frozenset(name for name, coming in self.owed_patients().items() if coming),
            crossmatched={**self.decisions.crossmatched, **self.crossmatched},
        )


def centre_key(centre: str) -> str:
    return " ".join(centre.casefold().split())


def _objections(pool: Pool, donor_id: str, patient_id: str) -> tuple[str, ...]:
    donor = pool.donor(donor_id)
    return objections_to(donor, pool.patient(patient_id), pool.criteria, as_own=donor.patient == patient_id)
