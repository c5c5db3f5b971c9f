"""The search's report as a reader meets it."""

from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("matplotlib", reason="a report needs Matplotlib")

from support.browser import chromium, opened
from support.scenes import write_scene

from uav_relay import load_scenario, run

pytestmark = pytest.mark.slow
TRACE = "([id, name]) => document.getElementById(id).data.find((trace) => trace.name === name)"
NAMES = (
    "base",
    "</script><img src=//a.invalid onerror=alert(1)>",
    '<a href="//a.invalid">x</a> &amp; <b>',
    "%{x} $y$ <!-- 用户",
)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flown")
    result = run(load_scenario(write_scene(folder, field=True)))
    result.save(folder)
    return result, folder / "report.html"


def points(page, name):
    trace = page.evaluate(TRACE, ["solid", name])
    return np.array([trace[axis] for axis in "xyz"], float).T


def test_the_controls_move_the_drone_the_view_and_the_maps(browser, flown):
    result, path = flown
    assert path.stat().st_size < 4e6
    with opened(browser, path) as page:
        scene = page.locator("#solid")
        assert points(page, "drone")[0] == pytest.approx(result.track.position[-1], abs=0.06)
        at_end = scene.screenshot()
        for row in (0, 120):
            page.locator("#time").fill(str(row))
            assert points(page, "drone")[0] == pytest.approx(result.track.position[row], abs=0.06)
            hidden = result.truth.emulator.nodes[~result.truth.track_clear[row]]
            assert points(page, "blocked")[::3] == pytest.approx(hidden, abs=0.06)
        assert scene.screenshot() != at_end

        eye = "document.getElementById('solid').layout.scene.camera.eye"
        page.click("#play")
        page.wait_for_function("document.getElementById('time').valueAsNumber > 125")
        scene.scroll_into_view_if_needed()
        before, box = page.evaluate(eye), scene.bounding_box()
        page.mouse.move(box["x"] + 300, box["y"] + 200)
        page.mouse.down()
        assert page.inner_text("#play") == "Play"
        page.wait_for_timeout(1000)  # the last redraw's lock on the view
        page.mouse.move(box["x"] + 450, box["y"] + 200, steps=3)
        page.mouse.up()
        page.locator("#time").fill("3")
        # How far a drag turns the view depends on the machine's load, so any turn counts.
        assert page.evaluate(eye) != pytest.approx(before, abs=1e-3)

        believed = []
        for index in (0, page.locator("#height option").count() - 1):
            page.select_option("#height", index=index)
            height = float(page.input_value("#height").split()[0])
            heat = page.evaluate("document.getElementById('true').data[0]")
            cells = np.array([(x, heat["y"][10], height) for x in heat["x"]])
            mbps = result.mission.radio.mbps(result.truth.values(cells))
            assert heat["z"][10] == pytest.approx(mbps, rel=0.03, abs=2)
            believed.append(page.evaluate("document.getElementById('believed').data[0].z"))
        assert believed[0] != believed[1]

        assert page.pdf().count(b"/Type /Page\n") in range(3, 8)
        page.emulate_media(media="print")
        assert page.is_visible("#still") and not page.is_visible("#time")


def test_names_stay_text_and_a_phone_needs_no_sideways_scrolling(browser, flown, tmp_path):
    mission = flown[0].mission.model_copy(update={"links": NAMES})
    replace(flown[0], mission=mission, truth=None, planner="<i>mine</i>").save(tmp_path)
    phone = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
    with opened(browser, tmp_path / "report.html", **phone) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert "<i>mine</i>" in page.inner_text("h1")
        assert set(NAMES) <= set(page.locator("td").all_text_contents())
        page.locator("#time").fill("4")
        assert f"Blocked: {NAMES[1]}, {NAMES[2]}" in page.text_content("#moment")
        # A map's hover label goes through the same markup as the 3D view's, and can be called up.
        labels = page.evaluate(TRACE, ["solid", "users, as believed"])["hovertext"]
        shown = page.evaluate(
            """async (labels) => {
                const trace = {x: [0], y: [0], hoverinfo: "text", hovertext: labels.join(" ")};
                await Plotly.newPlot("rate", [trace]);
                Plotly.Fx.hover("rate", [{curveNumber: 0, pointNumber: 0}]);
                return document.querySelector("#rate .hovertext").textContent;
            }""",
            labels,
        )
        assert shown == " ".join(NAMES[1:])
        assert (
            page.locator("h1 i, td :not(b), td b:not([style]), img:not([src^='data:'])").count()
            == 0
        )


def test_without_webgl_or_scripts_a_picture_shows_the_flight(browser, flown):
    no_webgl = """const get = HTMLCanvasElement.prototype.getContext;
        HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
            return kind.includes("webgl") ? null : get.call(this, kind, ...rest);
        };"""
    with opened(browser, flown[1], no_webgl) as page:
        page.locator("#time").fill("0")
        assert page.is_visible("#still") and page.is_visible("#believed")
        assert page.inner_text("#moment").startswith("0 s")
    with opened(browser, flown[1], java_script_enabled=False) as page:
        assert page.is_visible("#still") and page.is_visible(".unscripted")
        assert not page.is_visible("#time")
