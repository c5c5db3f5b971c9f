"""Text in the form of `iw dev wlan0 station dump`."""


def dump(*stations):
    """Each is an address, its dBm, its count of packets and its idle milliseconds."""
    return "".join(
        f"Station {address} (on wlan0)\n\tinactive time:\t{idle_ms} ms\n\trx bytes:\t91830\n"
        f"\trx packets:\t{packets}\n\ttx packets:\t77\n"
        f"\tsignal:  \t{dbm} [{dbm - 2}, {dbm - 4}] dBm\n\tsignal avg:\t-50 [-52, -54] dBm\n"
        "\ttx bitrate:\t65.0 MBit/s MCS 7\n\tlast ack signal:-40 dBm\n\tauthorized:\tyes\n"
        for address, dbm, packets, idle_ms in stations
    )
