"""Maps: outlines with properties, from which the heights come."""
