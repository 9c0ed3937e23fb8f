"""The hybrid rule for two classes, started from the best plan already known and not from the efficient one.

The plans that the other rules chose usually leave it nothing to search for.
"""

from fractions import Fraction

from kidneygui.clearing.objectives import Candidate, Limit, exact
from kidneygui.study.experiment.deduction import Deduction


def choose_hybrid(plans: Deduction, share: float) -> Candidate:
    delta = exact(share) * plans.max_total
    sensitized, others = plans.classes
    lead = sensitized - others

    def rank(plan: Candidate) -> tuple[Fraction, bool, Fraction, Fraction]:
        """The value; a fair plan wins a tie."""
        total, is_fair = plans.total(plan), abs(lead(plan)) <= delta
        return max(total - delta, min(2 * sensitized(plan), total + delta)), is_fair, total, sensitized(plan)

    leader = max(plans.contenders, key=rank)
    if lead(plans.efficient) <= delta:
        value, is_fair, *_ = rank(leader)
        far_ahead = [lead.above(delta), Limit(plans.total, value - delta, strict=is_fair)]
        leader = max(leader, plans.best(plans.total_then_classes, far_ahead) or leader, key=rank)
    else:
        leader = plans.efficient
    fair = [lead.at_least(-delta), (others - sensitized).at_least(-delta), sensitized.at_least(rank(leader)[0] / 2)]
    return max(leader, plans.best(plans.classes, fair) or leader, key=rank)
