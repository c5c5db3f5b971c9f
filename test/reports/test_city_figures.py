"""The still picture of a flight."""

import numpy as np
import pytest
import shapely

from uav_relay.geometry.footprints import Footprints
from uav_relay.reports.city_figures import flight_figure
from uav_relay.reports.page import png


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_picture_does_not_depend_on_what_lay_in_memory(monkeypatch):
    city = Footprints([shapely.box(0, 0, 20, 20), shapely.Point(60, 40).buffer(15)], [10, 25])
    track = np.linspace([0, 50, 30], [80, 0, 40], 5)

    def picture():
        return png(flight_figure(city, track, np.full(5, "explore"), {"answer": track[-1:]}))

    def littered(*given, empty=np.empty, **options):
        array = empty(*given, **options)
        if array.dtype == float:
            array.flat = np.resize([1.7e308, -1.7e308], array.size)
        return array

    clean = picture()
    monkeypatch.setattr(np, "empty", littered)
    assert picture() == clean
