"""One description of a flight, from which the report, RViz and the live page all draw."""
