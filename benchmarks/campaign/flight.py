"""The onboard classes in a loop, with faults between them and a vehicle that may be imperfect."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from campaign.operations import as_received
from uav_relay import Estimator, Phase, Planner, Reference, Status, make_planner
from uav_relay.core.vectors import limit
from uav_relay.onboard.flight.command_checker import CommandChecker
from uav_relay.onboard.flight.flight_limits import stopping_speed, within_rates
from uav_relay.onboard.flight.superposer import Superposer
from uav_relay.onboard.inputs.scan_placer import ScanClock
from uav_relay.simulation.range_sensor import RangeSensor
from uav_relay.simulation.vehicle import Vehicle
from uav_relay.simulation.world import World

LATE_S = 4  # how late a late scan is
HOVER_S = 5  # the flight goes on for this long after the search


@dataclass
class Track:
    t: np.ndarray
    position: np.ndarray
    phase: np.ndarray
    ended_s: float
    """When the hover began, or the time to serve was over."""
    answer: np.ndarray | None


class Reckless(Planner):
    """Every few seconds it picks a point through a building, under the ground or far away."""

    seed = 0

    def search(self, estimate):
        self.offer(estimate)
        rng = np.random.default_rng([self.seed, int(estimate.t / 12)])
        goal = rng.uniform((-260, -260, -60), (260, 260, 120))
        return Reference(estimate.t, goal, radius_m=rng.choice([0, 25]), axis=rng.normal(size=3))


class Imperfect:
    """It follows checked and smoothed commands, as an autopilot does, but wanders round them."""

    def __init__(self, case):
        mission = case.scenario.mission
        self._case, self._flight, self._checker = case, mission.flight, CommandChecker(mission)
        rng = np.random.default_rng(case.seed)
        self._rates, self._phases = rng.uniform(0.1, 0.7, 4), rng.uniform(0, 7, 4)
        self._ideal = self.position = case.scenario.start
        self._velocity, self.t = np.zeros(3), 0.0

    def step(self, command):
        dt, accel = self._flight.period_s, self._flight.agility_mps2
        if command:
            self._checker.take(command, self.t, self.position)
        self.t += dt
        goal = self._checker.setpoint(self.t - 1e-6, self.position)
        wanted = np.zeros(3)
        if goal:
            ahead = (goal.velocity - goal.acceleration * dt / 2) * dt
            gap = goal.position - ahead - self._ideal
            closing = stopping_speed(np.linalg.norm(gap), accel / 2, dt)
            wanted = within_rates(ahead / dt + limit(gap / dt, closing), self._flight)
        self._velocity = self._velocity + limit(wanted - self._velocity, 1.5 * accel * dt)
        self._ideal = self._ideal + self._velocity * dt
        *sway, gust = np.sin(self._rates * self.t + self._phases)
        error = limit(np.array(sway), 1) * self._case.tracking_m
        error = error + self._case.wind_m * (0.7 + 0.3 * gust)
        self.position = self._ideal + error * min(self.t / 5, 1)


def fly(case):
    scenario = case.scenario
    mission, flight = scenario.mission, scenario.settings.flight
    planner = (
        Reckless(mission) if case.planner == "reckless" else make_planner(case.planner, mission)
    )
    planner.seed = case.seed
    world, estimator, superposer = World(scenario), Estimator(mission), Superposer(mission)
    vehicle = Imperfect(case) if case.error_m else Vehicle(flight, scenario.start)
    sensor, clock = RangeSensor(scenario.city, flight), ScanClock()
    scans = deque(maxlen=round(LATE_S * flight.sample_hz))
    sent_stamp = -np.inf
    rows, reference, command, ended_s, answer = [], None, None, np.inf, None

    while vehicle.t < min(ended_s + HOVER_S, 2 * flight.budget_s):
        t, position = vehicle.t, vehicle.position
        rows.append((t, position, reference.phase.value if reference else ""))
        faults = {kind for kind, start, end in case.faults if start <= t < end}
        believed = position * np.nan if "odometry absurd" in faults else position

        if not faults & {"planner silent", "odometry absurd"} and ended_s == np.inf:
            measurement = world.measure(t, position, scan=False)
            if "radio silent" in faults:
                measurement.gain_db[:] = np.nan
            for report in measurement.reports:
                planner.tell(as_received(report, case.false_reports))
            reference = planner.step(estimator.update(measurement))
            if flight.duration_s:
                ended_s = t if planner.status is Status.SERVED else np.inf
            elif reference.phase is Phase.HOVER:
                ended_s, answer = t, planner.answer and planner.answer.position
        elif ended_s < np.inf:
            reference = replace(reference, t=t)

        if flight.range_sensor_m and "scans silent" not in faults:
            if "scans frozen" not in faults or not scans:
                scans.append((t + case.sensor_clock_s, position, sensor.scan(position)))
            stamp, place, points = scans[0 if "scans late" in faults else -1]
            stamp = sent_stamp = max(stamp, sent_stamp)  # a backlog never goes back
            if (taken := clock.date(stamp, t, unix_now=1e9)) is not None:
                failed = np.full((9, 3), np.nan)
                superposer.see(taken, place, failed if "scans failed" in faults else points)

        sent = (
            replace(reference, centre=position * np.inf)
            if "reference absurd" in faults
            else reference
        )
        if "commands silent" in faults:  # the superposer is down, and the last command stays
            vehicle.step(None if case.error_m else command)
            continue
        command = superposer.step(t, believed, sent)
        if "commands absurd" in faults:
            command = replace(command, position=command.position + 500)
        vehicle.step(command)
    return Track(*map(np.array, zip(*rows)), ended_s, answer)
