"""Finding good plans, on which no proof rests."""
