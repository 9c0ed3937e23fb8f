"""kidneygui template and kidneygui convert"""

import argparse

from kidneygui.cli import console
from kidneygui.cli.console import ExitStatus
from kidneygui.cli.reading import read_as_asked
from kidneygui.files.de_identify import export_de_identified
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
    export = export_de_identified if arguments.de_identify else export_pool
    for caution in export(pool, arguments.out):
        console.tell(f"warning: {caution}")
    console.say(f"Wrote {arguments.out}")
    return ExitStatus.DONE
