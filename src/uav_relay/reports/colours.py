"""The colours that the figures and the RViz view share."""

PHASE_COLOURS = {
    "approach": "#e69f00",
    "descend": "#009e73",
    "sweep": "#d55e00",
    "transition": "#cc79a7",
    "explore": "#0072b2",
    "return": "#56b4e9",
    "hover": "#000000",
    "hold": "#777777",
}
