"""The three ways in which one folder is packed."""

import hashlib
import os
import tempfile
import uuid
import zipfile
from pathlib import Path, PureWindowsPath
from xml.sax.saxutils import quoteattr

from installers.tools import files_in, fill, run

# Windows knows every version as the same product by this. It never changes.
UPGRADE_CODE = "6C4C3263-C0AF-4448-82B9-7D33B1F1E4E6"

_HERE = Path(__file__).parent


def write_setup(folder: Path, version: str, icon: Path, output: Path, *, quick: bool) -> None:
    removals = [
        f'    {"RMDir" if path.is_dir() else "Delete"} "$INSTDIR\\{PureWindowsPath(path.relative_to(folder))}"'
        for path in sorted(folder.rglob("*"), reverse=True)
    ]
    script = fill(
        _HERE / "setup.nsi",
        compressor="zlib" if quick else "/SOLID lzma",
        folder=folder,
        icon=icon,
        kilobytes=str(sum(path.stat().st_size for path in files_in(folder)) // 1024),
        output=output,
        removals="\n".join(removals),
        version=version,
    )
    _compile(script, "setup.nsi", "makensis", "-V2", "-INPUTCHARSET", "UTF8")


def write_msi(folder: Path, version: str, icon: Path, output: Path) -> None:
    components: list[str] = []

    def identifier(path: Path) -> str:
        return hashlib.sha256(path.relative_to(folder).as_posix().encode()).hexdigest()[:20]

    def contents(directory: Path) -> str:
        """One component for each folder is safe, since an upgrade shares none with the version before."""
        lines = []
        if files := sorted(path for path in directory.iterdir() if path.is_file()):
            components.append(f"c{identifier(directory)}")
            guid = str(uuid.uuid5(uuid.UUID(UPGRADE_CODE), f"{version} {components[-1]}")).upper()
            lines.append(f'<Component Id="{components[-1]}" Guid="{guid}" Win64="yes">')
            for path in files:
                source, is_key = quoteattr(str(path.relative_to(folder))), "yes" if path == files[0] else "no"
                lines.append(f'<File Id="f{identifier(path)}" Source={source} KeyPath="{is_key}"/>')
            lines.append("</Component>")
        for path in sorted(path for path in directory.iterdir() if path.is_dir()):
            lines.append(
                f'<Directory Id="d{identifier(path)}" Name={quoteattr(path.name)}>{contents(path)}</Directory>'
            )
        return "\n".join(lines)

    series, _, patch = version.rpartition(".")
    script = fill(
        _HERE / "package.wxs",
        contents=contents(folder),
        components="\n".join(f'<ComponentRef Id="{name}"/>' for name in components),
        icon=os.path.relpath(icon, folder),
        next_version=f"{series}.{int(patch) + 1}",
        upgrade_code=UPGRADE_CODE,
        version=version,
    )
    _compile(script, "package.wxs", "wixl", "--arch", "x64", "--output", output, cwd=folder)


def write_portable(folder: Path, output: Path, *, quick: bool) -> None:
    level = 1 if quick else 6
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=level, strict_timestamps=False) as archive:
        archive.write(_HERE / "portable.txt", f"{folder.name}/portable.txt")
        for path in files_in(folder):
            archive.write(path, path.relative_to(folder.parent))


def _compile(script: str, name: str, *command: str | Path, cwd: Path | None = None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, name).write_text(script, encoding="utf-8")
        run(*command, Path(scratch, name), cwd=cwd)
