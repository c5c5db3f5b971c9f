"""What a flight log shows, and the files that hold it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from scipy import ndimage

from uav_relay.core.errors import InputError
from uav_relay.core.files import csv_text
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.reader import Log
from uav_relay.hindsight.block import Block, channel_block
from uav_relay.hindsight.hints import Known
from uav_relay.hindsight.holdout import Holdout, hold_out
from uav_relay.hindsight.pad import in_the_air
from uav_relay.hindsight.review import Review
from uav_relay.hindsight.weak_links import weak_links
from uav_relay.onboard.mission import make_objective
from uav_relay.onboard.planners.answers import answer_at
from uav_relay.onboard.signals import likely_clear

_SMOOTHING = 21  # samples; without it the best point would be the luckiest reading
_CHUNK = 20_000
_MOST_NAMES = 12


@dataclass(frozen=True)
class Analysis:
    log: Log
    known: Known
    fit: Review
    holdout: Holdout

    @cached_property
    def gain_db(self) -> Array:
        """(n, links) the fitted model in each sample's state, plus what nearby readings add."""
        log, fit, gain = self.log, self.fit, np.empty(self.log.reading_db.shape, np.float32)
        for index, link in enumerate(fit.links):
            series = link.series
            model = fit.clear_db(index, log.position) - link.loss_db * self.blocked[:, index]
            error = log.reading_db[:, index] - model
            error[series.rows[series.glitch]] = np.nan
            total, share = (
                ndimage.uniform_filter1d(values, _SMOOTHING, mode="constant")
                for values in (np.nan_to_num(error), 1.0 * ~np.isnan(error))
            )
            model += total / (share + 1 / _SMOOTHING)
            unheard = np.isnan(fit.los[:, index])
            gain[:, index] = np.where(unheard, np.minimum(model, series.gain_db.min()), model)
        return gain

    @property
    def rated(self) -> bool:
        """Whether a rate can be given: it takes two links, and a radio that is known."""
        return len(self.log.links) > 1 and not self.known.unsaid

    @cached_property
    def value(self) -> Array:
        """(n,) the objective in bit/s/Hz if `rated`, and else the weakest link's gain in dB."""
        if not self.rated:
            return self.gain_db.min(axis=1).astype(float)
        objective = make_objective(self.known.mission).for_ranking()
        starts = range(0, len(self.gain_db), _CHUNK)
        return np.concatenate(
            [objective.value(self.gain_db[k : k + _CHUNK].astype(float)) for k in starts]
        )

    @cached_property
    def blocked(self) -> Array:
        """(n, links). A link that is not heard is not blocked."""
        return ~likely_clear(self.fit.los) & ~np.isnan(self.fit.los)

    @cached_property
    def all_clear(self) -> Array:
        return np.asarray(~(self.blocked | self.undecided).any(axis=1))

    @cached_property
    def weak(self) -> Array:
        """(links,)"""
        return weak_links(self.fit, self.known.power_known)

    @cached_property
    def undecided(self) -> Array:
        """(n, links) where a weak link is at its best, which may be behind a building too."""
        return np.asarray(self.weak & likely_clear(self.fit.los))

    @cached_property
    def los(self) -> Array:
        """(n, links) the probability of LOS; NaN where the link has long been silent."""
        return np.where(self.undecided, np.float32(0.5), self.fit.los)

    @cached_property
    def best(self) -> int | None:
        """The best sample in the air, among those that hear the most links; None if it never flew.

        A floor or ceiling binds only if it was set.
        """
        flight, z = self.known.mission.flight, self.log.position[:, 2]
        allowed = np.ones(len(z), bool)
        if "min_altitude_m" in flight.model_fields_set:
            allowed &= z >= flight.min_altitude_m
        if "max_altitude_m" in flight.model_fields_set:
            allowed &= z <= flight.max_altitude_m
        if not allowed.any():
            raise InputError(f"{self.log.path}: no sample lies between the floor and the ceiling")
        heard = (~np.isnan(self.fit.los)).sum(axis=1)
        allowed &= in_the_air(self.log.t, self.log.position, self.known.ground_m) & (heard > 0)
        return int(np.lexsort((-self.value, -heard, ~allowed))[0]) if allowed.any() else None

    @cached_property
    def channel(self) -> Block:
        return channel_block(self.fit, bool(self.known.power_known.all()))

    def warnings(self) -> list[str]:
        fit, links, lines = self.fit, self.log.links, []
        if fit.parameters()["exponent"][1] > 0.25:
            lines.append(
                "The log says little about the exponent and the loss at 1 m: fly nearer to "
                "a transmitter, or say where they are with --node."
            )
        if weak := [name for name, flag in zip(links, self.weak) if flag]:
            lines.append(f"Too weak throughout to be called clear: {_listed(weak)}.")
        untold = ~(fit.stepped | self.weak | self.known.power_known)
        if steady := [name for name, flag in zip(links, untold) if flag]:
            lines.append(
                f"No shadow's edge was crossed on {_listed(steady)}. With --tx-power-dbm, "
                "its level would show whether it was blocked throughout."
            )
        if len(links) > 1 and (unsaid := self.known.unsaid):
            lines.append(f"A rate needs the radio: give --radio, --mission, or {' '.join(unsaid)}")
        if frozen := [name for name, link in zip(links, fit.links) if link.series.frozen]:
            lines.append(f"The readings hardly ever change on {_listed(frozen)}, so say nothing.")
        if odd := [f"{n} ({db:+.0f} dB)" for n, db in zip(links, fit.offset_db) if abs(db) > 3]:
            lines.append(f"Unlike the fitted channel, perhaps in power or antenna: {_listed(odd)}.")
        if lost := [name for name, placed in zip(links, fit.placed) if not placed]:
            lines.append(f"The far end is unknown for {_listed(lost)}.")
        return lines

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of result.json."""
        log, fit, heard = self.log, self.fit, ~np.isnan(self.log.reading_db)
        full_los = self.best is not None and bool(self.all_clear[self.best])
        return {
            "format": 1,
            "status": "full_los" if full_los else "no_full_los",
            "full_los": full_los,
            "success": self.best is not None,
            "objective": self.known.mission.objective if self.rated else None,
            **self._best_point(),
            "samples": len(log.t),
            "path_length_m": float(np.linalg.norm(np.diff(log.position, axis=0), axis=1).sum()),
            "flight_time_s": float(log.t[-1]),
            "channel": {key: value for key, (value, _) in self.channel.items()}
            | {"los_labels": False},
            "held_out": self.holdout.summary(),
            "links": {
                name: {
                    "readings": int(heard[:, k].sum()),
                    "clear_share": float(likely_clear(self.los[heard[:, k], k]).mean()),
                    "weak_throughout": bool(self.weak[k]),
                    "position": fit.nodes[k].tolist(),
                    "geodetic": self._geodetic(fit.nodes[k]),
                    "position_doubt_m": float(fit.doubt_m[k]),
                    "position_known": bool(fit.placed[k]),
                    "offset_db": float(fit.offset_db[k]),
                    "held_out": self.holdout.summary(k),
                }
                for k, name in enumerate(log.links)
            },
            "origin": log.origin.model_dump() if log.origin else None,
            "notes": log.account.warnings() + self.warnings(),
        }

    def _best_point(self) -> dict[str, Any]:
        log, best = self.log, self.best
        point: dict[str, Any] = dict.fromkeys(
            ("position", "geodetic", "time_s", "predicted_bps_per_hz", "predicted_mbps")
        )
        point |= {
            "power_split": {},
            "users": {},
            "short_links_db": {},
            "blocked_links": [],
            "undecided_links": [],
            "unheard_links": [],
        }
        if best is None:
            return point
        if self.rated:
            mission, gain_db = self.known.mission, self.gain_db[best].astype(float)
            answer = answer_at(log.position[best], gain_db, make_objective(mission), mission.links)
            point["predicted_bps_per_hz"] = answer.value
            point["predicted_mbps"] = mission.radio.mbps(answer.value)
            point["power_split"] = dict(zip(log.links[1:], answer.power_split.tolist()))
            point["short_links_db"] = answer.short_db
            for link, (name, user) in enumerate(answer.users.items(), 1):
                placed = bool(self.fit.placed[link])
                point["users"][name] = {
                    "mbps": user.mbps,
                    "interval_90_mbps": None,
                    "position": self.fit.nodes[link].tolist() if placed else None,
                    "error_m": float(self.fit.doubt_m[link]) if placed else None,
                }
        return point | {
            "position": log.position[best].tolist(),
            "geodetic": self._geodetic(log.position[best]),
            "time_s": float(log.t[best]),
            "blocked_links": list(compress(log.links, self.blocked[best])),
            "undecided_links": list(compress(log.links, self.undecided[best])),
            "unheard_links": list(compress(log.links, np.isnan(self.los[best]))),
        }

    def _geodetic(self, point: Array) -> dict[str, float] | None:
        if self.log.origin is None:
            return None
        lon, lat = self.log.origin.to_geodetic(point[:2]).tolist()
        return {"lat": lat, "lon": lon, "height": float(point[2])}

    def track_csv(self) -> Iterator[str]:
        """In pieces, and without the csv module, which is slow for a million rows."""
        log = self.log
        names = [f"{kind}_{name}" for kind in ("gain_db", "los") for name in log.links]
        yield csv_text([["t", "x", "y", "z", *names]])
        row = ",".join(["%.6f", *["%.3f"] * 3, *["%.2f"] * len(names)]) + "\n"
        size = _CHUNK * 10 // len(names)
        for start in range(0, len(log.t), size):
            columns = (log.t, log.position, log.reading_db, self.los)
            block = np.column_stack([column[start : start + size] for column in columns])
            yield (row * len(block) % tuple(block.ravel().tolist())).replace("nan", "")


def analyse(log: Log, known: Known) -> Analysis:
    fit = Review(known.mission, log.position, log.reading_db, known.sites)
    return Analysis(log, known, fit, hold_out(log, known.mission, fit))


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + f" and {more} more" * (more > 0)
