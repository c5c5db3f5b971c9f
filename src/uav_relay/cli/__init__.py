"""The `uav-relay` command. Exit status: 0 done, 1 no usable answer or a hit, 2 bad input."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from uav_relay import __version__
from uav_relay.core.errors import InputError
from uav_relay.core.installed import SIMULATORS
from uav_relay.core.ownership import keeping_inputs
from uav_relay.live.address import DEFAULT_PORT

BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are too small to share out
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # users' names, on any terminal
    words = list(sys.argv[1:] if argv is None else argv)
    for flag in (
        "--origin",
        "--crop",
        "--base",
    ):  # argparse would take a southern -33.9,151.2 for a flag
        if flag in words[:-1]:
            at = words.index(flag)
            words[at : at + 2] = [f"{flag}={words[at + 1]}"]
    arguments = parser().parse_args(words)
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))  # for --planner module:Class
    try:
        if arguments.command != "doctor":
            from uav_relay.core.files import parse_changes

            arguments.changes = parse_changes(getattr(arguments, "set", None) or [])
        with keeping_inputs():
            return importlib.import_module(f"uav_relay.cli.{arguments.command}").main(arguments)
    except InputError as error:
        print(f"uav-relay: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return BAD_INPUT
    except ImportError as error:
        print(f"uav-relay: {error}; 'uav-relay doctor' says what to install", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("uav-relay: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="uav-relay", description="Find a relay drone's best line-of-sight hover point."
    )
    top.add_argument("--version", action="version", version=__version__)
    commands = top.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str, out: str | None = None) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if out:
            sub.add_argument("--out", type=Path, default=Path(out), help=f"folder (default: {out})")
            _set_option(sub)
        return sub

    run = command("run", "Fly one search in simulation.", "out")
    run.add_argument(
        "scenario",
        nargs="?",
        help="a file, 'sparse', 'dense' or 'valley'; default: the demo",
    )
    run.add_argument(
        "--planner", default="adaptive", help="a name or module:Class (default: adaptive)"
    )
    run.add_argument("--record", action="store_true", help="also write an MCAP bag")
    run.add_argument(
        "--resume", type=Path, metavar="EARLIER_OUT", help="start with what that flight learned"
    )
    run.add_argument(
        "--live",
        nargs="?",
        type=int,
        const=DEFAULT_PORT,
        metavar="PORT",
        help=f"watch it in a browser, on 127.0.0.1 (default port: {DEFAULT_PORT})",
    )

    plan = command("plan", "Give the best point from what is known, with no flight.", "out/plan")
    plan.add_argument("file", help="a mission or a scenario, with a 'known' block")

    bench = command("bench", "Score planners on many scenarios.", "out/bench")
    bench.add_argument(
        "source",
        help="'headline', a folder of scenarios, a study, or paper, field, traced or valley",
    )
    bench.add_argument(
        "--planner",
        nargs="+",
        action="extend",
        help="default: the study's, or adaptive; headline adds them to its own",
    )
    bench.add_argument("--quick", action="store_true", help="three sites of the headline set")
    bench.add_argument(
        "--seeds", type=int, default=1, metavar="N", help="fly each scenario with N seeds"
    )
    bench.add_argument(
        "--sweep",
        action="append",
        default=[],
        metavar="KEY=A,B,...",
        help="run once for each value",
    )
    bench.add_argument("--jobs", type=int, help="processes (default: one per core)")
    bench.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")

    world = command("world", "Generate, import and export cities.")
    world.add_argument(
        "source", help="a city file, a scenario, or a preset (A, B, sparse, dense, valley)"
    )
    world.add_argument(
        "-o", "--out", type=Path, help="an .sdf, .world, .geojson or .obj file to write"
    )
    world.add_argument("--picture", type=Path, help="default: beside --out, or out/NAME.png")
    world.add_argument("--seed", type=int, default=0, help="for a preset")
    world.add_argument("--size", type=float, default=1000, help="a preset's side, m")
    world.add_argument("--simulator", choices=sorted(SIMULATORS), default="harmonic")
    _city_options(world)

    init = command("init", "Write a commented scenario for a city, and a mission for a site.")
    init.add_argument("city", help="a city file, or a preset")
    init.add_argument(
        "-o", "--out", type=Path, default=Path("scenario.yaml"), help="default: scenario.yaml"
    )
    init.add_argument("--users", type=int, help="how many to place at random (default: 4)")
    init.add_argument(
        "--base", metavar="LAT,LON[,HEIGHT]", help="your base station; also writes mission.yaml"
    )
    init.add_argument(
        "--user",
        action="append",
        default=[],
        dest="teams",
        metavar="NAME=LAT,LON[,ERROR_M]",
        help="with --base, where a user roughly is; may be repeated",
    )
    init.add_argument(
        "--radio", metavar="PRESET", help="such as wifi_2g4 (default), halow, lora_long_fast, paper"
    )
    init.add_argument("--seed", type=int, default=0, help="another seed gives other places")
    init.add_argument("--force", action="store_true", help="overwrite the file")
    _city_options(init)

    trace = command("trace", "Ray-trace a scenario's city into a radio map.")
    trace.add_argument("scenario")
    trace.add_argument("-o", "--out", type=Path, help="default: the scenario's name, with .npz")
    _set_option(trace)
    _trace_options(trace)

    replay = command("replay", "Run the estimator and planner on a bag or a log.", "out/replay")
    replay.add_argument(
        "recording",
        type=Path,
        help="a bag folder, .mcap or .db3; or a log: CSV, .xlsx, .tlog, .bin or .ulg",
    )
    replay.add_argument("--planner", help="default: the one recorded")
    replay.add_argument("--namespace", help="which drone, if a bag holds several")
    replay.add_argument(
        "--mission", type=Path, help="a mission file: objective, radio, base station"
    )
    replay.add_argument("--radio", metavar="PRESET", help="such as wifi_2g4, to give a rate")
    _log_options(replay)

    doctor = command("doctor", "Say what is installed, what is missing, and how to get it.")
    doctor.add_argument(
        "uses", nargs="*", help="such as nodes, gazebo, rviz, autopilot or tracing (default: all)"
    )
    return top


def _set_option(sub: argparse.ArgumentParser) -> None:
    sub.add_argument(
        "--set",
        action="append",
        metavar="KEY=VALUE",
        help="replace a setting, such as flight.budget_m=2000; may be repeated",
    )


def _trace_options(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument_group("tracing").add_argument
    add("--frequency-ghz", type=float, metavar="F", help="default: the scenario's, or 3.5")
    add("--material", help="of buildings: concrete (default), brick, glass, marble, metal, wood")
    add(
        "--ground-material",
        metavar="MATERIAL",
        help="medium_dry_ground (default), very_dry_ground, wet_ground, another, or none",
    )
    add("--depth", type=int, help="the most reflections on a path (default: 3)")
    add("--diffraction", action="store_true", help="also bend round edges")
    add("--spacing", type=float, dest="spacing_m", metavar="M", help="of the grid (default: 5)")
    add(
        "--extent",
        type=float,
        nargs="+",
        dest="extent_m",
        metavar="M",
        help="a square's side, or west south east north (default: the geofence's, or 600)",
    )
    add("--rays", help="from each node (default: 2000000)")
    add("--residue-db", type=float, metavar="DB", help="loss where no path leads (default: 40)")


def _city_options(sub: argparse.ArgumentParser) -> None:
    group = sub.add_argument_group("reading a city")
    group.add_argument("--origin", metavar="LAT,LON", help="default: the city's centre")
    group.add_argument("--crs", help="such as EPSG:25832, or 'local' for metres east and north")
    group.add_argument("--height-property", help="the property that holds heights")
    group.add_argument(
        "--default-height", type=float, dest="default_height_m", help="m (default: 10)"
    )
    group.add_argument("--layer", help="of a GeoPackage, or the file in an archive")
    group.add_argument("--lod", help="CityJSON or CityGML level of detail (default: the finest)")
    group.add_argument("--up-axis", choices=["x", "y", "z"], help="of a mesh")
    group.add_argument("--scale", type=float, help="metres per unit of a mesh, or of heights")
    group.add_argument(
        "--ground", type=float, dest="ground_m", help="the file's height that becomes z = 0, m"
    )
    group.add_argument(
        "--terrain", metavar="FILE", help="a GeoTIFF, an ASCII grid or a city model's relief"
    )
    group.add_argument(
        "--flat", action="store_true", default=None, help="read no terrain; a mesh's is a building"
    )
    group.add_argument(
        "--crop",
        metavar="M|W,S,E,N",
        help="a radius round the origin, or a box in degrees or metres",
    )
    group.add_argument("--encoding", help="such as gbk or cp1251 (default: detected)")
    group.add_argument(
        "--skip-missing", action="store_true", default=None, help="go on without missing models"
    )


def _log_options(sub: argparse.ArgumentParser) -> None:
    sub.add_argument(
        "second_file", nargs="?", type=Path, help="if one log has the positions and one the signal"
    )
    add = sub.add_argument_group("reading a log").add_argument
    add(
        "--column",
        action="append",
        default=[],
        dest="columns",
        metavar="ROLE=NAME",
        help="a log's column for time, x, y, z, north, east, down, lat, lon, alt, link or rssi; "
        "its number if there is no header; may be repeated",
    )
    add("--base-link", help="which of a log's links is the base station's")
    add("--tx-power-dbm", type=float, help="at which the radios in a log transmit")
    add(
        "--node",
        action="append",
        default=[],
        dest="nodes",
        metavar="LINK=X,Y,Z",
        help="a link's far end: east, north and height above the ground, "
        "or LAT,LON,HEIGHT for a geodetic log",
    )
    add("--ground", type=float, dest="ground_m", help="its height in a log, m")
    add("--height", type=float, dest="height_m", help="the drone's above the ground, throughout")
    add("--time-offset", type=float, dest="time_offset_s", help="s, added to the signal's times")
    add(
        "--signal-unit",
        choices=["dbm", "minus-dbm", "sik", "mlrs", "elrs", "wfb-ng"],
        help="default: from the columns",
    )
    add("--encoding", help="such as cp1251 or gbk (default: detected)")
    add("--sheet", help="of a workbook (default: the one most like a log)")
