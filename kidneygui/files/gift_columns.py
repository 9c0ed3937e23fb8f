"""The columns that say who gives to whom, in the sheets about a round."""

from kidneygui.files.workbook import TEXT_FORMAT, Column

GIFT_COLUMNS = (
    Column("Donor ID", TEXT_FORMAT, max_width=24),
    Column("Patient ID", TEXT_FORMAT, max_width=24),
    Column("Donor blood group", centred=True),
    Column("Patient blood group", centred=True),
    Column("cPRA", centred=True),
)
