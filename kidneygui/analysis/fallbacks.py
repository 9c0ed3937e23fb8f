"""What can still go ahead among an exchange's own people if a part of it fails."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Literal

from kidneygui.clearing.result import Exchange
from kidneygui.common.phrases import counted
from kidneygui.pool.assess import assess
from kidneygui.pool.pairs import harm_to_pair
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId

_MOST_CYCLES = 12

_Offers = list[dict[int, MatchId | None]]
"""For each giver, the places of the patients whom they can give to, and the match to review if none is clear."""


@dataclass(frozen=True)
class Fallback:
    kind: Literal["cycle", "chain", "direct"]
    patients: tuple[str, ...]
    """In the order of giving. Empty where nothing of a chain survives."""
    reviews: tuple[str, ...]
    """Each of its matches that needs review, with the reason."""
    without: str | None = None
    """The patient of a chain who drops out, or whose transplant fails."""
    donor: str | None = None
    """Of a direct transplant."""

    @property
    def needs_review(self) -> bool:
        return bool(self.reviews)

    @property
    def text(self) -> str:
        review = f" (needs review: {'. '.join(self.reviews)})" if self.reviews else ""
        if self.kind == "direct":
            return f"A direct transplant: {self.donor} to {self.patients[0]}"
        if self.kind == "cycle":
            return f"A shorter cycle: {', '.join(self.patients)}{review}"
        survivors = f"{counted(len(self.patients), 'transplant')} can go ahead" if self.patients else "nothing is left"
        return f"Without {self.without}: {survivors}{review}"


def fallbacks(pool: Pool, exchange: Exchange) -> list[Fallback]:
    """What is left of the exchange, and then each compatible pair's direct transplant."""
    directs = [
        Fallback("direct", (each.patient,), (), donor=own[0].donor)
        for each in exchange.transplants
        if (own := [match for match in pool.direct_matches.get(each.patient, ()) if match.donor != each.donor])
    ]
    return [*_parts(pool, exchange), *directs]


def _parts(pool: Pool, exchange: Exchange) -> list[Fallback]:
    """A cycle's shorter cycles, the shortest first; for each patient of a chain, the longest part that skips them."""
    patients = [transplant.patient for transplant in exchange.transplants]
    donors = [[donor.id for donor in pool.donors_of(patient) if not donor.on_hold] for patient in patients]
    if exchange.kind == "cycle":
        offers = _offers(pool, donors, patients)
        cycles = (cycle for length in range(2, len(patients)) for cycle in _cycles(offers, length))
        return [
            Fallback(
                "cycle",
                tuple(patients[i] for i in cycle),
                _reviews(pool, (offers[a][b] for a, b in pairwise([*cycle, cycle[0]]))),
            )
            for cycle in islice(cycles, _MOST_CYCLES)
        ]
    offers = _offers(pool, [[exchange.transplants[0].donor], *donors], patients)
    found = []
    for place, patient in enumerate(patients):
        resumes = min((later for later in offers[place] if later > place), default=len(patients))
        surviving = (*patients[:place], *patients[resumes:])
        found.append(Fallback("chain", surviving, _reviews(pool, [offers[place].get(resumes)]), patient))
    return found


def _reviews(pool: Pool, match_ids: Iterable[MatchId | None]) -> tuple[str, ...]:
    return tuple(
        f"{' to '.join(match_id)}, {'; '.join(assess(pool, *match_id).reasons)}" for match_id in match_ids if match_id
    )


def _offers(pool: Pool, givers: list[list[str]], patients: list[str]) -> _Offers:
    table = pool.match_table
    place_of = {pool.patient_index[patient]: place for place, patient in enumerate(patients)}
    offers: _Offers = [{} for _ in givers]
    for offered, donors in zip(offers, givers, strict=True):
        for donor in donors:
            rows = table.rows_from(pool.donor_index[donor])
            for row, patient in enumerate(table.patient[rows.start : rows.stop].tolist(), rows.start):
                place = place_of.get(patient)
                if place is None or (donor, patients[place]) in pool.steering.refused:
                    continue
                if (match := pool.match(donor, patients[place])) and not harm_to_pair(pool, match):
                    offered[place] = offered.get(place, (donor, patients[place])) if table.needs_review[row] else None
    return offers


def _cycles(offers: _Offers, length: int) -> Iterator[list[int]]:
    paths = [[start] for start in reversed(range(len(offers)))]
    while paths:
        path = paths.pop()
        if len(path) < length:
            paths += [[*path, to] for to in sorted(offers[path[-1]], reverse=True) if to > path[0] and to not in path]
        elif path[0] in offers[path[-1]]:
            yield path
