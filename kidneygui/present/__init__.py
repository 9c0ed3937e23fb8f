"""The words, tables and charts that the window, the command line, the workbook and the PDF share."""
