"""The population of a pool or a project, with a code for every ID that identifies somebody."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path

from kidneygui.formats.read import is_meant_as_project
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import PoolError, Problem, Severity
from kidneygui.present.masking import Mask, codes_notes, people_of
from kidneygui.project.errors import ProjectError
from kidneygui.project.overview.everyone import everyone_in
from kidneygui.project.overview.spells import Spell
from kidneygui.project.project import Project
from kidneygui.project.register import Leaving
from kidneygui.research.simulation.population import Population, Stay

_THROUGH_THE_PROGRAMME = (Leaving.TRANSPLANTED, Leaving.GAVE, Leaving.GAVE_TO_LIST, Leaving.BRIDGED)


def population_of(pool: Pool, project: Project | None = None, day: date | None = None) -> Population:
    """For a worker. `pool` is the project's own, if there is one. The day is by default that of the pool."""
    population = Population.of(pool, day)
    if project:
        everyone = everyone_in(project, pool, population.day)
        population = replace(
            population,
            everyone=everyone.pool,
            stays=tuple(map(_stay, everyone.spells)),
            pairs_per_month=everyone.rates.pairs,
            non_directed_per_month=everyone.rates.non_directed,
            rates_note=everyone.rates.note,
            warnings=everyone.warnings,
        )
    people = people_of(population.everyone)
    if not (mask := Mask(people)).is_needed:
        return population
    masked: list[Patient | Donor] = [*(mask.person(each, pool.criteria) for each in population.everyone.patients)]
    masked += (mask.person(each, pool.criteria) for each in population.everyone.donors)
    codes = {(each.noun, each.id): shown.id for each, shown in zip(people, masked, strict=True) if shown.id != each.id}
    return replace(population, codes=codes, warnings=(*population.warnings, *codes_notes(masked)))


def population_at(path: Path, pool: Pool, day: date | None) -> Population:
    """`pool` was read from the path. Raises PoolError."""
    try:
        return population_of(pool, Project.open_copy(path) if is_meant_as_project(path) else None, day)
    except ProjectError as error:
        raise PoolError(path.name, [Problem(Severity.ERROR, str(error))]) from error


def _stay(spell: Spell) -> Stay:
    """Somebody whom the programme itself served would otherwise have waited on."""
    if spell.why in _THROUGH_THE_PROGRAMME:
        return Stay(spell.person, spell.joined)
    if spell.why is None and isinstance(spell.person, Patient) and isinstance(planned := spell.person.left_on, date):
        return Stay(spell.person, spell.joined, planned)
    return Stay(spell.person, spell.joined, spell.left, bool(spell.why and not spell.left))


def nameless_problems(pool: Pool, others: Iterable[Problem] = ()) -> list[Problem]:
    """The pool's own warnings, and those others that are not among them."""
    mask = Mask(people_of(pool))
    own = mask.pool(pool).warnings if pool.warnings else ()
    return [*(mask.problem(each) for each in others if each not in pool.warnings), *own]
