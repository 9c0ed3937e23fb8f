"""Asking for a file's name."""

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import QStandardPaths
from PySide6.QtGui import QPagedPaintDevice, QPageLayout
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QFileDialog, QWidget

FileKind = tuple[str, str]
"""A description and a suffix."""
WORKBOOK = ("Excel workbook", ".xlsx")
PDF = ("PDF document", ".pdf")
PNG = ("PNG picture", ".png")
SVG = ("SVG drawing", ".svg")
PROJECT = ("KidneyGUI project", ".kpd")
KEP_SOLVER = ("kep_solver JSON", ".json")
FOLDER = ("Folder", "")


class FileChooser:
    """The system's dialogs. Tests and the self-test, which cannot click in those, give the window their own."""

    def __init__(self) -> None:
        documents = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation))
        self.folder = documents if documents.is_dir() else Path.home()

    def to_open(self, parent: QWidget, suffixes: Iterable[str]) -> Path | None:
        patterns = " ".join(f"*{suffix}" for suffix in suffixes)
        dialog = QFileDialog(
            parent, "Open", str(self.folder), f"Files that KidneyGUI reads ({patterns});;All files (*)"
        )
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        return self._ask(dialog)

    def to_save(self, parent: QWidget, title: str, name: str, kind: FileKind) -> Path | None:
        if kind == FOLDER:
            return self._to_fill(parent, title)
        description, suffix = kind
        dialog = QFileDialog(parent, title, str(self.folder), f"{description} (*{suffix})")
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(suffix)
        dialog.selectFile(name + suffix)
        return self._ask(dialog)

    def _to_fill(self, parent: QWidget, title: str) -> Path | None:
        chosen = QFileDialog.getExistingDirectory(parent, title, str(self.folder))
        return Path(chosen) if chosen else None

    def to_print(self, parent: QWidget, orientation: QPageLayout.Orientation) -> QPagedPaintDevice | None:
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setPageOrientation(orientation)
        dialog = QPrintDialog(printer, parent)
        dialog.setOption(QPrintDialog.PrintDialogOption.PrintPageRange, False)
        is_accepted = dialog.exec()
        dialog.deleteLater()
        return printer if is_accepted else None

    def _ask(self, dialog: QFileDialog) -> Path | None:
        chosen = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
        dialog.deleteLater()
        if chosen:
            self.folder = chosen.parent
        return chosen
