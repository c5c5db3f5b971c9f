"""The operator's map, side views and rates over time."""

from uav_relay.core.vectors import Array
from uav_relay.reports import page
from uav_relay.reports.findings import Findings
from uav_relay.reports.operator.site_map import site_figure
from uav_relay.reports.operator.strips import rate_over_time, side_view
from uav_relay.reports.scene.links import Link
from uav_relay.reports.scene.scene import known_city
from uav_relay.simulation.service import ServiceLog

_MOST_USERS = 12


def sections(findings: Findings) -> list[str]:
    scene, known = findings.scene, known_city(findings.result.mission)
    source = "No map of the buildings was given."
    if known or findings.city:
        source = "The buildings are " + (
            "those of the map that was given, which may be wrong."
            if known
            else "the simulation's. The drone had no map."
        )
    caption = (
        f"{source} " + "By what is known, each user is inside its pink circle nine times in ten."
    )
    site = page.section("The site", site_figure(scene, known or findings.city), caption)
    users, some = list(scene.links[1:]), ""
    if len(users) > _MOST_USERS:
        users = sorted(users, key=lambda user: user.mbps or 0)[:_MOST_USERS]
        some = f" These are the {_MOST_USERS} users who get least."
    return [site, _side_views(findings, users, some), _rates(findings, users, some)]


def _side_views(findings: Findings, users: list[Link], some: str) -> str:
    result, city = findings.result, findings.city
    mission, known = result.mission, result.mission.known.city
    if result.answer is None:
        return ""

    def roof_m(places: Array) -> Array:
        if known:
            return mission.ground_m(places) + known.built_m(places)
        return city.roof(places) if city else mission.ground_m(places)

    ground_m = mission.ground_m if known else result.ground_m
    placed = [link for link in (findings.scene.links[0], *users) if link.position is not None]
    views = (side_view(link, result.answer.position, roof_m, ground_m) for link in placed)
    caption = (
        "Each link runs from where its far end probably is to the hover point. Its colour is the "
        "drone's own verdict, which allows for errors in the map and in that position."
    )
    return (
        page.heading("Each link from the side") + page.paragraph(caption + some) + page.flow(views)
    )


def _rates(findings: Findings, users: list[Link], some: str) -> str:
    result, track = findings.result, findings.result.track
    if len(track.t) < 2:
        return ""
    log = result.service or ServiceLog.of(result.mission, track.reading_db)
    caption = "This is what the drone's own readings give, the search included."
    caption += " The dashed line is the demand." * bool(result.mission.demands_mbps)
    charts = (rate_over_time(user, log, track.t) for user in users)
    return (
        page.heading("Each user's rate over time")
        + page.paragraph(caption + some)
        + page.flow(charts)
    )
