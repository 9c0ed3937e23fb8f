"""The pool and settings that a command's arguments ask for."""

import argparse
from dataclasses import dataclass

from kidneygui.cli import console
from kidneygui.cli.reading import open_as_asked
from kidneygui.cli.settings import settings_from
from kidneygui.cli.steering import steering_from
from kidneygui.policy.settings import Settings
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import Problem


@dataclass(frozen=True)
class Request:
    pool: Pool
    settings: Settings
    warnings: tuple[Problem, ...]
    """Already told on standard error."""


def read_request(arguments: argparse.Namespace) -> Request:
    # Bad settings are refused before a large file is read.
    settings_from(arguments)
    reading = open_as_asked(arguments)
    pool = reading.require_pool()
    settings, doubts = settings_from(arguments, reading.settings)
    steering, remarks = steering_from(arguments, pool)
    console.tell_problems([*doubts, *remarks])
    return Request(pool.steered(steering), settings, (*doubts, *pool.warnings, *remarks))
