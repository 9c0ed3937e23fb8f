"""Who can give to whom, and what each match is worth."""
