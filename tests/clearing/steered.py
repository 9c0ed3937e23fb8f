"""Every plan of a small pool, donor by donor, and which of them obey a set of decisions. No engine code is used."""

import random
from fractions import Fraction

from kidneygui.pool.steering import Steering
from tests.clearing.brute_force import fraction


def active_donors(pool, steering):
    resting = {*steering.held_patients, *steering.owed}
    return [d for d in pool.donors if not (d.on_hold or d.id in steering.held_donors or d.patient in resting)]


def direct_matches(pool, steering):
    """Those that a compatible pair could have alone, in a pool whose matches are listed."""
    return [
        match
        for donor in active_donors(pool, steering)
        for match in pool.matches_from(donor.id)
        if match.patient == donor.patient and pool.patient(match.patient).compatible_pair == "Yes"
        if match.verdict == "clear" and match[:2] not in steering.refused
    ]


def exchanges(pool, settings, steering):
    """Each as a tuple of matches and whether it is a chain. The pool is the one without the decisions."""
    active = active_donors(pool, steering)
    yield from (((match,), False) for match in direct_matches(pool, steering))
    receivers = ({donor.patient for donor in active} | steering.owed) - set(steering.held_patients)

    def match_ids(donors):
        for match in (match for donor in donors for match in pool.matches_from(donor.id)):
            is_usable = match.verdict == "clear" or not settings.clear_only
            if is_usable and match.patient in receivers and match[:2] not in steering.refused:
                yield match

    def paths(path, longest):
        yield path
        if len(path) < longest:
            for match in match_ids(donor for donor in active if donor.patient == path[-1].patient):
                if all(match.patient != earlier.patient for earlier in path):
                    yield from paths((*path, match), longest)

    for first in match_ids(active):
        giver = pool.donor(first.donor).patient
        if giver is None and settings.chain_cap != 0:
            yield from ((path, True) for path in paths((first,), settings.chain_cap or len(pool.patients)))
        elif giver is not None:
            for path in paths((first,), settings.cycle_cap):
                if len(path) > 1 and path[-1].patient == giver == min(match.patient for match in path):
                    yield path, False


def plans(pool, settings, steering):
    """Each as its transplants and class utilities, whether or not it meets the demands."""
    found = [(frozenset(), frozenset(), (Fraction(),) * settings.class_count)]
    directs = direct_matches(pool, steering)
    for path, is_chain in exchanges(pool, settings, steering):
        gains, harms = [Fraction()] * settings.class_count, False
        for step, match in enumerate(path, 1):
            worth = fraction(match.score) if settings.weights == "score" else 1
            chance = fraction(settings.success) ** (step if is_chain else len(path))
            gains[settings.class_of_patient(pool.patient(match.patient), pool.criteria.day)] += worth * chance
            own = [direct.score for direct in directs if direct.patient == match.patient]
            if own and not (match in directs and match[:2] in steering.locked):
                harms |= match.verdict != "clear" or match.score < max(own) or chance < fraction(settings.success)
        if harms:
            continue
        people = frozenset([path[0].donor, *(match.patient for match in path)])
        match_ids = frozenset(match[:2] for match in path)
        found += [
            (used | people, given | match_ids, tuple(map(sum, zip(gains, utilities, strict=True))))
            for used, given, utilities in found
            if used.isdisjoint(people)
        ]
    return [(match_ids, utilities) for used, match_ids, utilities in found if used >= {m.patient for m in directs}]


def obeys(pool, match_ids, steering):
    def links(plan):
        return {(pool.donor(donor).patient or donor, patient) for donor, patient in plan}

    return (
        match_ids >= steering.locked
        and {patient for _, patient in match_ids} >= steering.required
        and all(pool.donor(donor).patient not in steering.locked_ends for donor, _ in match_ids)
        and all(links(match_ids) - links(plan) for plan in steering.passed_over)
    )


def random_steering(pool, settings, seed):
    """Most demands are drawn from real plans, so that they can often be met."""
    rng = random.Random(seed)

    def some(among, counts):
        among = sorted(among)
        return frozenset(rng.sample(among, min(len(among), rng.choice(counts))))

    patients, matches = [p.id for p in pool.patients], [match[:2] for match in pool.matches()]
    limits = Steering(
        held_patients=dict.fromkeys(some(patients, [0, 0, 1]), "ill"),
        held_donors=dict.fromkeys(some([d.id for d in pool.donors], [0, 0, 1]), ""),
        refused=dict.fromkeys(some(matches, [0, 1, 2]), ""),
        owed=some(patients, [0, 0, 0, 1]),
    )
    possible = [match_ids for match_ids, _ in plans(pool, settings, limits)]
    model = rng.choice(possible) | (rng.choice(possible) if rng.random() < 0.3 else set())
    stray = some(matches, [0] * 9 + [1])
    return limits | Steering(
        locked=some(model, [0, 1, 1, 2, 3]) | stray,
        locked_ends=some({patient for _, patient in model}, [0] * 5 + [1]),
        required=some({patient for _, patient in model}, [0, 1, 2]) | some(patients, [0] * 7 + [1]),
        passed_over=frozenset(rng.choice(possible) for _ in range(rng.choice([0, 0, 0, 1, 2]))),
    )
