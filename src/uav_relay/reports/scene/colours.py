"""The colours and symbols that all views share."""

from typing import NamedTuple

PHASE_COLOURS = {
    "approach": "#e69f00",
    "descend": "#009e73",
    "sweep": "#d55e00",
    "transition": "#cc79a7",
    "explore": "#0072b2",
    "return": "#56b4e9",
    "follow": "#8c510a",
    "hover": "#000000",
    "hold": "#777777",
}
CLEAR_COLOUR, BLOCKED_COLOUR = "#0072b2", "#d55e00"
SIGHT_COLOURS = {"clear": CLEAR_COLOUR, "blocked": BLOCKED_COLOUR}
UNSURE_COLOUR, DRONE_COLOUR, FENCE_COLOUR = "#888888", "#ffd400", "#c2185b"
GOOD_COLOUR, POOR_COLOUR, BAD_COLOUR = "#1a7f45", "#b26a00", "#b3261e"
WALL_COLOUR, GROUND_COLOUR = "#cfd4da", "#cfe3c0"


def rgb(code: str) -> tuple[int, int, int]:
    red, green, blue = bytes.fromhex(code[1:])
    return red, green, blue


class Mark(NamedTuple):
    colour: str
    size: float
    """In points across."""
    in_matplotlib: str
    in_plotly: str
    in_3d: str
    """Plotly has fewer symbols there."""


MARKS = {
    "base station": Mark("#b28ce6", 9, "s", "square", "square"),
    "users": Mark("#f0569f", 8, "^", "triangle-up", "circle"),
    "users, as believed": Mark("#ffc2de", 8, "v", "triangle-down", "circle"),
    "start": Mark("#ffffff", 7, "o", "circle", "circle"),
    "optimum": Mark("#00e5ff", 12, "D", "diamond", "diamond"),
    "answer": Mark("#ff3b1d", 15, "*", "star", "diamond"),
}
