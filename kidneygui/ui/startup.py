"""Finding out whether the window can open before trying, because Qt aborts the whole process when it cannot."""

import ctypes
import importlib
import os
import sys
from collections.abc import Iterable
from pathlib import Path

# Each system library that Qt links on Linux, with the Debian or Ubuntu package that holds it.
QT_LIBRARIES = {
    "libdbus-1.so.3": "libdbus-1-3",
    "libEGL.so.1": "libegl1",
    "libfontconfig.so.1": "libfontconfig1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libX11.so.6": "libx11-6",
    "libxkbcommon.so.0": "libxkbcommon0",
}
PLATFORM_LIBRARIES = {
    "xcb": {
        "libX11-xcb.so.1": "libx11-xcb1",
        "libxcb.so.1": "libxcb1",
        "libxcb-cursor.so.0": "libxcb-cursor0",
        "libxcb-icccm.so.4": "libxcb-icccm4",
        "libxcb-image.so.0": "libxcb-image0",
        "libxcb-keysyms.so.1": "libxcb-keysyms1",
        "libxcb-randr.so.0": "libxcb-randr0",
        "libxcb-render.so.0": "libxcb-render0",
        "libxcb-render-util.so.0": "libxcb-render-util0",
        "libxcb-shape.so.0": "libxcb-shape0",
        "libxcb-shm.so.0": "libxcb-shm0",
        "libxcb-sync.so.1": "libxcb-sync1",
        "libxcb-util.so.1": "libxcb-util1",
        "libxcb-xfixes.so.0": "libxcb-xfixes0",
        "libxcb-xkb.so.1": "libxcb-xkb1",
        "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    },
    "wayland": {"libwayland-client.so.0": "libwayland-client0", "libwayland-cursor.so.0": "libwayland-cursor0"},
}


def window_obstacle() -> str | None:
    """Why the window cannot open, in words that say what to do; None when it can."""
    if sys.platform != "linux":
        return qt_obstacle()
    asked = os.environ.get("QT_QPA_PLATFORM", "")
    platforms = [name.partition(":")[0].lower() for name in asked.split(";") if name] or ["xcb", "wayland"]
    reachable = [platform for platform in platforms if _has_display(platform)]
    if not reachable:
        display = os.environ.get("DISPLAY")
        detail = f" ({display} does not answer)" if display and "xcb" in platforms else ""
        return f"There is no display{detail}, so the window cannot open."
    if obstacle := qt_obstacle(reachable[0]):
        return obstacle
    obstacles = [_plugin_obstacle(platform) for platform in reachable]
    if None not in obstacles:
        return obstacles[0]
    if not asked:
        # Left to itself, Qt may try only the platform that does not work.
        working = [platform for platform, obstacle in zip(reachable, obstacles, strict=True) if obstacle is None]
        if len(working) == 1:
            os.environ["QT_QPA_PLATFORM"] = working[0]
    return None


def qt_obstacle(platform: str = "offscreen") -> str | None:
    """Why Qt cannot be imported, naming what `platform` lacks too so that one installation mends both."""
    try:
        importlib.import_module("PySide6.QtWidgets")
    except ModuleNotFoundError:
        return "Qt is not installed, so the window cannot open. Install it with: pip install PySide6-Essentials"
    except (ImportError, OSError) as error:
        libraries = QT_LIBRARIES | PLATFORM_LIBRARIES.get(platform, {})
        return _advice(error, libraries.items() if sys.platform == "linux" else ())
    return None


def claim_taskbar_entry() -> None:
    """Windows would file the window under python.exe. An installed program has its own, which its shortcuts match."""
    if sys.platform == "win32" and not getattr(sys, "frozen", False):
        ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID("KidneyGUI.Window")


def _plugin_obstacle(platform: str) -> str | None:
    from PySide6.QtCore import QLibraryInfo

    folder = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms")
    plugin = min(folder.glob(f"libq{platform.partition('-')[0]}*.so"), default=None)
    if plugin is None:
        return f'Qt has no platform "{platform}", so the window cannot open. Unset QT_QPA_PLATFORM.'
    try:
        ctypes.CDLL(str(plugin))
    except OSError as error:
        return _advice(error, PLATFORM_LIBRARIES.get(platform, {}).items())
    return None


def _advice(error: Exception, libraries: Iterable[tuple[str, str]]) -> str:
    missing = {library: package for library, package in libraries if _load(library) is None}
    if not missing:
        return f"Qt could not be loaded, so the window cannot open: {error}"
    return (
        f"Qt needs system libraries that are missing ({', '.join(missing)}), so the window cannot open. "
        f"On Debian or Ubuntu, install them with:\n    sudo apt-get install {' '.join(missing.values())}"
    )


def _has_display(platform: str) -> bool:
    """Where the library to ask with is missing, the display is assumed, so that the library gets named."""
    if platform == "xcb":
        if not os.environ.get("DISPLAY"):
            return False
        if (xcb := _load("libxcb.so.1")) is None:
            return True
        # The connection is left open: an X server resets when its last client goes, and would then refuse Qt.
        xcb.xcb_connect.restype = ctypes.c_void_p
        return not xcb.xcb_connection_has_error(ctypes.c_void_p(xcb.xcb_connect(None, None)))
    if platform.startswith("wayland"):
        if not os.environ.get("WAYLAND_DISPLAY"):
            return False
        if (wayland := _load("libwayland-client.so.0")) is None:
            return True
        wayland.wl_display_connect.restype = ctypes.c_void_p
        if connection := wayland.wl_display_connect(None):
            wayland.wl_display_disconnect(ctypes.c_void_p(connection))
        return bool(connection)
    return True


def _load(library: str) -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL(library)
    except OSError:
        return None
