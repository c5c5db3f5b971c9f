"""The stand-in has the habits that were seen on the real autopilots, so that tests meet them."""

import numpy as np
import pytest
from pymavlink.dialects.v20 import common as mavlink
from support.autopilot import AS_SHIPPED, GUIDED, OFFBOARD, PX4_HOLD, STEP_S, Autopilot


class Bench:
    def __init__(self, family):
        self.heard, parser = [], mavlink.MAVLink(None)
        self.drone = Autopilot(family, lambda data: self.heard.extend(parser.parse_buffer(data)))
        self.write = self.drone.receive
        self.mav = mavlink.MAVLink(self, 255, 190)

    def command(self, number, *parameters):
        self.mav.command_long_send(1, 1, number, 0, *[*parameters, *[0] * 7][:7])
        return self.heard[-1].result

    def fly(self, seconds, target=None, mask=3072):
        """`target` gives nine numbers from the time."""
        for _ in range(round(seconds / STEP_S)):
            if target:
                values = target(self.drone.t)
                self.mav.set_position_target_local_ned_send(0, 1, 1, 1, mask, *values, 0, 0)
            self.drone.step()

    def in_the_air(self):
        self.drone.mode, self.drone.armed, self.drone.position[2] = self.drone.guided, True, -100
        return self

    def positions(self):
        own = [m for m in self.heard if (m.get_srcSystem(), m.get_srcComponent()) == (1, 1)]
        return [m for m in own if m.get_type() == "LOCAL_POSITION_NED"]


def up(_):
    return [0, 0, -10, 0, 0, -1, 0, 0, 0]


def test_arducopter_sends_no_position_until_asked():
    bench = Bench("arducopter")
    bench.fly(3)
    assert not bench.positions()
    bench.command(511, 32, 50_000)
    bench.fly(1)
    assert len(bench.positions()) == 20


@pytest.mark.parametrize(
    "takeoff, stream, flies", [(0, up, False), (1, up, False), (1, None, True)]
)
def test_arducopter_takes_off_only_by_an_undisturbed_command(takeoff, stream, flies):
    bench = Bench("arducopter")
    bench.command(176, 1, GUIDED)
    bench.command(400, 1)
    if takeoff:
        bench.command(22, 0, 0, 0, 0, 0, 0, 10)
    bench.fly(10, stream)
    assert bench.drone.airborne == flies


def test_arducopter_obeys_any_descent_rate_and_flies_on_without_a_stream():
    bench = Bench("arducopter").in_the_air()
    bench.fly(6, lambda _: [0, 0, 0, 5, 0, 9, 0, 0, 0], mask=3527)
    assert bench.drone.velocity[2] > 8.5
    north = bench.drone.position[0]
    bench.fly(8)
    assert 20 < bench.drone.position[0] - north < 32


def test_px4_needs_a_stream_to_arm_and_sinks_without_one():
    bench = Bench("px4")
    bench.drone.parameters = AS_SHIPPED["px4"]
    assert bench.command(176, 1, 6) == 0 and bench.command(400, 1) != 0
    bench.fly(1.2, up)
    assert bench.command(400, 1) == 0
    bench.fly(10, up)
    bench.fly(1.9)
    assert bench.drone.mode == OFFBOARD
    bench.fly(4)
    assert bench.drone.velocity[2] == pytest.approx(0.7, abs=0.05)


def test_px4_leaves_its_failsafe_as_soon_as_setpoints_come_again():
    bench = Bench("px4").in_the_air()
    bench.fly(1, up)
    bench.fly(3)
    assert bench.drone.mode == PX4_HOLD
    bench.fly(0.1, up)
    assert bench.drone.mode == OFFBOARD


def test_arducopter_brakes_gently_unless_it_is_given_an_acceleration():
    def stopping_m(accel):
        bench = Bench("arducopter").in_the_air()
        bench.drone.velocity[0] = 5
        while bench.drone.velocity[0] > 0.1:
            bench.fly(STEP_S, lambda _: [0] * 6 + [accel, 0, 0], mask=3079)
        return bench.drone.position[0]

    assert stopping_m(0) > 6 > stopping_m(-2)


@pytest.mark.parametrize("family", ["px4", "arducopter"])
def test_position_alone_tracks_a_circle_badly(family):
    def circle(t):
        out = 25 * np.array([np.cos(t / 5), np.sin(t / 5), 0])
        return [*out[:2], -100, -out[1] / 5, out[0] / 5, 0, *(-out / 25)]

    errors = []
    for mask in (3576, 3520, 3072):
        bench = Bench(family).in_the_air()
        bench.fly(40, circle, mask)
        errors.append(np.linalg.norm(bench.drone.position - circle(bench.drone.t)[:3]))
    assert errors[0] > 5 > 1 > errors[1] > errors[2]
