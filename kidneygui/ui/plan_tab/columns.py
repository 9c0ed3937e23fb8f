"""The plan as a plain table, with a row for each transplant."""

from typing import NamedTuple

from kidneygui.clearing.figures import percent_text, utility_text
from kidneygui.clearing.plan import Transplant
from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import class_names
from kidneygui.ui.describe import decided_text, joined, percent, review_reason
from kidneygui.ui.parts.table import Column
from kidneygui.ui.roster import Person, Roster


class PlanRow(NamedTuple):
    exchange: str
    step: int
    gift: Transplant
    leftover_donors: tuple[str, ...]

    @property
    def person(self) -> Person:
        return Person("patient", self.gift.patient)

    def is_found(self, search: str) -> bool:
        return any(search.casefold() in name.casefold() for name in (self.gift.donor, self.gift.patient))


def plan_rows(result: Result) -> list[PlanRow]:
    return [
        PlanRow(name, step, gift, exchange.leftover_donors if step == len(exchange.transplants) else ())
        for name, exchange in result.plan.named_exchanges.items()
        for step, gift in enumerate(exchange.transplants, 1)
    ]


def plan_columns(roster: Roster) -> list[Column]:
    pool, names = roster.pool, class_names(roster.settings)

    def verdict(row: PlanRow) -> str:
        gift = row.gift
        return f"Needs review: {review_reason(pool, gift.donor, gift.patient)}" if gift.needs_review else "Clear"

    def decided(row: PlanRow) -> str:
        return joined(decided_text(pool, (row.gift.donor, row.gift.patient)), *roster.standing(row.person))

    groups = roster.has_blood_groups
    return [
        Column("Exchange", lambda row: row.exchange),
        Column("Step", lambda row: row.step, str),
        Column("Donor", lambda row: row.gift.donor),
        *[Column("Donor group", lambda row: pool.donor(row.gift.donor).blood_group)] * groups,
        Column("Patient", lambda row: row.gift.patient, mark=lambda row: roster.mark(row.person)),
        *[Column("Group", lambda row: pool.patient(row.gift.patient).blood_group)] * groups,
        Column("cPRA", lambda row: pool.patient(row.gift.patient).cpra, percent),
        Column("Class", lambda row: names[roster.class_of(row.gift.patient)]),
        Column("Score", lambda row: row.gift.score, utility_text),
        *[Column("Chance", lambda row: row.gift.chance, percent_text)] * (roster.settings.success < 1),
        *[Column("Decisions", decided)] * bool(pool.steering),
        Column("Left-over donor", lambda row: ", ".join(row.leftover_donors)),
        Column("Crossmatch", verdict),
    ]
