"""kidneygui template and kidneygui convert"""

import argparse

from kidneygui.cli import console
from kidneygui.cli.console import ExitStatus
from kidneygui.cli.reading import read_as_asked
from kidneygui.files.overwriting import require_no_data
from kidneygui.files.pool_export import export_pool
from kidneygui.files.template import write_template


def run_template(arguments: argparse.Namespace) -> int:
    require_no_data(arguments.out)
    write_template(arguments.out)
    console.say(f"Wrote {arguments.out}")
    return ExitStatus.DONE


def run_convert(arguments: argparse.Namespace) -> int:
    pool = read_as_asked(arguments)
    export_pool(pool, arguments.out)
    console.say(f"Wrote {arguments.out}")
    return ExitStatus.DONE
