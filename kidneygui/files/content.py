"""The bytes of a file that is to be read, and its text in whichever encoding it was saved."""

import codecs
import stat
from contextlib import suppress
from pathlib import Path

MAX_FILE_BYTES = 200_000_000

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class UnreadableFileError(Exception):
    """A fault after which nothing more of the file can be trusted. The message says why, and what to do."""


def read_content(path: Path) -> bytes:
    try:
        about = path.stat()
        if not stat.S_ISREG(about.st_mode):
            raise UnreadableFileError(
                f"That is {'a folder' if path.is_dir() else 'not an ordinary file'}. Choose a file."
            )
        if about.st_size > MAX_FILE_BYTES:
            raise UnreadableFileError(f"The file is larger than {MAX_FILE_BYTES // 10**6} MB, which is the limit.")
        if path.name.startswith("~$"):
            raise UnreadableFileError(
                "That is the lock file that Excel keeps beside an open workbook. Choose the workbook."
            )
        content = path.read_bytes()
    except FileNotFoundError:
        raise UnreadableFileError("There is no such file.") from None
    except PermissionError:
        raise UnreadableFileError(
            "You may not read the file, or another program has locked it. Close it there."
        ) from None
    except (OSError, ValueError) as error:
        raise UnreadableFileError(f"The file cannot be opened: {getattr(error, 'strerror', None) or error}.") from None
    if not content.strip():
        raise UnreadableFileError("The file is empty.")
    return content


def decode(content: bytes) -> str:
    """Raises UnicodeDecodeError for UTF-16 or UTF-32 that is cut short."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    start = content[:2000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return content.decode(encoding)
    for encoding in ("utf-8", "cp1252"):
        with suppress(UnicodeDecodeError):
            return content.decode(encoding)
    return content.decode("latin-1")
