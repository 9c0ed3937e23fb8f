"""kidneygui template and kidneygui convert"""

import argparse
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from kidneygui.cli import console
from kidneygui.cli.console import ExitStatus
from kidneygui.cli.reading import read_as_asked
from kidneygui.common.phrases import counted
from kidneygui.formats.de_identify import export_de_identified
from kidneygui.formats.excel.template import write_template
from kidneygui.formats.overwriting import require_no_data
from kidneygui.formats.pool_export import export_pool

_SECONDS_BETWEEN_REPORTS = 5.0


def run_template(arguments: argparse.Namespace) -> int:
    require_no_data(arguments.out)
    write_template(arguments.out)
    console.say(f"Wrote {arguments.out}")
    return ExitStatus.DONE


def run_convert(arguments: argparse.Namespace) -> int:
    with _telling_if_slow(f"Reading {arguments.pool.name}"):
        pool = read_as_asked(arguments)
    export = export_de_identified if arguments.de_identify else export_pool
    checking = ", and checking that it reads back" if arguments.out.suffix.lower() == ".xlsx" else ""
    with _telling_if_slow(f"Writing {counted(len(pool.patients), 'patient')} to {arguments.out.name}{checking}"):
        cautions = export(pool, arguments.out)
    for caution in cautions:
        console.tell(f"warning: {caution}")
    console.say(f"Wrote {arguments.out}")
    return ExitStatus.DONE


@contextmanager
def _telling_if_slow(stage: str) -> Iterator[None]:
    done, start = threading.Event(), time.monotonic()

    def tell() -> None:
        while not done.wait(_SECONDS_BETWEEN_REPORTS):
            console.tell(f"{stage}: {time.monotonic() - start:.0f} s so far")

    (teller := threading.Thread(target=tell, name="progress", daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        teller.join()
