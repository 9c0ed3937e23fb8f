"""kidneygui generate"""

import argparse

from kidneygui.cli import console
from kidneygui.cli.console import ExitStatus
from kidneygui.common.phrases import counted
from kidneygui.formats.overwriting import require_no_data
from kidneygui.formats.pool_export import export_pool
from kidneygui.research.generators import generate


def run_generate(arguments: argparse.Namespace) -> int:
    require_no_data(arguments.out)
    pool = generate(arguments.model, arguments.pairs, arguments.non_directed, arguments.seed)
    export_pool(pool, arguments.out)
    console.say(
        f"Wrote {arguments.out}: {counted(len(pool.patients), 'patient')}, {counted(len(pool.donors), 'donor')} "
        f"and {counted(len(pool.match_table), 'match', 'matches')} ({arguments.model} model, seed {arguments.seed})"
    )
    return ExitStatus.DONE
