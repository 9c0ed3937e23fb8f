"""Starting from an icon, where there is no console, and from the installers, which bring their own Python."""

import ctypes
import io
import os
import sys
import traceback
from pathlib import Path

from kidneygui.cli.main import main
from kidneygui.common.files import user_folder

PORTABLE_MARK = "portable.txt"

# Other programs set these for their own copies of Qt and matplotlib, and ours would obey them.
_FOREIGN_VARIABLES = ("QT_PLUGIN_PATH", "QT_QPA_PLATFORM_PLUGIN_PATH", "MATPLOTLIBRC", "MPLBACKEND")
_ERROR_ICON = 0x10
_LONGEST_MESSAGE = 1500


def run_bundled() -> None:
    """What the installers' programs call."""
    if sys.platform == "win32":
        # There is no python.exe, so a worker process is this program again.
        vars(sys)["frozen"] = True
        if sys.argv[1:2] == ["--multiprocessing-fork"]:
            import multiprocessing

            multiprocessing.freeze_support()
    prepare_environment(Path(sys.prefix).parent)
    sys.exit(main_from_icon())


def prepare_environment(program_folder: Path) -> None:
    for name in _FOREIGN_VARIABLES:
        os.environ.pop(name, None)
    if (program_folder / PORTABLE_MARK).is_file() and not os.environ.get("KIDNEYGUI_HOME"):
        os.environ["KIDNEYGUI_HOME"] = str(program_folder / "settings")
    os.environ["MPLCONFIGDIR"] = str(user_folder() / "matplotlib")


def main_from_icon() -> int:
    """With no standard error, a failure would look as if the click had done nothing, so it is told in a box."""
    if sys.stderr is not None:
        return main()
    sys.stderr = told = io.StringIO()
    try:
        status = main()
    except Exception as error:
        told.write(f"KidneyGUI could not go on. {''.join(traceback.format_exception_only(error))}")
        status = 1
    if status and told.getvalue():
        _show(told.getvalue()[-_LONGEST_MESSAGE:].strip())
    return status


def _show(message: str) -> None:
    """Not through Qt, which may be what failed."""
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, message, "KidneyGUI", _ERROR_ICON)
