"""The programme's report as tables, charts and notes, which its text, workbook and PDF share."""
