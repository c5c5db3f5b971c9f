"""Flights with random legal settings and faults at random times, judged from the track alone."""

from campaign.draws import draw
from campaign.flight import fly
from campaign.judge import judge


def trial(seed):
    """What was drawn, how it flew, and the figures and offences that its track shows."""
    case = draw(seed)
    track = fly(case)
    return case, track, judge(case, track)
