"""The programme's report as a workbook and as a PDF."""
