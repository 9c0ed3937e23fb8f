"""Edits a project without end, printing the number of each edit once it is saved."""

import sys
from dataclasses import replace
from itertools import count
from pathlib import Path

from kidneygui.project.edits import people
from kidneygui.project.errors import ProjectError
from kidneygui.project.project import Project


def edit_for_ever(path):
    project = Project.open(Path(path))
    for number in count(len(project.history)):
        donor = replace(project.state.roster.donor("D1"), centre=str(number), notes=str(7**number % 10**300) * 20)
        project.apply(people.edit_donor(project.state, "D1", donor))
        sys.stdout.write(f"{number}\n")
        sys.stdout.flush()


if __name__ == "__main__":
    try:
        edit_for_ever(sys.argv[1])
    except ProjectError as error:
        sys.exit(str(error))
