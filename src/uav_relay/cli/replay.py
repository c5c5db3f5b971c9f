"""uav-relay replay."""

from argparse import Namespace

from uav_relay.files import make_folder


def main(arguments: Namespace) -> int:
    return _replay_bag(arguments)


def _replay_bag(arguments: Namespace) -> int:
    from uav_relay.bags.reader import read_bag
    from uav_relay.evaluation.replay import agreement, replay
    from uav_relay.evaluation.wording import verdict

    bag = read_bag(arguments.recording, arguments.namespace)
    make_folder(arguments.out)
    result = replay(bag, arguments.planner, arguments.changes, arguments.mission)
    comparison = agreement(bag, result)
    result.save(arguments.out)
    for warning in dict.fromkeys(bag.warnings):
        print(f"Warning: {warning}")
    print(verdict(result), *comparison, f"Report: {arguments.out / 'report.html'}", sep="\n")
    return 0 if result.found else 1
