"""The text of a file, in whichever encoding it was saved."""

import codecs
from pathlib import Path

MAX_FILE_BYTES = 200_000_000

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Unreadable(Exception):
    """A fault after which nothing more of the file can be trusted."""


def read_text(path: Path) -> str:
    """With every line ending as a line feed."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise Unreadable(f"{path.name} is larger than the limit of {MAX_FILE_BYTES // 1_000_000} MB.")
        text = _decode(path.read_bytes())
    except OSError as error:
        raise Unreadable(f"{path.name} could not be opened: {error.strerror or error}.") from error
    except UnicodeDecodeError as error:
        raise Unreadable(f"{path.name} is not text, or is cut short. Save it again as UTF-8.") from error
    # Old Windows tools end a file with Ctrl-Z.
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in text:
        raise Unreadable(f"{path.name} is not text. Save it again as UTF-8.")
    if not text.strip():
        raise Unreadable(f"{path.name} is empty.")
    return text


def file_beside(path: Path, suffix: str) -> Path | None:
    """The file of the same name with another suffix, in either letter case."""
    candidates = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def _decode(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    if b"\0" in content[:2]:
        return content.decode("utf-16-be" if content[0] == 0 else "utf-16-le")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("cp1252")
