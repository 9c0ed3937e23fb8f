"""The columns of our own pool workbook, which the template and an exported pool share."""

from typing import NamedTuple

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from kidneygui.formats.excel.workbook import TEXT_FORMAT, ExcelColumn, Worksheet
from kidneygui.formats.spreadsheet.grid import MAX_ROWS
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.people import DonorType


class PoolColumn(NamedTuple):
    header: str
    help: str
    number_format: str = "General"
    choices: tuple[str, ...] = ()
    highest: int | None = None
    width: int = 0

    @property
    def column(self) -> ExcelColumn:
        return ExcelColumn(
            self.header, self.number_format, centred=bool(self.choices or self.highest), min_width=self.width
        )


_GROUPS = ("O", "A", "B", "AB")

PAIRS = (
    PoolColumn("Patient ID", "Any text. Leave it empty for a non-directed or bridge donor.", TEXT_FORMAT, width=14),
    PoolColumn("Patient blood group", "O, A, B or AB. Needed unless you list the matches.", choices=_GROUPS),
    PoolColumn("cPRA", "0 to 100. A patient with none counts as not highly sensitized.", highest=100),
    PoolColumn("Unacceptable antigens", "A list, such as A2, B44, DQ7.", TEXT_FORMAT, width=28),
    PoolColumn("Donor ID", "Any text, different for each donor.", TEXT_FORMAT, width=14),
    PoolColumn(
        "Donor blood group",
        "O, A, B, AB or a subtype. Needed unless you list the matches.",
        choices=tuple(BloodGroup),
    ),
    PoolColumn("Donor HLA", "Antigens or alleles, such as A1, A*02:01, B8, B44, DR4, DQ7.", TEXT_FORMAT, width=36),
    PoolColumn(
        "Donor type",
        "Paired, or Non-directed or Bridge for a donor with no patient, who can start a chain.",
        choices=tuple(DonorType),
        width=15,
    ),
    PoolColumn("Status", "On hold keeps this donor out of the plan. Empty is Active.", choices=("Active", "On hold")),
    PoolColumn("Accepts A2", "Yes if an O or B patient can take an A2 or A2B kidney.", choices=("Yes", "No")),
    PoolColumn("Patient HLA", "The patient's own typing, used only for priority points.", TEXT_FORMAT, width=28),
    PoolColumn("Patient age", "In years, used only for priority points.", highest=120),
    PoolColumn("Donor age", "In years.", highest=120),
    PoolColumn("Max donor age", "The oldest donor whom the patient accepts.", highest=120),
    PoolColumn("Centre", "Any text.", TEXT_FORMAT, width=16),
    PoolColumn("Listed on", "The date from which waiting time counts.", "yyyy-mm-dd", width=13),
    PoolColumn("Notes", "Any text.", TEXT_FORMAT, width=28),
)
MATCHES = (
    PoolColumn("Donor ID", "As on the Pairs sheet.", TEXT_FORMAT, width=16),
    PoolColumn("Patient ID", "A patient whom that donor can give to.", TEXT_FORMAT, width=16),
    PoolColumn("Score", "0 or more; higher is better. Leave the whole column empty to count every match as 1."),
)


def add_entry_checks(sheet: Worksheet, columns: tuple[PoolColumn, ...]) -> None:
    """Drop-downs and ranges. They warn and do not forbid, since the reader accepts more, such as >99."""
    for number, column in enumerate(columns, 1):
        if column.choices:
            check = DataValidation("list", formula1=f'"{",".join(column.choices)}"')
        elif column.highest:
            check = DataValidation("decimal", operator="between", formula1="0", formula2=str(column.highest))
        else:
            continue
        check.allow_blank = check.showErrorMessage = True
        check.errorStyle, check.errorTitle, check.error = "warning", column.header, column.help
        check.add(f"{get_column_letter(number)}2:{get_column_letter(number)}{MAX_ROWS}")
        sheet.data_validations.append(check)
