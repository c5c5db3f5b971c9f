"""Flights with random settings and faults. Exits 1 if any track shows an offence.

python benchmarks/safety_campaign.py FIRST_SEED COUNT
"""

import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
from campaign import trial


def summary(seed):
    case, track, verdict = trial(seed)
    blind = case.scenario.settings.flight.range_sensor_elevation_deg != (-90, 90)
    kind = "imperfect" if case.error_m else "exact", "blind cones" if blind else "all round"
    verdict |= {"walks": bool(case.scenario.walks), "operation": bool(case.false_reports)}
    return verdict | {"seed": seed, "planner": case.planner, "kind": kind, "s": track.t[-1]}


def main(first, count):
    rows = []
    with ProcessPoolExecutor() as pool:
        for row in pool.map(summary, range(first, first + count), chunksize=2):
            rows.append(row)
            if row["offences"]:
                offences = ", ".join(f"{name} by {by:.3g}" for name, by in row["offences"].items())
                print(
                    f"seed {row['seed']}, {row['planner']}, {row['kind']}: {offences}", flush=True
                )
    km, hours, faults = (sum(row[key] for row in rows) for key in ("flown_m", "s", "faults"))
    print(f"{count} flights, {km / 1000:.0f} km, {hours / 3600:.1f} h, {faults} faults")
    print(dict(Counter(str(row["planner"]) for row in rows)))
    print({key: sum(row[key] for row in rows) for key in ("operation", "walks")})
    for kind in sorted({row["kind"] for row in rows}):
        shares = [row["clearance_share"] for row in rows if row["kind"] == kind]
        print(f"{kind}: {len(shares)} flights, nearest {min(shares):.2f} of the clearance")
    offences = Counter(name for row in rows for name in row["offences"])
    print(f"offences: {dict(offences) or 'none'}")
    return int(bool(offences))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
