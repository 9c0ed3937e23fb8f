"""The plan as a PDF for a committee to read and sign."""
