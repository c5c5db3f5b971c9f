"""uav-relay replay."""

from argparse import Namespace

from uav_relay.core.errors import InputError
from uav_relay.core.files import write
from uav_relay.core.ownership import check_replaceable

_BAG_SUFFIXES = (".mcap", ".db3", ".bag", ".zstd")
_FOR_LOGS = {
    "second_file": "a second file",
    "columns": "--column",
    "time_offset_s": "--time-offset",
    "height_m": "--height",
    "signal_unit": "--signal-unit",
    "encoding": "--encoding",
    "sheet": "--sheet",
    "nodes": "--node",
    "base_link": "--base-link",
    "tx_power_dbm": "--tx-power-dbm",
    "ground_m": "--ground",
}
_MOST_LINES = 12


def main(arguments: Namespace) -> int:
    path = arguments.recording
    if arguments.radio:  # in place of a recorded radio, all of whose keys are given
        arguments.changes = {"radio": {"preset": arguments.radio}} | arguments.changes
    is_bag = path.is_dir() or path.suffix.lower() in _BAG_SUFFIXES or path.name == "metadata.yaml"
    given = [flag for key, flag in _FOR_LOGS.items() if getattr(arguments, key) not in (None, [])]
    if is_bag and given:
        raise InputError(f"{given[0]} is for CSV and other logs, not for bags")
    if not is_bag and (arguments.planner or arguments.namespace):
        raise InputError("--planner and --namespace are for bags")
    return _replay_bag(arguments) if is_bag else _replay_log(arguments)


def _replay_log(arguments: Namespace) -> int:
    from uav_relay.hindsight.analysis import analyse
    from uav_relay.hindsight.block import as_yaml
    from uav_relay.hindsight.hints import Hints, prepare
    from uav_relay.reports.log_report import (
        OUTPUTS,
        held_out_words,
        link_lines,
        render,
        save_data,
        verdict,
    )

    path, out = arguments.recording, arguments.out
    options = {key: getattr(arguments, key) for key in _FOR_LOGS}
    hints = Hints(**options, mission_file=arguments.mission, changes=arguments.changes)
    prepared = prepare(path, hints)
    check_replaceable(*(out / name for name in OUTPUTS))
    analysis = analyse(*prepared)
    save_data(analysis, out)
    for line in analysis.log.account.lines():
        print(line[0].upper() + line[1:])
    print(f"Links: {', '.join(analysis.log.links)}")
    print(*link_lines(analysis)[:_MOST_LINES], *analysis.warnings(), sep="\n")
    print(verdict(analysis), held_out_words(analysis), sep="\n")
    print(as_yaml(analysis.channel), end="", flush=True)
    write(out / "report.html", render(analysis))
    print(f"Report: {out / 'report.html'}")
    return 0 if analysis.summary["success"] else 1


def _replay_bag(arguments: Namespace) -> int:
    from uav_relay.formats.bags.reader import read_bag
    from uav_relay.hindsight.bag_replay import agreement, replay
    from uav_relay.reports import outputs

    bag = read_bag(arguments.recording, arguments.namespace)
    outputs.prepare(arguments.out)
    result = replay(bag, arguments.planner, arguments.changes, arguments.mission)
    comparison = agreement(bag, result)
    for warning in dict.fromkeys(bag.warnings):
        print(f"Warning: {warning}")
    outputs.save(result, arguments.out, outputs.tell)
    for line in comparison:
        print(line)
    return 0 if result.success else 1
