"""Removing what the program never loads."""

import re
import shutil
from collections.abc import Collection, Iterable
from pathlib import Path

from installers.tools import files_in, remove, remove_matching, run

# Without _ssl and _hashlib, Python's OpenSSL is left out too. hashlib has its own SHA-2 and, until 3.12, PBKDF2.
_STANDARD_LIBRARY = (
    *("config-3*", "curses", "distutils", "ensurepip", "idlelib", "lib2to3", "pydoc_data", "site-packages", "test"),
    *("tkinter", "turtle.py", "turtledemo", "venv", "__pycache__", "*.ico", "*.pdb"),
    *("_crypt.*", "_ctypes_test.*", "_curses*", "_hashlib.*", "_msi.*", "_ssl.*", "_test*", "_tkinter.*", "_xx*"),
    *("nis.*", "readline.*", "xxlimited*"),
)
# socket stays, since multiprocessing and logging import it. request.py is urllib's.
_NETWORK_PROTOCOLS = (
    *("asynchat.py", "asyncore.py", "ftplib.py", "http", "imaplib.py", "nntplib.py", "poplib.py", "request.py"),
    *("smtpd.py", "smtplib.py", "socketserver.py", "ssl.py", "telnetlib.py", "wsgiref", "xmlrpc"),
)
_FOR_DEVELOPERS = ("a", "c", "cpp", "f90", "h", "hpp", "lib", "pxd", "pxi", "pyi", "pyx", "whl")
_UNUSED = (
    *("bin", "share", ".lock", "**/tests", "**/__pycache__", "*.dist-info/RECORD", "*.dist-info/direct_url.json"),
    *("matplotlib/mpl-data/sample_data", "matplotlib/mpl-data/images", "matplotlib/backends/web_backend"),
    *("numpy/f2py/src", "numpy/_core/include", "numpy/random/_examples", "PIL/_avif.*", "PIL/_imagingtk.*"),
    *("shiboken6/include", "shiboken6/lib"),
    *("numba/cuda", "numba/pycc", "numba/scripts", "numba/testing", "numba/np/ufunc/*pool.*", "numba/**/workqueue.*"),
)
# These are large, and import a subpackage only when asked for it.
_BY_SUBPACKAGE = ("ortools", "scipy")
_QT_FOLDERS = {"Qt", "plugins", "support"}
_QT_PLUGINS = (
    *("iconengines/*", "imageformats/*qico.*", "imageformats/*qjpeg.*", "imageformats/*qsvg.*", "styles/*"),
    *("platforms/*qoffscreen.*", "platforms/qwindows.*", "platforms/libqxcb.*", "platforms/libqwayland.*"),
    *("platforminputcontexts/libcompose*", "platforminputcontexts/libibus*", "platformthemes/libqxdgdesktopportal.*"),
    *("wayland-decoration-client/*", "wayland-shell-integration/libxdg-shell.*"),
)


def copy_standard_library(source: Path, target: Path) -> None:
    shutil.copytree(source, target, ignore=shutil.ignore_patterns(*_STANDARD_LIBRARY, *_NETWORK_PROTOCOLS))


def trim_packages(packages: Path, loaded: Collection[str]) -> None:
    remove_matching(packages, *_UNUSED, *(f"**/*.{ending}" for ending in _FOR_DEVELOPERS))
    for name in _BY_SUBPACKAGE:
        for marker in list((packages / name).glob("*/__init__.py")):
            if f"{name}.{marker.parent.name}" not in loaded:
                remove(marker.parent)
    _trim_qt(packages / "PySide6", loaded)


def _trim_qt(pyside: Path, loaded: Collection[str]) -> None:
    for path in list(pyside.iterdir()):
        is_used = f"PySide6.{path.name.partition('.')[0]}" in loaded
        if not (is_used or path.suffix == ".py" or path.name in _QT_FOLDERS or is_library(path)):
            remove(path)
    remove_matching(pyside, "Qt/libexec", "Qt/metatypes", "Qt/qml", "Qt/translations")
    for plugin in list(pyside.glob("**/plugins/*/*")):
        if not any(plugin.match(pattern) for pattern in _QT_PLUGINS):
            remove(plugin)


def is_library(path: Path) -> bool:
    """A shared library that is loaded because another links it, unlike an extension module or a Qt plugin."""
    return bool(re.fullmatch(r".*\.dll|lib.*\.so(\.\w+)+", path.name)) and path.parent.parent.name != "plugins"


def trim_libraries(runtime: Path, programs: Iterable[Path]) -> set[str]:
    """Removes the libraries that nothing links, and returns the names of those that the system must supply."""
    binaries = [path for path in files_in(runtime) if is_library(path) or path.suffix in (".dll", ".pyd", ".so")]
    # What a wheel has added in a .libs folder is all needed, and on Windows objdump cannot see those links.
    reached = {*programs, *(path for path in binaries if not is_library(path) or path.parent.name.endswith(".libs"))}
    waiting, from_system = list(reached), set()
    while waiting:
        for name in re.findall(r"(?:DLL Name:|NEEDED) +(\S+)", run("objdump", "-p", waiting.pop())):
            found = {path for path in binaries if path.name.lower() == name.lower()}
            if not found:
                from_system.add(name.lower())
            waiting += found - reached
            reached |= found
    for path in set(binaries) - reached:
        remove(path)
    for folder in sorted((path for path in runtime.rglob("*") if path.is_dir()), reverse=True):
        if not any(folder.iterdir()):
            folder.rmdir()
    return from_system
