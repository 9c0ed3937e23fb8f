"""The text of another program's file, and the second file that some formats keep beside it."""

from pathlib import Path

from kidneygui.files.content import UnreadableFileError, decode, read_content, unpack_xz
from kidneygui.files.programs.findings import ValueReader

_SUFFIX_BESIDE = {".wmd": ".dat", ".input": ".ndds"}


def read_text(path: Path, findings: ValueReader) -> str:
    """With every line ending as a line feed."""
    try:
        content = read_content(path)
        text, _ = decode(unpack_xz(content) if path.suffix.lower() == ".xz" else content, findings.encoding)
    except UnreadableFileError as error:
        raise UnreadableFileError(f"{path.name}: {error}") from error
    # Old Windows tools end a file with Ctrl-Z.
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in text:
        raise UnreadableFileError(
            f"{path.name} holds a NUL byte, so it is damaged or is not text. Save it again as UTF-8."
        )
    if not text.strip():
        raise UnreadableFileError(f"{path.name} is empty.")
    return text


def file_beside(path: Path) -> Path | None:
    """The .dat of a .wmd, or the .ndds of an .input, in either letter case."""
    if (suffix := _SUFFIX_BESIDE.get(path.suffix.lower())) is None:
        return None
    candidates = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((candidate for candidate in candidates if candidate.is_file()), None)
