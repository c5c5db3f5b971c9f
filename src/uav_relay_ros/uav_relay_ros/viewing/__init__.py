"""The nodes that only watch: RViz markers and the report."""
