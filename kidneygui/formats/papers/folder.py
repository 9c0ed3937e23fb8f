"""A folder with a packet for each hospital. Only an earlier packet is ever overwritten."""

import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from os.path import lexists
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile, ZipFile

from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.file_names import file_stem
from kidneygui.common.files import WriteError, is_project, require_writable, write_atomically
from kidneygui.common.mentions import folded
from kidneygui.common.phrases import quoted, some_of
from kidneygui.formats.overwriting import require_not_source
from kidneygui.formats.papers.workbook import packet_workbook
from kidneygui.pool.pool import Pool
from kidneygui.present.masking import people_of
from kidneygui.present.papers.centres import NO_CENTRES
from kidneygui.present.papers.packet import Packet, PacketCutter
from kidneygui.present.papers.packet_lines import PACKET_TITLE
from kidneygui.present.papers.proposals import Proposals
from kidneygui.present.plan_record import has_centres

_LARGEST_PACKET = 20_000_000


class WrittenPackets(NamedTuple):
    files: dict[Path, str]
    """Each with its centre."""
    cautions: list[str]


def require_room_for_packets(pool: Pool, folder: Path) -> None:
    """Raises now, before a long search, the WriteError that writing would raise after it. It makes nothing."""
    if not has_centres(people_of(pool)):
        raise WriteError(NO_CENTRES)
    _require_folder(folder)


def _require_folder(folder: Path) -> None:
    nearest = next(each for each in (folder.absolute(), *folder.absolute().parents) if lexists(each))
    if not nearest.is_dir():
        raise WriteError(f"The packets could not be written: {nearest} is not a folder.")
    require_writable(nearest / "The packets")


def export_packets(proposals: Proposals, folder: Path, *, with_pdf: bool = False, stop: Stop = NEVER) -> WrittenPackets:
    """All are made before any is written, so that Cancel leaves the folder as it was."""
    _require_folder(folder)
    cutter, suffixes = PacketCutter(proposals), (".xlsx", ".pdf")[: 1 + with_pdf]
    cautions, contents, files = list(cutter.cautions()), {}, {}
    for centre, stem in _stems(cutter.centres.names, folder, suffixes, proposals.pool):
        packet = cutter.packet(centre)
        for path in (folder / f"{stem}{suffix}" for suffix in suffixes):
            contents[path], files[path] = _content(packet, path.suffix, stop), centre
        if stem != file_stem(centre):
            cautions.append(f"The packet of {quoted(centre)} is called {stem}, since its own name was taken.")
    stop.check()
    _write_all(contents)
    if not files:
        cautions.append("No packet was written, since nobody with a centre is in a transplant.")
    if stale := _other_packets(folder, list(files)):
        listed = some_of((each.name for each in stale), len(stale))
        cautions.append(f"The folder also holds packets of an earlier run. Do not send these: {listed}.")
    return WrittenPackets(files, cautions)


def _content(packet: Packet, suffix: str, stop: Stop) -> bytes:
    if suffix == ".xlsx":
        return packet_workbook(packet, stop)
    from kidneygui.formats.papers.pages import packet_pdf

    return packet_pdf(packet, stop)


def _write_all(contents: dict[Path, bytes]) -> None:
    written: list[str] = []
    try:
        for path in contents:
            require_writable(path, make_folder=True)
        for path, content in contents.items():
            write_atomically(path, content)
            written.append(path.name)
    except WriteError as error:
        done = f"Only these were written: {some_of(written, len(written))}." if written else "No packet was written."
        raise WriteError(f"{error} {done} Any other packet in the folder is of an earlier run.") from error


def _stems(centres: Sequence[str], folder: Path, suffixes: Sequence[str], pool: Pool) -> Iterator[tuple[str, str]]:
    """No two differ only in capitals or accents, which some disks and mail programs do not tell apart."""
    others = (each for each in _files_in(folder) if each.suffix.lower() in suffixes and not _may_replace(each, pool))
    taken = {folded(each.stem) for each in others}
    for centre in centres:
        names = (file_stem(centre) + f" ({number})" * (number > 1) for number in count(1))
        stem = next(name for name in names if folded(name) not in taken)
        taken.add(folded(stem))
        yield centre, stem


def _may_replace(path: Path, pool: Pool) -> bool:
    with suppress(WriteError):
        require_not_source(pool, path)
        return not path.is_symlink() and _is_packet(path)
    return False


def _other_packets(folder: Path, written: Sequence[Path]) -> list[Path]:
    return [each for each in _files_in(folder) if _is_packet(each) and not any(map(each.samefile, written))]


def _files_in(folder: Path) -> list[Path]:
    with suppress(OSError):
        return sorted(folder.iterdir())
    return []


def _is_packet(path: Path) -> bool:
    """By the title among its properties, whatever it has been renamed to."""
    suffix = path.suffix.lower()
    with suppress(OSError, BadZipFile, KeyError, RuntimeError, EOFError, zlib.error):
        if suffix not in (".xlsx", ".pdf") or not path.is_file() or is_project(path):
            return False
        if suffix == ".pdf":
            return path.stat().st_size < _LARGEST_PACKET and f"/Title ({PACKET_TITLE})".encode() in path.read_bytes()
        with ZipFile(path) as archive, archive.open("docProps/core.xml") as properties:
            return f">{PACKET_TITLE}<".encode() in properties.read(10_000)
    return False
