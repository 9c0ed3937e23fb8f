"""Naming a file after a centre."""

import re
import unicodedata

_LONGEST_STEM = 80
"""In bytes, which leaves room for the folder in a Windows path."""
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|clock\$|(com|lpt)[0-9¹²³]) *(\.|$)")


def file_stem(centre: str) -> str:
    """Safe on Windows too. It is never hidden, an option, or one of Excel's own ~$ files."""
    letters = (
        " " if unicodedata.category(each)[0] in "CZ" else "-" if each in '<>:"/\\|?*' else each
        for each in unicodedata.normalize("NFC", centre)
    )
    whole = " ".join("".join(letters).split()).lstrip(" .~-")
    stem = whole.encode()[:_LONGEST_STEM].decode(errors="ignore").rstrip(" .-")
    return f"Centre {stem}".strip() if not stem or _RESERVED.match(stem) else stem
