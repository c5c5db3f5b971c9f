#!/usr/bin/env python3
from uav_relay.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
