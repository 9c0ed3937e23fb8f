"""The model of Saidman and others, Transplantation 81 (2006), and the dense model, which has two cPRAs."""

from kidneygui.pool.blood import can_give
from kidneygui.research.generators.drawing import Dice, Entrant, Frequencies, Population, frequencies

GROUP_FREQUENCIES = frequencies(0.4814, 0.3373, 0.1428, 0.0385)
_CPRA_FREQUENCIES = {5: 0.7019, 45: 0.2, 90: 0.0981}
_FEMALE = 0.409
_DONOR_IS_HUSBAND = 0.4897
_HUSBAND_MATCH_FACTOR = 0.75


def _draw_entrant(dice: Dice) -> Entrant:
    while True:
        group, donor_group = dice.pick(GROUP_FREQUENCIES), dice.pick(GROUP_FREQUENCIES)
        cpra = dice.pick(_CPRA_FREQUENCIES)
        match_chance = 1 - cpra / 100
        is_wife = dice.happens(_FEMALE * _DONOR_IS_HUSBAND)
        own_chance = match_chance * (_HUSBAND_MATCH_FACTOR if is_wife else 1)
        if not (can_give(donor_group, group) and dice.happens(own_chance)):
            return Entrant(group, cpra, (donor_group,), match_chance)


SAIDMAN = Population("saidman", _draw_entrant, GROUP_FREQUENCIES)


def dense_population(groups: Frequencies, low_share: float, low_cpra: float, high_cpra: float) -> Population:
    """`low_share` is of all patients, before those who can take their own donor's kidney drop out."""

    def draw_entrant(dice: Dice) -> Entrant:
        while True:
            group, donor_group = dice.pick(groups), dice.pick(groups)
            cpra = low_cpra if dice.happens(low_share) else high_cpra
            match_chance = 1 - cpra / 100
            if not (can_give(donor_group, group) and dice.happens(match_chance)):
                return Entrant(group, cpra, (donor_group,), match_chance)

    return Population("dense", draw_entrant, groups)


DENSE = dense_population(GROUP_FREQUENCIES, low_share=0.7, low_cpra=10, high_cpra=90)
