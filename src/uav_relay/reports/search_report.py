"""report.html for one search."""

from collections.abc import Sequence
from importlib.util import find_spec

from uav_relay.core.libraries import CORE, install_command
from uav_relay.link.units import rounded
from uav_relay.onboard.signals import Answer
from uav_relay.reports import headline, page, playback, plots, rate_maps
from uav_relay.reports.city_figures import flight_figure
from uav_relay.reports.findings import Findings
from uav_relay.reports.link_figures import MOST_LINKS, LinkPanels
from uav_relay.reports.operator import answer as operator
from uav_relay.reports.operator import pictures
from uav_relay.reports.scene.links import Link
from uav_relay.reports.verdict import service, unserved, verdict
from uav_relay.simulation.result import PLAN, Result


def render(findings: Findings, notes: Sequence[str] = ()) -> str:
    """`notes` say what else was written."""
    result = findings.result
    truth, track = result.truth, result.track
    planned = result.planner == PLAN
    if find_spec("plotly"):
        maps, map_figures = rate_maps.section(findings)
        maps += '<p class="unscripted">The maps need JavaScript, in a browser of 2023 or later.</p>'
        flight, flight_figures = ("", {}) if planned else playback.section(findings)
        scripts = plots.scripts(map_figures | flight_figures)
    else:
        maps = page.paragraph(f"The maps and the 3D view need Plotly: {install_command(CORE)}")
        flight = scripts = ""
    rows = track.without_long_hovers
    flown = track.position[rows], track.phase[rows]
    still = page.png(flight_figure(findings.city, *flown, findings.marks))
    picture = f'<div id="still">{page.wide(page.picture(still, "The flight"))}</div>'
    words = verdict(result)
    parts = [
        "" if result.success else page.alarm(words),
        operator.cards(findings),
        operator.table(findings),
        page.paragraph(words) if result.success else "",
        *map(page.paragraph, [*service(result), *unserved(result), *notes]),
        *(page.paragraph(": ".join(line)) for line in (truth.scenario.warnings if truth else ())),
        *pictures.sections(findings),
        page.heading("How good is the point?"),
        headline.figures(findings),
        page.heading("Why here?"),
        page.paragraph(headline.reason(findings)),
        maps,
        _links_table(findings, result.answer) if result.answer else "",
        *([] if planned else [page.heading("The flight"), picture, flight]),
        page.table(_facts(result), header=False),
        *_readings(result),
        scripts,
    ]
    name = truth.scenario.name if truth else "Before a flight" if planned else "Replay"
    title = f"{name}: {result.planner}, {result.mission.objective}"
    return page.page("The drone hit an obstacle. " * bool(result.hits) + title, parts)


def _links_table(findings: Findings, answer: Answer) -> str:
    result = findings.result
    truth, links = result.truth, result.mission.links
    milliwatts = 10 ** (result.mission.radio.uav_power_dbm / 10)
    shares = [f"{s:.0%}, {rounded(s * milliwatts)} mW" for s in answer.power_split.tolist()]
    columns = {
        "link": list(links),
        "the drone says": [_state(answer, link) for link in findings.scene.links],
    }
    if truth:
        columns["truly"] = ["clear" if c else "blocked" for c in truth.clear(truth.end[None])[0]]
    if result.mission.radio.sharing == "airtime":
        columns["share of the drone's airtime"] = ["", *(f"{s:.0%}" for s in answer.power_split)]
    else:
        columns["transmit power"] = ["", *shares]
    words = (
        "A link is clear if it has line of sight (LOS). At the answer, the links are as follows."
    )
    return page.paragraph(words) + page.table([list(columns), *zip(*columns.values())])


def _state(answer: Answer, link: Link) -> str:
    los = None if link.sight == "silent" else answer.los.get(link.name)
    return link.sight if los is None else f"{link.sight} ({los:.0%} LOS)"


def _facts(result: Result) -> list[tuple[str, str]]:
    summary, truth = result.summary, result.truth
    flown = f"{summary['path_length_m']:,.0f} m in {summary['flight_time_s']:.0f} s"
    facts = [("Status", summary["status"]), ("Flown", flown)]
    if truth:
        city = truth.scenario.city
        if truth.full_los:
            kept = f"{truth.drift_survival():.0%} of directions"
            facts.append(("Keeps full LOS after 1 m of drift", kept))
        blind = " (no range sensor)" * (not result.mission.flight.range_sensor_m)
        struck = "Building and ground hits" if city.terrain else "Building hits"
        facts.append((struck, f"{truth.hits}{blind}"))
    return facts


def _readings(result: Result) -> list[str]:
    track, truth = result.track, result.truth
    if len(track.t) < 2:  # a baseline that does not fly
        return []
    arrays = track.t - track.t[0], track.reading_db, track.los, track.gain_db
    caption = (
        "A reading is blue where the drone takes the link to be clear, and orange where not. "
        "The line is a local fit to the last clear readings, so it drifts during a long shadow."
    )
    if len(result.mission.links) > MOST_LINKS:
        caption += f" The first {MOST_LINKS} links are shown, and track.csv has all."
    return [
        page.heading("Each link's readings"),
        page.paragraph(caption + " Grey marks true shadow." * bool(truth)),
        LinkPanels(result.mission.links, *arrays, truth.track_clear if truth else None).apart(),
    ]
