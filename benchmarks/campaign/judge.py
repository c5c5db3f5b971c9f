"""What a track shows, by geometry of its own. A vehicle's own error is added to each limit."""

import numpy as np
import shapely

ROUNDING = 0.005
CLEARANCE_SHARE = 0.9
LEASH_M, CATCH_UP_S = 1.5, 5  # when commands come back, it closes this gap to its setpoint
STALL_S, STALL_M, MEASURING_S = 30, 1.0, 90


def judge(case, track):
    """The `offences` by name, and the figures behind them."""
    flight, error_m = case.scenario.settings.flight, case.error_m
    nearest_m = _nearest_m(case.scenario.city, track.position)
    searching = track.t <= track.ended_s
    steps_m = np.linalg.norm(np.diff(track.position[searching], axis=0), axis=1)
    wandering = (track.phase[searching][1:] == "hover") & bool(error_m)  # is no flight
    flown_m = steps_m[~wandering].sum()
    # While the planner is down or blind, its clock runs on.
    down = [end - start for kind, start, end in case.faults if kind.startswith(("planner", "odom"))]
    miss_m = 0 if track.answer is None else np.linalg.norm(track.position[-1] - track.answer)
    clearance_m = CLEARANCE_SHARE * flight.clearance_m if flight.range_sensor_m else 0
    # The ring that a planner flies round its answer is lost in such a vehicle's own error.
    measuring = (track.phase == "return") & bool(error_m)
    excess = _limits(case, track) | {
        "hit": float(nearest_m <= 0),
        "clearance": clearance_m - error_m - nearest_m,
        "budget_m": flown_m - flight.budget_m,
        "budget_s": track.ended_s - flight.budget_s - sum(down) - bool(down) * flight.period_s,
        "ends off its answer": miss_m - 0.5 - 2 * error_m,
        "stall": _longest_stand_s(case, track, measuring) - STALL_S,
        "endless measuring": _longest_stand_s(case, track, False) - MEASURING_S,
        "late hold": max([0, *(_overrun_m(case, track, *fault) for fault in case.faults)]),
    }
    return {
        "offences": {name: float(amount) for name, amount in excess.items() if amount > ROUNDING},
        "flown_m": flown_m,
        "faults": sum(f[1] < track.ended_s for f in [*case.faults, case.false_reports] if f),
        "clearance_share": nearest_m / flight.clearance_m if flight.range_sensor_m else np.inf,
    }


def _finely(position):
    """Ten points along each step, so that none steps over a mast."""
    shares = np.linspace(0, 1, 10, endpoint=False)[:, None, None]
    return (position[:-1] + shares * np.diff(position, axis=0)).reshape(-1, 3)


def _nearest_m(city, position):
    points = _finely(position)
    spots = shapely.points(points[:, :2])
    point, polygon = shapely.STRtree(city.polygons).query(spots, "dwithin", 21)
    across = shapely.distance(spots[point], city.polygons[polygon])
    above = np.maximum(points[point, 2] - city.heights[polygon], 0)
    return np.hypot(across, above).min(initial=np.inf)


def _limits(case, track):
    flight, error_m, height = case.scenario.settings.flight, case.error_m, track.position[:, 2]
    velocity = np.diff(track.position, axis=0, prepend=track.position[:1]) * flight.sample_hz
    accel = np.linalg.norm(np.diff(velocity, axis=0), axis=1) * flight.sample_hz
    sway_mps = 1.5 * error_m  # the fastest that the error changes
    spots = shapely.points(_finely(track.position)[:, :2])
    return {
        "floor": flight.min_altitude_m - height.min() - error_m,
        "ceiling": height.max() - flight.max_altitude_m - error_m,
        "geofence": 0 if case.area is None else shapely.distance(case.area, spots).max() - error_m,
        "speed": np.linalg.norm(velocity, axis=1).max() - flight.speed_mps - sway_mps,
        "climb": velocity[:, 2].max() - flight.up_mps - sway_mps,
        "descent": -velocity[:, 2].min() - flight.down_mps - sway_mps,
        # A vehicle with feedback uses more than the commands do.
        "acceleration": 0 if error_m else accel.max() - (flight.accel_mps2 or np.inf),
    }


def _longest_stand_s(case, track, excused):
    """The longest that it stays in one place before the hover, with no fault to excuse it."""
    if case.planner == "reckless":  # it may well ask for the same wall for ever
        return 0
    excused = excused | (track.t > track.ended_s) | (track.phase == "hover")
    for _, start, end in case.faults:
        excused |= (start <= track.t) & (track.t < end)
    position = track.position[~excused]
    away = np.linalg.norm(position[:, None] - position, axis=2) > STALL_M + 2 * case.error_m
    first_away = np.triu(np.pad(away, ((0, 0), (0, 1)), constant_values=True)).argmax(axis=1)
    return (first_away - np.arange(len(position))).max(
        initial=0
    ) * case.scenario.settings.flight.period_s


def hold_within_s(flight):
    """As docs/drone.md states it."""
    return max(1.0, 3 * flight.period_s)


def _overrun_m(case, track, kind, start, end):
    """How much farther it flew than braking from the stated time on explains."""
    flight = case.scenario.settings.flight
    during = (track.t >= start + hold_within_s(flight)) & (track.t <= min(end, track.ended_s))
    if kind == "radio silent":  # the hold lasts ten seconds at the least
        during &= track.t < start + 10 - flight.period_s
    if during.sum() < 2:
        return 0
    first, position = during.argmax(), track.position[during]
    speed = np.linalg.norm(track.position[first] - track.position[first - 1]) * flight.sample_hz
    speed += 1.5 * case.error_m
    allowed_m = speed**2 / (2 * flight.agility_mps2) + 2 * case.error_m
    allowed_m += bool(case.error_m) * speed * flight.period_s  # its feedback acts a step late
    dropped = [e for k, _, e in case.faults if k.startswith("commands") and case.error_m]
    if any(start - CATCH_UP_S < e < end for e in dropped):
        allowed_m += LEASH_M
    return np.linalg.norm(position - position[0], axis=1).max() - allowed_m
