"""Flights with random legal settings and faults at random times, judged from the track alone.

A straying vehicle is allowed its own error on top of each limit, its acceleration is not judged,
and it may stand for 90 s to measure its hover point. Time lost to a fault of the planner or the
odometry is excused.
"""

from campaign.draws import draw
from campaign.flight import fly
from campaign.judge import judge


def trial(seed):
    """What was drawn, how it flew, and the figures and offences that its track shows."""
    case = draw(seed)
    track = fly(case)
    return case, track, judge(case, track)
