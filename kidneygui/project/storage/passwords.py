"""From a password to a project's key, and where the password comes from."""

import hashlib
import os
import secrets
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from kidneygui.common.files import SALT_MARK, header_of
from kidneygui.project.errors import PasswordError

VARIABLE = "KIDNEYGUI_PASSWORD"
NO_RECOVERY = "A lost password cannot be recovered, by anyone, and the project cannot be opened without it."

_SALT_BYTES = 16
_source: ContextVar[Callable[[Path], str]] = ContextVar("source", default=lambda _: os.environ.get(VARIABLE, ""))


@dataclass(frozen=True, repr=False)
class Key:
    salt: bytes
    secret: bytes

    @classmethod
    def of(cls, password: str, salt: bytes | None = None) -> "Key":
        """Slow on purpose. It is SQLCipher 4's own derivation, which SQLCipher would repeat for every transaction."""
        salt = salt or SALT_MARK + secrets.token_bytes(_SALT_BYTES - len(SALT_MARK))
        # Keyboards differ in whether an accent is a character of its own.
        typed = unicodedata.normalize("NFC", password).encode(errors="surrogatepass")
        return cls(salt, hashlib.pbkdf2_hmac("sha512", typed, salt, 256_000, 32))


def salt_of(path: Path) -> bytes | None:
    """None unless it is a project with a password. Each new password has a new salt."""
    with suppress(OSError):
        if (header := header_of(path)).startswith(SALT_MARK):
            return header[:_SALT_BYTES]
    return None


def key_for(path: Path, password: str | None = None, known: Key | None = None) -> Key | None:
    """Only a transaction shows whether it is the right one. With no password given, one is asked for if need be."""
    if (salt := salt_of(path)) is None:
        return None
    if known and known.salt == salt:
        return known
    if not (password := _source.get()(path) if password is None else password):
        raise PasswordError(f"{path.name} has a password, and none was given. It can be given in {VARIABLE}.")
    return Key.of(password, salt)


@contextmanager
def passwords_from(source: Callable[[Path], str]) -> Iterator[None]:
    """Within the block and on this thread, in place of the environment variable. An empty password is none."""
    token = _source.set(source)
    try:
        yield
    finally:
        _source.reset(token)
