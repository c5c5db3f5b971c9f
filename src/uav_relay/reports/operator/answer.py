"""The answer in an operator's words."""

from html import escape

from uav_relay.core.vectors import Array
from uav_relay.link.units import spoken
from uav_relay.onboard.mission import Mission
from uav_relay.reports import page
from uav_relay.reports.findings import Findings
from uav_relay.reports.scene.links import Link

_SERVED = ("connected", "demand met", "demand probably met")


def place(mission: Mission, position: Array) -> str:
    """In degrees, or else from the origin."""
    if mission.origin:
        lon, lat = mission.origin.to_geodetic(position[:2]).tolist()
        return f"{lat:.6f}, {lon:.6f}"
    x, y = position[:2].tolist()
    across = f"{abs(x):.0f} m {'west' if x < 0 else 'east'}"
    return f"{across}, {abs(y):.0f} m {'south' if y < 0 else 'north'}"


def cards(findings: Findings) -> str:
    result, (base, *users) = findings.result, findings.scene.links
    mission, answer = result.mission, result.answer
    if answer is None:
        return ""
    up_m, ground_m = answer.position[2], result.ground_m(answer.position[None, :2])[0]
    frame = "Latitude and longitude, WGS84." if mission.origin else "From the origin."
    wanted = "get their demand" if mission.demands_mbps else "are connected"
    backhaul = f"The base station's link has a margin of {base.margin_words}."
    title = "It last hovered at" if result.service else "Hover at"
    return page.cards(
        [
            (
                title if result.success else "The best point found",
                place(mission, answer.position),
                frame,
            ),
            (
                "Height above the ground",
                f"{up_m - ground_m:.0f} m",
                f"That is {up_m - (mission.base_ground_m or 0):.0f} m above take-off, on the "
                "ground at the base station.",
            ),
            (
                f"Users who {wanted}",
                f"{sum(user.state in _SERVED for user in users)} of {len(users)}",
                backhaul if base.margin_words else "The base station is not heard.",
            ),
        ]
    )


def table(findings: Findings) -> str:
    result, users = findings.result, findings.scene.links[1:]
    if result.answer is None:
        return ""
    columns = {
        "rate": [user.rate_words for user in users],
        "nine times in ten": [user.interval_words for user in users],
        "demand": [spoken(user.demand_mbps) if user.demand_mbps else "" for user in users],
        "margin": [user.margin_words for user in users],
        "probably at": [_whereabouts(result.mission, user) for user in users],
    }
    if truth := result.truth:
        columns["true rate"] = [spoken(truth.answer.users[user.name].mbps) for user in users]
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    rows = [[user.name, state(user), *cells] for user, *cells in zip(users, *columns.values())]
    note = "A link's margin is how much it could fade before it carries nothing."
    if not result.mission.radio.rates_mbps:
        note = "This radio has no table of rates, so a link's margin is its SNR."
    return page.table([["user", "", *columns], *rows]) + page.paragraph(note)


def state(user: Link) -> page.Markup:
    return page.Markup(f'<b style="color:{user.state_colour}">{escape(user.state)}</b>')


def _whereabouts(mission: Mission, user: Link) -> str:
    if user.position is None:
        return ""
    return place(mission, user.position) + f", within {user.radius_m:.0f} m" * (user.radius_m > 0)
