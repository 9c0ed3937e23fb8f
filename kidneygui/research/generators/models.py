"""The populations that random pools are drawn from.

`UK` is like the UK scheme, by the figures of Delorme and others, Computers & Operations Research 141 (2022). `SAIDMAN`
is the model of Saidman and others, Transplantation 81 (2006). The dense model has two cPRAs.
"""

from kidneygui.pool.blood import BloodGroup, can_give
from kidneygui.research.generators.drawing import Dice, Entrant, Frequencies, PeopleModel, frequencies

_PATIENT_GROUPS = frequencies(0.6293, 0.2325, 0.1119, 0.0263)
_NON_DIRECTED_GROUPS = frequencies(0.4930, 0.3990, 0.0939, 0.0141)
_DONOR_GROUPS_BY_PATIENT = {
    BloodGroup.O: frequencies(0.3721, 0.4899, 0.1219, 0.0161),
    BloodGroup.A: frequencies(0.2783, 0.6039, 0.0907, 0.0271),
    BloodGroup.B: frequencies(0.2910, 0.2719, 0.3689, 0.0682),
    BloodGroup.AB: frequencies(0.3166, 0.4271, 0.1910, 0.0653),
}
_DONOR_COUNTS = {1: 0.9112, 2: 0.0769, 3: 0.0105, 4: 0.0014}

# Each band of cPRA, with its share among patients who have a donor of a suitable blood group, and among the others.
_CPRA_BANDS = (
    (range(1), 0.0435, 0.3568),
    (range(1, 10), 0.0064, 0.0390),
    (range(10, 20), 0.0027, 0.0134),
    (range(20, 30), 0.0060, 0.0107),
    (range(30, 40), 0.0084, 0.0210),
    (range(40, 50), 0.0107, 0.0244),
    (range(50, 60), 0.0217, 0.0336),
    (range(60, 70), 0.0291, 0.0306),
    (range(70, 80), 0.0391, 0.0428),
    (range(80, 85), 0.0257, 0.0355),
    (range(85, 90), 0.0308, 0.0458),
    (range(90, 91), 0.0114, 0.0065),
    (range(91, 92), 0.0107, 0.0126),
    (range(92, 93), 0.0157, 0.0286),
    (range(93, 94), 0.0318, 0.0065),
    (range(94, 95), 0.0191, 0.0076),
    (range(95, 96), 0.0197, 0.0157),
    (range(96, 97), 0.0241, 0.0237),
    (range(97, 98), 0.0535, 0.0153),
    (range(98, 99), 0.0929, 0.0252),
    (range(99, 100), 0.1802, 0.0966),
    (range(100, 101), 0.3170, 0.1081),
)
_CPRA_WITH_SUITABLE_DONOR = {band: share for band, share, _ in _CPRA_BANDS}
_CPRA_WITHOUT = {band: share for band, _, share in _CPRA_BANDS}

# Many real patients with a cPRA of 0 have few matches all the same, so their chance of a match is itself drawn.
_CHANCES_AT_CPRA_0 = {
    (0.00, 0.00): 0.1891,
    (0.00, 0.01): 0.0683,
    (0.01, 0.02): 0.0774,
    (0.02, 0.03): 0.0387,
    (0.03, 0.04): 0.0205,
    (0.04, 0.10): 0.0547,
    (0.10, 0.25): 0.0592,
    (0.25, 0.50): 0.0911,
    (0.50, 0.75): 0.1412,
    (0.75, 1.00): 0.2597,
}
_CHANCE_AT_HIGHEST_CPRAS = {95: 0.058, 96: 0.053, 97: 0.025, 98: 0.015, 99: 0.015, 100: 0.012}


def _draw_uk_entrant(dice: Dice) -> Entrant:
    group = dice.pick(_PATIENT_GROUPS)
    donor_groups = tuple(dice.pick(_DONOR_GROUPS_BY_PATIENT[group]) for _ in range(dice.pick(_DONOR_COUNTS)))
    has_suitable_donor = any(can_give(donor_group, group) for donor_group in donor_groups)
    band = dice.pick(_CPRA_WITH_SUITABLE_DONOR if has_suitable_donor else _CPRA_WITHOUT)
    cpra = int(dice.between(band.start, band.stop))
    return Entrant(group, cpra, donor_groups, _match_chance(cpra, dice))


def _match_chance(cpra: int, dice: Dice) -> float:
    if cpra == 0:
        return dice.between(*dice.pick(_CHANCES_AT_CPRA_0))
    if cpra < 50:
        return 0.5651 - 0.33012 * cpra / 100
    return _CHANCE_AT_HIGHEST_CPRAS.get(cpra, 0.6578 - 0.64194 * cpra / 100)


UK = PeopleModel("uk", _draw_uk_entrant, _NON_DIRECTED_GROUPS, top_score=91)


GROUP_FREQUENCIES = frequencies(0.4814, 0.3373, 0.1428, 0.0385)
_CPRA_FREQUENCIES = {5: 0.7019, 45: 0.2, 90: 0.0981}
_FEMALE = 0.409
_DONOR_IS_HUSBAND = 0.4897
_HUSBAND_MATCH_FACTOR = 0.75


def _draw_saidman_entrant(dice: Dice) -> Entrant:
    while True:
        group, donor_group = dice.pick(GROUP_FREQUENCIES), dice.pick(GROUP_FREQUENCIES)
        cpra = dice.pick(_CPRA_FREQUENCIES)
        match_chance = 1 - cpra / 100
        is_wife = dice.happens(_FEMALE * _DONOR_IS_HUSBAND)
        own_chance = match_chance * (_HUSBAND_MATCH_FACTOR if is_wife else 1)
        if not (can_give(donor_group, group) and dice.happens(own_chance)):
            return Entrant(group, cpra, (donor_group,), match_chance)


SAIDMAN = PeopleModel("saidman", _draw_saidman_entrant, GROUP_FREQUENCIES)


def dense_population(groups: Frequencies, low_share: float, low_cpra: float, high_cpra: float) -> PeopleModel:
    """`low_share` is of all patients, before those who can take their own donor's kidney drop out."""

    def draw_entrant(dice: Dice) -> Entrant:
        while True:
            group, donor_group = dice.pick(groups), dice.pick(groups)
            cpra = low_cpra if dice.happens(low_share) else high_cpra
            match_chance = 1 - cpra / 100
            if not (can_give(donor_group, group) and dice.happens(match_chance)):
                return Entrant(group, cpra, (donor_group,), match_chance)

    return PeopleModel("dense", draw_entrant, groups)


DENSE = dense_population(GROUP_FREQUENCIES, low_share=0.7, low_cpra=10, high_cpra=90)
