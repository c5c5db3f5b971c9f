"""The page's words: what the drone does, its battery, and a row for each user."""

import math
from html import escape

from uav_relay.link.units import spoken
from uav_relay.reports.operator.answer import place, state
from uav_relay.reports.scene import colours
from uav_relay.reports.scene.rate_layer import RAMP, RateLayer
from uav_relay.reports.scene.scene import Scene

MOST_USERS, PANEL_PIXELS = 48, 350
FEW_USERS = 4
"""The names and handles of more would cover each other in the view."""
_STYLE = """<style>
#relay { padding: 0 .7em .5em; font-size: 14px; line-height: 1.35; overflow-wrap: anywhere }
#relay p { margin: .35em 0 }
#relay #doing { font-size: 17px; font-weight: 700 }
#relay table { width: 100%; border-collapse: collapse; font-size: 13px }
#relay th, #relay td { padding: .15em .4em .15em 0; text-align: left }
#relay tr { border-bottom: 1px solid #dde2e8 }
#relay th, #relay td + td { white-space: nowrap }
#relay small { color: #46525f }
</style>"""


def waiting(words: str) -> str:
    return f'{_STYLE}<div id="relay"><p id="doing">{escape(words)}</p></div>'


def panel(scene: Scene, note: str) -> str:
    """`note` is about the page's own source, such as a pause."""
    mission, t = scene.mission, scene.track.t
    up_m = scene.drone[2] - (mission.base_ground_m or 0.0)
    base = scene.links_now[0].margin_words
    parts = [
        f'<p id="doing">{escape(scene.doing)}</p>',
        f'<p id="note" style="color:{colours.POOR_COLOUR}"><b>{escape(note)}</b></p>' * bool(note),
        f'<p><span id="clock">{_minutes(t[-1] - t[0])}</span> flown, {up_m:.0f} m above take-off. '
        f"{_battery(scene)}</p>",
        f"<p>Base station: {f'margin {base}' if base else '<b>not heard</b>'}.</p>",
        _users(scene),
        _best(scene),
        _key(scene.rate) if scene.rate else "",
    ]
    return f'{_STYLE}<div id="relay">{"".join(parts)}</div>'


def _minutes(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(int(seconds), 60))


def _battery(scene: Scene) -> str:
    charge = "no reading" if scene.battery_percent is None else f"{scene.battery_percent:.0f}%"
    left = f"; it can stay {_minutes(scene.stay_s)}" if scene.stay_s < math.inf else ""
    return f"Battery: {charge}{left}."


def _users(scene: Scene) -> str:
    users = list(enumerate(scene.links_now[1:], 1))
    shown = sorted(
        sorted(users, key=lambda row: row[1].mbps or 0)[:MOST_USERS], key=lambda row: row[0]
    )
    rows = "".join(
        f"<tr><td><small>{number}</small> {escape(user.name[:40])}</td><td>{user.rate_words}</td>"
        f"<td>{user.margin_words}</td><td>{state(user)}</td></tr>"
        for number, user in shown
    )
    more = f"<p>{len(users) - len(shown)} more get at least as much.</p>" * (
        len(users) > MOST_USERS
    )
    return f"<table><tr><th>user</th><th>now</th><th>margin</th><th></th></tr>{rows}</table>{more}"


def _best(scene: Scene) -> str:
    if (answer := scene.answer) is None:
        return ""
    mission = scene.mission
    each = " each" if mission.objective == "balancing" else " in all"
    return (
        f"<p>Best place so far: {place(mission, answer.position)}, "
        f"{answer.position[2] - (mission.base_ground_m or 0):.0f} m above take-off, with "
        f"{spoken(mission.radio.mbps(answer.value))}{each} expected.</p>"
    )


def _key(layer: RateLayer) -> str:
    ramp = ", ".join("rgb({}, {}, {})".format(*colour) for colour in RAMP.tolist())
    return (
        f'<div style="height: .6em; margin-top: .6em; background: linear-gradient(90deg, {ramp})">'
        f"</div><small>The rate expected from above each place, at that height: {layer.key}. "
        "A link is blue if clear, and orange if blocked. A user is probably in its ring.</small>"
    )
