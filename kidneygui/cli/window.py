"""kidneygui [FILE] and kidneygui --self-test"""

import argparse
import os
import sys

from kidneygui.cli import console
from kidneygui.cli.console import ExitStatus
from kidneygui.common.files import require_writable
from kidneygui.ui.startup import claim_taskbar_entry, qt_obstacle, window_obstacle


def run_window(arguments: argparse.Namespace) -> int:
    obstacle = window_obstacle()
    if obstacle is None:
        with console.without_collecting():
            from kidneygui.ui import app

        claim_taskbar_entry()
        return app.run_window(arguments.file, arguments.sample)
    console.tell(obstacle)
    if sys.stdout is None:
        return ExitStatus.BAD_INPUT
    if not (arguments.file or arguments.sample):
        console.tell("To print a plan instead, run kidneygui --sample or kidneygui clear POOL.")
        return ExitStatus.BAD_INPUT
    console.tell("Printing the plan instead. To choose the rule, see kidneygui clear --help.\n")

    from kidneygui.cli.clear import print_default_plan

    print_default_plan(arguments.file)
    return ExitStatus.DONE


def run_self_test(arguments: argparse.Namespace) -> int:
    folder = arguments.self_test
    require_writable(folder / "self-test", make_folder=True)
    if window_obstacle():
        if obstacle := qt_obstacle():
            console.tell(obstacle)
            return ExitStatus.SELF_TEST_FAILED
        console.tell("The window cannot open on a screen here, so it is drawn off screen.")
        os.environ["QT_QPA_PLATFORM"] = "offscreen"

    from kidneygui.ui.self_test import run

    try:
        checked = run.run_self_test(folder)
    except Exception as error:
        console.tell(f"The self-test failed: {type(error).__name__}: {error}")
        return ExitStatus.SELF_TEST_FAILED
    console.say("\n".join([*checked, f"The self-test passed. Its screenshots and exports are in {folder}"]))
    return ExitStatus.DONE
