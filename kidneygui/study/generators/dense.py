"""The dense random model, in which a patient has one of two cPRAs and only incompatible pairs enter."""

from kidneygui.pool.blood import can_give
from kidneygui.study.generators.dice import Dice
from kidneygui.study.generators.drawing import Entrant, Frequencies, Population
from kidneygui.study.generators.saidman import GROUP_FREQUENCIES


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


POPULATION = dense_population(GROUP_FREQUENCIES, low_share=0.7, low_cpra=10, high_cpra=90)
