"""Flights with random legal settings and faults at random times, judged from the track alone."""

from support.campaign.draws import draw
from support.campaign.flight import fly
from support.campaign.judge import judge


def trial(seed):
    """What was drawn, how it flew, and the figures and offences that its track shows."""
    case = draw(seed)
    track = fly(case)
    return case, track, judge(case, track)
