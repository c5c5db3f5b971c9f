from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("uav_relay_msgs.msg", reason="the ROS packages are not built: use make test")

from uav_relay_ros.vehicles.mavlink.battery import Battery


@pytest.mark.parametrize("distance_m", [0, 400, 1500])
@pytest.mark.parametrize("endurance_s", [900, 2400])
def test_it_leaves_in_time_to_land_with_a_reserve_and_had_said_when(distance_m, endurance_s):
    battery, drain = Battery(25, 600), 100 / endurance_s
    drone = SimpleNamespace(
        position=np.array([distance_m, 0, 100]), home=np.zeros(3), battery_unknown=False
    )
    drone.fullest, drone.overstated, said = (100, 0.0), None, []
    for t in range(endurance_s):
        drone.last_charge = (round(100 - drain * t), t)
        if battery.low(drone):
            break
        said.append(t + battery.stay_s(drone))
    landed = 100 - drain * (t + distance_m / 5 + 100)
    assert 11.5 < landed < 25 and 100 - drain * t > 24
    assert said[len(said) // 2] == pytest.approx(t, rel=0.15)
