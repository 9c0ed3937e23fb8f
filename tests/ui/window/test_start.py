import subprocess
import sys

OPEN_AND_LIST_MODULES = """
import sys
from kidneygui.ui.app import build_window
window = build_window()
window.show()
print(*sys.modules)
"""


def test_the_window_opens_without_the_slow_libraries():
    done = subprocess.run([sys.executable, "-c", OPEN_AND_LIST_MODULES], capture_output=True, text=True)
    loaded = set(done.stdout.split())
    assert "kidneygui.ui.shell.workspace" in loaded, done.stderr
    assert not loaded & {"matplotlib", "networkx", "openpyxl", "ortools", "scipy"}
