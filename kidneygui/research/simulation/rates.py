"""The rates of arrival to offer for a population, each with where it comes from."""

from typing import NamedTuple

from kidneygui.common.phrases import counted
from kidneygui.research.simulation.population import Population

_MONTHS_TO_RENEW = 12


class OfferedRate(NamedTuple):
    per_month: float | None
    """None where the user has to say."""
    source: str
    is_the_projects: bool = False


def offered_rates(population: Population, *, may_assume: bool) -> tuple[OfferedRate, OfferedRate]:
    """Of pairs, and of non-directed donors. Where the project cannot tell, a year may be assumed to renew the pool."""
    if population.pairs_per_month is not None:
        donors_source = (
            "From the project, over the same days."
            if population.non_directed_per_month
            else "The project has no record of one joining in those days. Type a figure if any do."
        )
        return (
            OfferedRate(population.pairs_per_month, f"From the project. {population.rates_note}", True),
            OfferedRate(population.non_directed_per_month, donors_source, True),
        )
    if not may_assume:
        return (
            OfferedRate(None, f"{population.rates_note} Type your own figure.".strip()),
            OfferedRate(0, "The project cannot tell. Type a figure if any join."),
        )
    pool = population.present
    pairs, donors = len(pool.patients), sum(not each.is_bridge for each in pool.non_directed_donors)
    source = "Assumed, as the project cannot tell yet: a year brings as many as the pool has now, {}."
    return (
        OfferedRate(pairs / _MONTHS_TO_RENEW, source.format(counted(pairs, "patient"))),
        OfferedRate(donors / _MONTHS_TO_RENEW, f"Assumed in the same way, from {counted(donors, 'such donor')}."),
    )
