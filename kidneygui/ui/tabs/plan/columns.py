"""The plan as a plain table, with a row for each transplant."""

from typing import NamedTuple

from kidneygui.clearing.result import Result, Transplant
from kidneygui.clearing.wording import class_names
from kidneygui.common.phrases import percent_text, utility_text
from kidneygui.ui.people.table import TableColumn
from kidneygui.ui.session.describe import decided_text, joined, percent, review_reason
from kidneygui.ui.session.display import PersonId, PoolDisplay


class PlanRow(NamedTuple):
    exchange: str
    step: int
    match_id: Transplant
    leftover_donors: tuple[str, ...]

    @property
    def person(self) -> PersonId:
        return PersonId("patient", self.match_id.patient)

    def is_found(self, search: str) -> bool:
        return any(search.casefold() in name.casefold() for name in (self.match_id.donor, self.match_id.patient))


def plan_rows(result: Result) -> list[PlanRow]:
    return [
        PlanRow(name, step, match_id, exchange.leftover_donors if step == len(exchange.transplants) else ())
        for name, exchange in result.plan.named_exchanges.items()
        for step, match_id in enumerate(exchange.transplants, 1)
    ]


def plan_columns(display: PoolDisplay) -> list[TableColumn]:
    pool, names = display.pool, class_names(display.settings)

    def verdict(row: PlanRow) -> str:
        match_id = row.match_id
        return (
            f"Needs review: {review_reason(pool, match_id.donor, match_id.patient)}"
            if match_id.needs_review
            else "Clear"
        )

    def decided(row: PlanRow) -> str:
        return joined(decided_text(pool, (row.match_id.donor, row.match_id.patient)), *display.badge_texts(row.person))

    groups = display.has_blood_groups
    return [
        TableColumn("Exchange", lambda row: row.exchange),
        TableColumn("Step", lambda row: row.step, str),
        TableColumn("Donor", lambda row: row.match_id.donor),
        *[TableColumn("Donor group", lambda row: pool.donor(row.match_id.donor).blood_group)] * groups,
        TableColumn("Patient", lambda row: row.match_id.patient, mark=lambda row: display.mark(row.person)),
        *[TableColumn("Group", lambda row: pool.patient(row.match_id.patient).blood_group)] * groups,
        TableColumn("cPRA", lambda row: pool.patient(row.match_id.patient).cpra, percent),
        TableColumn("Class", lambda row: names[display.class_of(row.match_id.patient)]),
        TableColumn("Score", lambda row: row.match_id.score, utility_text),
        *[TableColumn("Chance", lambda row: row.match_id.chance, percent_text)] * (display.settings.success < 1),
        *[TableColumn("Decisions", decided)] * bool(pool.steering),
        TableColumn("Left-over donor", lambda row: ", ".join(row.leftover_donors)),
        TableColumn("Crossmatch", verdict),
    ]
