"""From a state to parts and back, remembering both ways so that an edit packs only what it changed."""

import threading
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict
from datetime import date, datetime
from functools import partial
from typing import Any, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

from kidneygui.clearing.result import LeftOut, OpenLevel, Result
from kidneygui.policy.settings import Settings
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.hla.who import WhoTable, parse_who_table
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient, Who
from kidneygui.pool.pool import MatchBasis, Pool, Source
from kidneygui.project.identity import with_codes, with_id_warning
from kidneygui.project.listing import Listed, Listing
from kidneygui.project.register import Register
from kidneygui.project.roster import Matching, Roster
from kidneygui.project.round import AcceptedPlan, PlanFigures, Round
from kidneygui.project.state import Arrangements, Outcomes, State
from kidneygui.project.storage import records, values
from kidneygui.project.storage.criteria import pack_criteria, unpack_criteria
from kidneygui.project.storage.parts import Part

_Thing = TypeVar("_Thing")
_PEOPLE_IN_A_GROUP = 32
_GROUPS_REMEMBERED = 4000
_NOBODY = Pool((), (), MatchTable.of([], []))


class Packing:
    def __init__(self, matching: Matching) -> None:
        self._matching = matching
        self._coded: dict[str, Patient | Donor] = {}
        self._parts: WeakKeyDictionary[Any, Part] = WeakKeyDictionary()
        self._things: WeakValueDictionary[str, Any] = WeakValueDictionary()
        self._groups: dict[object, tuple[tuple[Any, ...], Part]] = {}
        """By the identities of a group's people, and by its part's name."""
        self._groups_lock = threading.Lock()

    def pack(self, state: State) -> Part:
        return self._packed(state, self._pack_state)

    def unpack(self, part: Part) -> State:
        return self._unpacked(part, self._unpack_state)

    def people_in(self, states: Iterable[Part]) -> Iterator[Patient | Donor]:
        """Every version of everyone: in the states as given, their registers, and their rounds from the latest."""
        seen: set[str] = set()

        def fresh(parts: Iterable[Part]) -> Iterator[Any]:
            for part in parts:
                if part.name not in seen:
                    seen.add(part.name)
                    yield part.value()

        bodies = list(fresh(states))
        rounds = fresh(each for listed in fresh(body["rounds"] for body in bodies) for each in reversed(listed))
        decisions = fresh(each for body in rounds for each in reversed(body["decisions"]))
        pools = (result["pool"] for result in fresh(decision[-1] for decision in decisions))
        groups: set[str] = set()
        kinds: dict[str, Any] = {"patients": Patient, "donors": Donor}
        registers = fresh(body["register"] for body in bodies if "register" in body)
        for holder in (*fresh(body["roster"] for body in bodies), *registers, *pools):
            for key, who in kinds.items():
                for part in (each for index in fresh([holder[key]]) for each in index if each.name not in groups):
                    groups.add(part.name)
                    yield from known[0] if (known := self._groups.get(part.name)) else values.unpack_group(who, part)

    def _packed(self, thing: _Thing, pack: Callable[[_Thing], object]) -> Part:
        if (part := self._parts.get(thing)) is None:
            packed = pack(thing)
            part = self._parts[thing] = packed if isinstance(packed, Part) else Part.of(packed)
        self._things[part.name] = thing
        return part

    def _unpacked(self, part: Part, unpack: Callable[[Part], _Thing]) -> _Thing:
        thing: _Thing | None = self._things.get(part.name)
        if thing is None:
            thing = self._things[part.name] = unpack(part)
            self._parts[thing] = part
        return thing

    def _pack_state(self, state: State) -> dict[str, Any]:
        return {
            "roster": self._packed(state.roster, self._pack_roster),
            "criteria": Part.of(self._pack_criteria(state.criteria)),
            "decisions": Part.of(values.pack_record(state.decisions)),
            "missing": Part.of([sorted(state.missing_patients), sorted(state.missing_donors)]),
            "outcomes": self._packed(state.outcomes, values.pack_record),
            "rounds": Part.of([self._packed(each, self._pack_round) for each in state.rounds]),
            "register": self._packed(state.register, self._pack_register),
            "arrangements": asdict(state.arrangements),
        }

    def _unpack_state(self, part: Part) -> State:
        body = part.value()
        missing_patients, missing_donors = map(frozenset, body["missing"].value())
        roster = with_codes(self._unpacked(body["roster"], self._unpack_roster), self._coded.values())
        self._coded |= {each.code: each for each in roster.people if each.code}
        return State(
            roster=roster,
            criteria=self._unpack_criteria(body["criteria"].value(), None),
            decisions=values.unpack_steering(body["decisions"].value()),
            missing_patients=missing_patients,
            missing_donors=missing_donors,
            outcomes=self._unpacked(body["outcomes"], lambda each: values.unpack_record(Outcomes, each.value())),
            rounds=tuple(self._unpacked(each, self._unpack_round) for each in body["rounds"].value()),
            register=self._unpacked(body["register"], self._unpack_register) if "register" in body else Register(),
            arrangements=Arrangements(**body.get("arrangements", {})),
            matching=self._matching,
        )

    def _pack_register(self, register: Register) -> dict[str, Any]:
        people = [each.person for each in register.departures]
        return {
            "added": Part.of(records.pack_days(register.added)),
            "hold_ends": records.pack_days(register.hold_ends),
            "departures": Part.of(records.pack_departures(register)),
            "patients": self._pack_people([each for each in people if isinstance(each, Patient)]),
            "donors": self._pack_people([each for each in people if isinstance(each, Donor)]),
        }

    def _unpack_register(self, part: Part) -> Register:
        body = part.value()
        patients, donors = self._unpack_people(body["patients"], Patient), self._unpack_people(body["donors"], Donor)
        departures = records.unpack_departures(body["departures"].value(), (*patients, *donors))
        return Register(records.unpack_days(body["added"].value()), records.unpack_days(body["hold_ends"]), departures)

    def _pack_roster(self, roster: Roster) -> dict[str, Any]:
        listing = roster.listing and self._packed(roster.listing, self._pack_listing)
        return {**self._pack_people_and_source(roster), "listing": listing}

    def _unpack_roster(self, part: Part) -> Roster:
        body = part.value()
        listing = body["listing"] and self._unpacked(body["listing"], self._unpack_listing)
        return Roster(**self._unpack_people_and_source(body), listing=listing)

    def _pack_people_and_source(self, holder: Roster | Pool) -> dict[str, Any]:
        return {
            "patients": self._pack_people(holder.patients),
            "donors": self._pack_people(holder.donors),
            "source": holder.source and [holder.source.file_name, holder.source.sha256, *holder.source.columns],
            **({"header_row": holder.source.header_row} if holder.source and holder.source.header_row else {}),
            "warnings": Part.of(list(map(values.pack_problem, holder.warnings))),
        }

    def _unpack_people_and_source(self, body: dict[str, Any]) -> dict[str, Any]:
        patients, donors = self._unpack_people(body["patients"], Patient), self._unpack_people(body["donors"], Donor)
        source = body["source"] and _unpack_source(body.get("header_row", ()), *body["source"])
        warnings = with_id_warning(map(values.unpack_problem, body["warnings"].value()), (*patients, *donors), source)
        return {"patients": patients, "donors": donors, "source": source, "warnings": warnings}

    def _pack_people(self, people: Sequence[Patient | Donor]) -> Part:
        """A person's own ID says whether they end a group, so that adding or removing one changes one group."""
        parts, start = [], 0
        for end, person in enumerate(people, 1):
            if end == len(people) or zlib.crc32(person.id.encode(errors="replace")) % _PEOPLE_IN_A_GROUP == 0:
                group, start = tuple(people[start:end]), end
                known = self._groups.get(tuple(map(id, group)))
                parts.append(known[1] if known else values.pack_group(group))
                self._remember(group, parts[-1])
        return Part.of(parts)

    def _unpack_people(self, index: Part, who: type[Who]) -> tuple[Who, ...]:
        people: list[Who] = []
        for part in index.value():
            known = self._groups.get(part.name)
            people += (group := known[0] if known else values.unpack_group(who, part))
            self._remember(group, part)
        return tuple(people)

    def _remember(self, group: tuple[Any, ...], part: Part) -> None:
        with self._groups_lock:
            for key in (tuple(map(id, group)), part.name):
                self._groups.pop(key, None)
                self._groups[key] = group, part
            while len(self._groups) > _GROUPS_REMEMBERED:
                del self._groups[next(iter(self._groups))]

    def _pack_table(self, table: MatchTable | None) -> Part | None:
        return None if table is None else self._packed(table, values.pack_table)

    def _pack_listing(self, listing: Listing) -> dict[str, Any]:
        return {
            "table": self._pack_table(listing.table),
            "people": Part.of([listing.patients, listing.donors]),
            "changes": list(listing.changes.items()),
            "retyped": [sorted(listing.retyped_patients), sorted(listing.retyped_donors)],
        }

    def _unpack_listing(self, part: Part) -> Listing:
        body = part.value()
        patients, donors = map(tuple, body["people"].value())
        changes = {(donor, patient): listed and Listed(*listed) for (donor, patient), listed in body["changes"]}
        table = self._unpacked(body["table"], values.unpack_table)
        return Listing(table, patients, donors, changes, *map(frozenset, body["retyped"]))

    def _pack_criteria(self, criteria: Criteria) -> dict[str, Any]:
        return pack_criteria(criteria) | {
            "who_tables": [self._packed(table, _pack_who_table) for table in criteria.who_tables]
        }

    def _unpack_criteria(self, body: dict[str, Any], day: str | None) -> Criteria:
        tables = tuple(self._unpacked(table, _unpack_who_table) for table in body["who_tables"])
        return unpack_criteria(body, tables, date.fromisoformat(day) if day else None)

    def _pack_round(self, each: Round) -> dict[str, Any]:
        return {
            "number": each.number,
            "decisions": [self._packed(decision, self._pack_decision) for decision in each.decisions],
            "exchanges": list(map(records.pack_exchange, each.exchanges)),
        }

    def _unpack_round(self, part: Part) -> Round:
        body = part.value()
        decisions = tuple(self._unpacked(each, self._unpack_decision) for each in body["decisions"])
        exchanges = records.unpack_exchanges(body["exchanges"], lambda: part.value()["exchanges"])
        return Round(body["number"], decisions, exchanges)

    def _pack_decision(self, decision: AcceptedPlan) -> list[Any]:
        result = decision.load()
        body = {
            "pool": self._pack_pool(result.pool),
            "settings": asdict(result.settings),
            "plan": values.pack_plan(result.plan),
            "efficient_plan": values.pack_plan(result.efficient_plan),
            "max_sensitized_utility": result.max_sensitized_utility,
            "open_level": result.open_level and asdict(result.open_level),
            "left_out": [(patient, why.reason, why.message) for patient, why in result.left_out.items()],
            "seconds": result.seconds,
            "objectives": list(result.objectives.items()),
            "policy_objectives": list(result.policy_objectives.items()),
            "max_sensitized_before_first": result.max_sensitized_before_first,
            "lottery_chances": list(result.lottery_chances.items()),
        }
        return [decision.when.isoformat(), decision.who, decision.version, Part.of(body)]

    def _unpack_decision(self, part: Part) -> AcceptedPlan:
        when, who, version, result = part.value()
        load = partial(self._unpack_result, result)
        return AcceptedPlan(datetime.fromisoformat(when), who, version, load, lambda: PlanFigures.of(load(_NOBODY)))

    def _unpack_result(self, part: Part, in_place_of_pool: Pool | None = None) -> Result:
        body = part.value()
        # A plan from before there were objectives was not decided under today's usual ties.
        settings = Settings(**({"ties": ()} | body["settings"]))
        return Result(
            in_place_of_pool or self._unpack_pool(body["pool"]),
            settings,
            values.unpack_plan(body["plan"]),
            values.unpack_plan(body["efficient_plan"]),
            body["max_sensitized_utility"],
            body["open_level"] and OpenLevel(**body["open_level"]),
            {patient: LeftOut(reason, message) for patient, reason, message in body["left_out"]},
            body["seconds"],
            objectives=dict(body.get("objectives", ())),
            policy_objectives=dict(body.get("policy_objectives", ())),
            max_sensitized_before_first=body.get("max_sensitized_before_first"),
            lottery_chances=dict(body.get("lottery_chances", ())),
        )

    def _pack_pool(self, pool: Pool) -> dict[str, Any]:
        """With the matches themselves, since a later release might work them out differently."""
        day = pool.criteria.as_of
        return {
            **self._pack_people_and_source(pool),
            "matches": self._pack_table(pool.match_table),
            "listed": self._pack_table(pool.listed),
            "own": self._pack_table(pool.own_matches),
            "basis": pool.basis.name,
            "criteria": self._pack_criteria(pool.criteria),
            "day": day and day.isoformat(),
            "steering": values.pack_record(pool.steering),
        }

    def _unpack_pool(self, body: dict[str, Any]) -> Pool:
        return Pool(
            **self._unpack_people_and_source(body),
            match_table=self._unpacked(body["matches"], values.unpack_table),
            listed=body["listed"] and self._unpacked(body["listed"], values.unpack_table),
            own_matches=body.get("own") and self._unpacked(body["own"], values.unpack_table),
            basis=MatchBasis[body["basis"]],
            criteria=self._unpack_criteria(body["criteria"], body["day"]),
            steering=values.unpack_steering(body["steering"]),
        )


def _unpack_source(header_row: Sequence[str], file_name: str, sha256: str, *columns: str) -> Source:
    return Source(file_name, sha256, columns=columns, header_row=tuple(map(str, header_row)))


def _pack_who_table(table: WhoTable) -> Part:
    return Part.of_bytes(table.content)


def _unpack_who_table(part: Part) -> WhoTable:
    return parse_who_table(part.data())
