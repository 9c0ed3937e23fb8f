"""Cutting a plan or a round down to what one hospital may see. A packet's writers are handed nothing else.

Facts are let in by their fields' declarations, and nothing that a user has typed as free text is let in at all.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from kidneygui.common.mentions import Mentions, plain_words
from kidneygui.common.phrases import quoted, some_of
from kidneygui.common.telling import looks_like_a_name, looks_like_a_number
from kidneygui.pool.compatibility import strength
from kidneygui.pool.compatibility.conditions import findings
from kidneygui.pool.compatibility.hla.words import is_readable
from kidneygui.pool.compatibility.own_conditions import is_unreadable
from kidneygui.pool.compatibility.programme import same_header
from kidneygui.pool.fields import Field, FieldGroup, IdKind, Privacy, Unreadable, YesNo
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Antibody, Donor, Patient, Who, fields_of
from kidneygui.pool.pool import MatchBasis
from kidneygui.present.lines import Line
from kidneygui.present.masking import Mask
from kidneygui.present.papers.centres import Centres
from kidneygui.present.papers.proposals import Proposal, Proposals, ProposedMatch
from kidneygui.present.plan_record import travel_text
from kidneygui.present.round_record import answer_cells
from kidneygui.project.identity import (
    BORN,
    NAME,
    NUMBER,
    has_suspect_id,
    held_in,
    identifiers,
    telling_phrases,
    words_in_names,
)
from kidneygui.project.round import Dates, Stage
from kidneygui.project.state import centre_key

UNCLEAR = "unclear"
_PLAIN_WORDS = ("pending", "awaited", "unknown", "not done", "not tested", "equivocal", "indeterminate")
_SHORTEST_TELLING = 4
_MADE_FROM_A_PATIENTS = re.compile(r"(.+)[-_ ]D\d*")


class PacketMatch(NamedTuple):
    donor: Donor
    patient: Patient
    stage: str
    dates: Dates
    travel: str
    to_check: tuple[str, ...]
    goes_ahead: bool


@dataclass(frozen=True)
class PacketExchange:
    title: str
    size: int
    """Of the whole exchange. `matches` are only those with one of the centre's people."""
    matches: tuple[PacketMatch, ...]
    is_open: bool
    needs_repair: bool
    offers: tuple[Line, ...]
    """Under OFFER_HEADERS, but for the first."""
    due: date | None
    """The deadline, while this centre's answer is awaited."""


@dataclass(frozen=True)
class Packet:
    centre: str
    title: str
    day: date
    notices: tuple[str, ...]
    exchanges: tuple[PacketExchange, ...]
    is_accepted: bool

    def is_own(self, person: Patient | Donor) -> bool:
        return centre_key(person.centre) == centre_key(self.centre)


def is_for_partners(field: Field) -> bool:
    """What the other hospital needs in order to judge a transplant. The details are about the pair's own part."""
    is_needed = field.key == "age" or (field.bears_on_match and field.group is not FieldGroup.DETAILS)
    return is_needed and field.privacy is not Privacy.IDENTIFYING


def is_for_own_centre(field: Field) -> bool:
    return field.privacy is Privacy.IDENTIFYING and not isinstance(field.kind, IdKind)


class PacketCutter:
    def __init__(self, proposals: Proposals) -> None:
        self._all, self._criteria = proposals, proposals.pool.criteria
        self._mask, self.centres = Mask(proposals.people), Centres(proposals)
        self._numbers = {key: at for at, key in enumerate(dict.fromkeys(map(_key, proposals.people)), 1)}

    def packet(self, centre: str) -> Packet:
        whole, exchanges = self._all, (self._exchange(each, centre) for each in self._all.proposals)
        theirs = sorted((each for each in exchanges if each.matches), key=lambda each: not each.is_open)
        shown, day = self._centre(centre), self._criteria.day
        return Packet(shown, whole.title, day, tuple(whole.notices), tuple(theirs), whole.is_accepted)

    def cautions(self) -> Iterator[str]:
        """For the sender."""
        yield from self.centres.cautions()
        for centre in (each for each in self.centres.names if self._centre(each) != each):
            yield f"The centre {quoted(centre)} says who somebody is. Packets call it {quoted(self._centre(centre))}."
        matches = [match for each in self._all.proposals for match in each.matches]
        patients = {each.patient.id: self._masked(each.patient) for each in matches}
        donors = {each.donor.id: self._masked(each.donor) for each in matches}
        shown: list[tuple[str, Patient | Donor]] = [*patients.items(), *donors.items()]
        if suspects := [each.id for _, each in shown if has_suspect_id(each)]:
            yield f"Other hospitals see these IDs. Check that none is a name or a record number: {some_of(suspects)}."
        if numbered := [f"{each.id} is {name}" for name, each in shown if each.id != name and "#" in each.id]:
            yield f"Some IDs could identify somebody, and have no code. In these packets {some_of(numbered, 99)}."

    def _exchange(self, proposal: Proposal, centre: str) -> PacketExchange:
        exchange, key = proposal.exchange, centre_key(centre)
        theirs = (each for each in proposal.matches if any(self.centres.is_at(one, centre) for one in each[:2]))
        offers = (each if centre_key(each.centre) == key else replace(each, reason="") for each in exchange.offers)
        return PacketExchange(
            proposal.title,
            len(proposal.matches),
            tuple(self._match(each, centre) for each in theirs),
            exchange.is_open,
            any(each.trouble for each in proposal.matches),
            tuple(
                [self._centre(each.centre), proposal.offered_on, each.deadline, *answer_cells(exchange, each)]
                for each in offers
            ),
            next((each.deadline for each in exchange.awaited if centre_key(each.centre) == key), None),
        )

    def _match(self, match: ProposedMatch, centre: str) -> PacketMatch:
        leg = match.leg
        donor, patient = (
            self._cut(match.donor, centre, leg.goes_ahead),
            self._cut(match.patient, centre, leg.goes_ahead),
        )
        to_check = ["it cannot go ahead as planned"] * bool(match.trouble and leg.is_pending)
        if match.review and not match.trouble:
            was = "" if leg.stage is Stage.PROPOSED else "was marked for review: "
            to_check += [was + reason for reason in self._doubts(donor, patient, leg.gives_for == leg.patient)]
        if leg.goes_ahead and self.centres.is_at(match.donor, centre):
            if self.centres.is_apart(match.donor):
                to_check.append(f"the donor's own patient is at {self._centre(self.centres.of_patient(match.donor))}")
            elif not match.donor.centre.strip():
                to_check.append("no centre is recorded for the donor, who is listed at their patient's")
        travel = (
            travel_text(replace(donor, centre=self._centre(match.donor.centre)), patient, self._criteria)
            * leg.goes_ahead
        )
        stage = "Moved to another exchange" if match.is_moved else leg.status
        return PacketMatch(donor, patient, stage, leg.dates, travel, tuple(to_check), leg.goes_ahead)

    def _doubts(self, donor: Donor, patient: Patient, is_direct: bool) -> list[str]:
        """Judged on the people as they were cut down, so that no reason can say more than they do."""
        as_own, is_listed = (
            is_direct and patient.compatible_pair is YesNo.YES,
            self._all.pool.basis is MatchBasis.LISTED,
        )
        reasons = (
            each.despite_list if is_listed and each.verdict is Verdict.REVIEW else each.reason
            for each in findings(donor, patient, self._criteria, as_own=as_own)
            if each.verdict is not Verdict.CLEAR
        )
        return list(dict.fromkeys(filter(None, reasons))) or ["needs review: ask the coordinator why"]

    def _cut(self, person: Who, centre: str, goes_ahead: bool) -> Who:
        """Of a partner whose transplant is off, only the ID and the centre are left."""
        masked, is_own = self._masked(person), self.centres.is_at(person, centre)
        kept: dict[str, Any] = {"id": masked.id, "code": masked.code}
        for field in fields_of(person):
            if is_own and is_for_own_centre(field):
                kept[field.key] = _without_words(field.of(person))
            elif (is_own or goes_ahead) and is_for_partners(field):
                kept[field.key] = _without_words(field.of(person if field.key == "antibodies" else masked))
        if is_own or goes_ahead:
            kept["other_columns"] = tuple(self._judged_columns(masked))
        if is_own and isinstance(person, Patient) and person.compatible_pair is YesNo.YES:
            kept["compatible_pair"] = YesNo.YES
        patient = self.centres.patient_of(person)
        if is_own and patient and self.centres.is_at(patient, centre):
            kept["patient"] = self._masked(patient).id
        # A donor's ID may have been made from their patient's.
        if is_own and person.code and not (patient or person.name or person.record_number):
            kept["name"] = person.id
        elif is_own and self._is_only_suspect(person) and not self.centres.is_apart(person):
            kept["record_number" if looks_like_a_number(person.id) else "name"] = person.id
        kept["centre"] = self._centre(self.centres.of(person))
        return type(person)(**kept)

    def _masked(self, person: Who) -> Who:
        """An ID may also tell of somebody else, as “Wife of …” does."""
        masked = self._mask.person(person, self._criteria)
        if masked.code or not (self._mentions_somebody(person) or self._is_suspect(person)):
            return masked
        stand_in = f"{person.noun.capitalize()}#x{self._numbers[_key(person)]}"
        return replace(masked, id=stand_in, code=stand_in)

    def _mentions_somebody(self, person: Patient | Donor) -> bool:
        return self._telling.replaced(person.id, any_case=True) != person.id

    def _is_suspect(self, person: Patient | Donor) -> bool:
        """A donor's ID may have been made from their patient's."""
        patient = self.centres.patient_of(person)
        return _may_tell(person) or bool(patient and patient.id in person.id and self._masked(patient).code)

    def _is_only_suspect(self, person: Patient | Donor) -> bool:
        """Their own centre needs the ID, and has nothing else under that heading."""
        is_bridge = isinstance(person, Donor) and person.is_bridge
        return not (person.code or is_bridge) and _may_tell(person) and not self._mentions_somebody(person)

    def _centre(self, centre: str) -> str:
        return self._identities.replaced(centre)

    @cached_property
    def _identities(self) -> Mentions:
        """Only whole ones, or St Anne's would give away a patient called Anne."""
        phrases = telling_phrases(self._all.people).items()
        return Mentions(
            {
                phrase: kind
                for phrase, kind in phrases
                if (len(plain_words(phrase)) > 1 if kind == NAME else len(phrase) >= _SHORTEST_TELLING)
            }
        )

    @cached_property
    def _telling(self) -> Mentions:
        people = self._all.people
        harmless = {word for centre in {each.centre for each in people} for word in plain_words(centre)}
        names = (word for word in words_in_names(people) if word.casefold() not in harmless)
        phrases = (phrase for phrase, kind in telling_phrases(people).items() if kind != BORN)
        return Mentions({each: "#" for each in (*names, *phrases) if len(each) >= _SHORTEST_TELLING})

    def _judged_columns(self, masked: Patient | Donor) -> Iterator[tuple[str, str]]:
        """The person's own side of the programme's conditions, under the programme's headers."""
        columns = {
            (own.donor if isinstance(masked, Donor) else own.patient).text: own.kind
            for own in self._criteria.programme.conditions
        }
        for wanted, kind in columns.items():
            for header, text in masked.other_columns:
                if same_header(header, wanted) and not held_in(header):
                    yield wanted, f"{UNCLEAR}?" if is_unreadable(text, kind) else text


def _may_tell(person: Patient | Donor) -> bool:
    """The ID looks like a name or a record number, and no other is on record to show that it is not theirs."""
    text, known = person.id, {kind for kind, _ in identifiers(person)}
    if isinstance(person, Donor) and person.is_bridge and (made := _MADE_FROM_A_PATIENTS.fullmatch(text)):
        text, known = made[1], set()
    is_name = NAME not in known and looks_like_a_name(text, person.centre)
    return is_name or (NUMBER not in known and looks_like_a_number(text))


def _key(person: Patient | Donor) -> tuple[str, str]:
    return person.noun, person.id


def _without_words(value: object) -> object:
    """What could not be read may be anything, such as a name in the wrong cell."""
    match value:
        case Unreadable(text):
            return value if text.strip().casefold() in _PLAIN_WORDS else Unreadable(UNCLEAR)
        case tuple():
            return tuple(
                _plain_antibody(each) if isinstance(each, Antibody) else each if is_readable(each) else UNCLEAR
                for each in value
            )
    return value


def _plain_antibody(antibody: Antibody) -> Antibody:
    """The laboratory's word for a result becomes one that counts the same."""
    antigen, given = strength.strength_of(antibody)
    antigen = antigen if is_readable(antigen) else UNCLEAR
    if not given.result:
        return Antibody(antigen, antibody.mfi) if antibody.mfi is not None else given.of(antigen)
    words = ((strength.FAILED.search, "failed"), (strength.POSITIVE.fullmatch, "positive"))
    unsure = "equivocal" if strength.UNSURE.search(given.result) else UNCLEAR
    return given._replace(result=next((word for fits, word in words if fits(given.result)), unsure)).of(antigen)
