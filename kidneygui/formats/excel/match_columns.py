"""The columns that say who gives to whom, in the sheets about a round."""

from kidneygui.formats.excel.workbook import TEXT_FORMAT, ExcelColumn

MATCH_COLUMNS = (
    ExcelColumn("Donor ID", TEXT_FORMAT, max_width=24),
    ExcelColumn("Patient ID", TEXT_FORMAT, max_width=24),
    ExcelColumn("Donor blood group", centred=True),
    ExcelColumn("Patient blood group", centred=True),
    ExcelColumn("cPRA", centred=True),
)
