"""Shipped beside the product. The launchers call `configure` first, so that machine code is kept with the settings.

Left to itself, Numba would write in the program's folder. On Windows it would try that for ever where it may not, since
`tempfile` takes a refusal for a name in use. It would also stamp the code with the launcher, of which there are two.
"""

import hashlib
import os
import uuid
from pathlib import Path
from types import FunctionType
from typing import Self


def configure() -> None:
    # Other programs set these for their own Numba, and ours would obey them.
    for name in [name for name in os.environ if name.startswith("NUMBA_")]:
        del os.environ[name]
    os.environ["NUMBA_CACHE_LOCATOR_CLASSES"] = f"{__name__}.{CacheLocator.__name__}"


class CacheLocator:
    """What `numba.core.caching` asks of a locator. A base class would import Numba at every start."""

    def __init__(self, loop: FunctionType, source: str) -> None:
        from kidneygui.common.files import user_folder

        self._py_file, self._line = source, loop.__code__.co_firstlineno
        self._folder = user_folder() / "numba"

    @classmethod
    def from_function(cls, loop: FunctionType, source: str) -> Self | None:
        locator = cls(loop, source)
        try:
            locator.ensure_cache_path()
        except OSError:
            return None
        return locator

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        trial = self._folder / uuid.uuid4().hex
        trial.touch()
        trial.unlink()

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> bytes:
        return hashlib.sha256(Path(self._py_file).read_bytes()).digest()

    def get_disambiguator(self) -> str:
        return str(self._line)
