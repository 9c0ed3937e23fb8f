"""The bytes of a file that is to be read, and its text in whichever encoding it was saved."""

import lzma
import stat
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

MAX_FILE_BYTES = 200_000_000
OTHER_ENCODING = "name its encoding in the window's import preview or with --encoding, or save it again as UTF-8"

# Where several fit, the lowest is taken: by its own score the library calls one short UTF-8 file in 15 Windows-1252.
_ENCODINGS = {"utf_8": 0, "utf_16": 0, "utf_32": 0, "cp1252": 1, "utf_16_le": 2, "utf_16_be": 2}
# Lists of IDs and antigens look messy to it, but far less so than UTF-16 that is read a byte at a time.
_MOST_MESS = 2.0

PASSWORD_MESSAGE = "The workbook is protected by a password. Save a copy without the password, and open that."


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


def unpack_xz(content: bytes) -> bytes:
    try:
        with lzma.open(BytesIO(content)) as stream:
            content = stream.read(MAX_FILE_BYTES + 1)
    except (lzma.LZMAError, EOFError, MemoryError):
        raise UnreadableFileError("The file is damaged or cut short, or was not compressed with xz.") from None
    if len(content) > MAX_FILE_BYTES:
        raise UnreadableFileError(
            f"The file is larger than {MAX_FILE_BYTES // 10**6} MB when unpacked, which is the limit."
        )
    return content


class Text(NamedTuple):
    text: str
    assumed: str = ""
    """The encoding, if other encodings would read the same bytes as other letters."""


def decode(content: bytes, encoding: str | None = None) -> Text:
    """Code pages are never told apart: on short files any guess would garble some that are in Windows-1252."""
    if encoding:
        try:
            return Text(content.decode(encoding).lstrip("\ufeff"))
        except UnicodeError:
            raise UnreadableFileError(f"The file is not {encoding} text. Name another encoding.") from None
    from charset_normalizer import from_bytes

    fitting = from_bytes(content, threshold=_MOST_MESS, cp_isolation=list(_ENCODINGS), preemptive_behaviour=False)
    if (found := min(fitting, key=lambda match: _ENCODINGS[match.encoding], default=None)) is None:
        raise UnreadableFileError(
            f"The file is not a spreadsheet, nor text in Unicode or Windows-1252. If it is text, {OTHER_ENCODING}."
        )
    text = str(found).lstrip("\ufeff")
    is_sure = found.bom or found.encoding == "utf_8" or text.isascii()
    return Text(text, "" if is_sure else "Windows-1252" if found.encoding == "cp1252" else "UTF-16")
