"""The top of a report: where to hover, and who gets what."""
