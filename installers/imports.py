"""Carries out every import in the installed product, those inside functions too, and lists the modules that loaded.

The bundled Python runs it before trimming, to learn what is needed, and afterwards, to show that nothing is missing.
"""

import ast
import importlib
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

# matplotlib imports these by name when a figure is saved.
BY_NAME = [f"matplotlib.backends.backend_{name}" for name in ("agg", "pdf", "svg")]
ONE_SYSTEM_ONLY = {"_winapi", "fcntl", "grp", "msvcrt", "pwd", "resource", "termios", "winreg"}


def imports_in(source: Path) -> Iterator[tuple[str, list[str]]]:
    """Each module, with the names that are taken from it."""
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            yield from ((alias.name, []) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module, [alias.name for alias in node.names]


def import_everything(package: Path) -> None:
    for source in sorted(package.rglob("*.py")):
        for module, names in imports_in(source):
            if module not in ONE_SYSTEM_ONLY:
                __import__(module, fromlist=names)
    for module in BY_NAME:
        importlib.import_module(module)


if __name__ == "__main__":
    # Numba loads much of itself, and SciPy's linear algebra, only when it compiles. An empty cache makes it do so.
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        import_everything(Path(importlib.import_module("kidneygui").__path__[0]))
        importlib.import_module("kidneygui.clearing.search.linear.program").start_compiling().result()
    print("\n".join(sorted(sys.modules)))  # noqa: T201
