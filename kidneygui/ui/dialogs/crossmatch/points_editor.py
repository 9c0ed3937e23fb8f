"""The form for a table of priority points."""

from itertools import pairwise

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QBoxLayout, QCheckBox, QGridLayout, QWidget

from kidneygui.pool.blood import ABO
from kidneygui.pool.compatibility.points import PointsTable
from kidneygui.ui.widgets.boxes import STRETCH, button, column, divider, frame, icon_button, row, scrolling
from kidneygui.ui.widgets.inputs import NumberField
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import MARGIN


class Band(QWidget):
    removed = Signal()

    def __init__(self, start: float | None, points: float | None) -> None:
        super().__init__()
        self.start = NumberField("cPRA from which a band starts", start, width=56)
        self.points = NumberField("Points for a cPRA band", points)
        self.remove_button = icon_button("close", "Remove this band", self.removed.emit)
        self.setLayout(row(label("From"), self.start, label("earns"), self.points, self.remove_button, STRETCH, gap=6))


class PointsEditor(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.fields = {
            "per_match": NumberField("Points for each match"),
            "per_day_waiting": NumberField("Points for each day waiting"),
            "child": NumberField("Points for a child"),
            "child_under_age": NumberField("Age under which a patient is a child", width=44),
            "no_mismatch": NumberField("Points for no mismatch"),
        }
        self.patient_group = [NumberField(f"Points for a patient of group {group}") for group in ABO]
        self.own_donor_group = [NumberField(f"Points for an own donor of group {group}") for group in ABO]
        for field in (*self.fields.values(), *self.patient_group, *self.own_donor_group):
            field.textChanged.connect(self.changed)
        self.dialysis = QCheckBox("Count from dialysis, if that began first")
        self.dialysis.toggled.connect(self.changed)
        self.bands: list[Band] = []
        self._band_rows = column(STRETCH, gap=4)
        self._band_area = scrolling(frame(self._band_rows))
        self._band_area.setMinimumWidth(265)
        self.add_band_button = button("Add a band", self._add_empty_band, "link")
        by_cpra = column(
            label("By cPRA (the highest band reached)", "section"),
            self._band_area,
            self.add_band_button,
            gap=6,
            grow=self._band_area,
        )
        lines = (self._general(), divider(upright=True), self._by_group(), divider(upright=True), by_cpra)
        self.setLayout(row(*lines, gap=MARGIN, grow=by_cpra))

    def show_table(self, points: PointsTable) -> None:
        self.blockSignals(True)
        for name, field in self.fields.items():
            field.set_number(getattr(points, name))
        self.dialysis.setChecked(points.dialysis_counts)
        values = (*points.patient_group, *points.own_donor_group)
        for field, value in zip((*self.patient_group, *self.own_donor_group), values, strict=True):
            field.set_number(value)
        for band in list(self.bands):
            self._remove_band(band)
        for start, value in points.cpra_bands:
            self._add_band(Band(start, value))
        self.blockSignals(False)
        self.changed.emit()

    def table(self) -> PointsTable:
        """Raises CriteriaError, naming the field. A band left wholly empty is no band."""
        bands = [band for band in self.bands if band.start.text().strip() or band.points.text().strip()]
        return PointsTable(
            **{name: field.number() for name, field in self.fields.items()},
            dialysis_counts=self.dialysis.isChecked(),
            patient_group=tuple(field.number() for field in self.patient_group),
            own_donor_group=tuple(field.number() for field in self.own_donor_group),
            cpra_bands=tuple((band.start.number(), band.points.number()) for band in bands),
        )

    def _general(self) -> QBoxLayout:
        fields = self.fields
        return column(
            label("For the match and the patient", "section"),
            row(label("Each match"), STRETCH, fields["per_match"]),
            row(label("No A, B or DR mismatch"), STRETCH, fields["no_mismatch"]),
            row(label("Patient younger than"), fields["child_under_age"], STRETCH, fields["child"], gap=6),
            row(label("Each day waiting"), STRETCH, fields["per_day_waiting"]),
            self.dialysis,
            STRETCH,
            gap=6,
        )

    def _by_group(self) -> QBoxLayout:
        grid = QGridLayout()
        grid.setSpacing(6)
        for place, (title, fields) in enumerate((("Patient", self.patient_group), ("Own donor", self.own_donor_group))):
            grid.addWidget(label(title, "caption"), 0, place + 1, Qt.AlignmentFlag.AlignRight)
            for line, field in enumerate(fields, 1):
                grid.addWidget(field, line, place + 1)
        for line, group in enumerate(ABO, 1):
            grid.addWidget(label(group), line, 0)
        several = label("Of several own donors, the lowest-scoring counts.", "caption", wrap=True)
        return column(label("By blood group", "section"), grid, several, STRETCH, gap=6)

    def _add_band(self, band: Band) -> None:
        self._band_rows.insertWidget(len(self.bands), band)
        self.bands.append(band)
        band.start.textChanged.connect(self.changed)
        band.points.textChanged.connect(self.changed)
        band.removed.connect(lambda: self._remove_band(band))
        QWidget.setTabOrder(self.add_band_button.previousInFocusChain() or self, band.start)
        for earlier, later in pairwise((band.start, band.points, band.remove_button, self.add_band_button)):
            QWidget.setTabOrder(earlier, later)

    def _add_empty_band(self) -> None:
        self._add_band(band := Band(None, None))
        band.start.setFocus()
        # The list has its new height only after it is next laid out.
        QTimer.singleShot(20, band, lambda: self._band_area.ensureWidgetVisible(band))

    def _remove_band(self, band: Band) -> None:
        self.bands.remove(band)
        self._band_rows.removeWidget(band)
        band.hide()
        band.deleteLater()
        self.changed.emit()
