"""A plan as a Parquet file: a row a run, and the rest as JSON in the metadata."""

import hashlib
import io
import json
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from peakalign.core.curves import Curve
from peakalign.core.trend import Trend
from peakalign.errors import DataError, name_some
from peakalign.formats import parquet
from peakalign.formats.output import open_output
from peakalign.formats.raw import Step
from peakalign.methods.align.caps import Caps
from peakalign.methods.align.model import Corrections, Error, Model
from peakalign.methods.align.plan import Plan
from peakalign.methods.align.roles import Standing
from peakalign.table.arrays import charges, floats, run_bounds
from peakalign.table.units import MzTolerance

PLAN_VERSION = 1
_KEY = "peakalign.plan"
_CHECKED = ("peak", "mz", "rt", "intensity", "height", "mobility")

Fingerprints = Mapping[str, tuple[int, int]]
"""For each run, its number of peaks and a checksum of their values."""


@dataclass(frozen=True)
class StoredPlan:
    path: str
    identity: str  # a hash of the file, which its shards carry
    plan: Plan
    fingerprints: Fingerprints
    history: tuple[Step, ...]  # for the finished table

    @property
    def counts(self) -> dict[str, int]:
        return {run: self.fingerprints[run][0] for run in sorted(self.fingerprints)}

    def verified(self, batches: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        """The batches, having checked that they are the study that was fitted."""
        unseen = dict(self.fingerprints)
        for batch in batches:
            found = fingerprints([batch])
            if wrong := [run for run, mark in found.items() if unseen.pop(run, None) != mark]:
                raise DataError(
                    f"{self.path} was not fitted to the runs {name_some(wrong)} as they are now; "
                    "give the same inputs and reading options, or fit again"
                )
            yield batch
        if unseen:
            raise DataError(
                f"{self.path} was also fitted to the runs {name_some(sorted(unseen))}; "
                "give the same inputs, or fit again"
            )


def fingerprints(batches: Iterable[pl.DataFrame]) -> Fingerprints:
    found = {}
    for batch in batches:
        values = np.column_stack([*(floats(batch, name) for name in _CHECKED), charges(batch)])
        values = np.nan_to_num(values).astype("<f8")
        names, bounds = run_bounds(batch)
        for name, (start, stop) in zip(names, pairwise(bounds), strict=True):
            found[name] = (int(stop - start), zlib.crc32(values[start:stop].tobytes()))
    return found


def write_plan(plan: Plan, marks: Fingerprints, history: Sequence[Step], path: str | None) -> None:
    model = plan.model
    runs = pl.DataFrame(
        {
            "run": plan.runs,
            "standing": [str(standing) for standing in plan.standings],
            "peaks": [marks[run][0] for run in plan.runs],
            "checksum": [marks[run][1] for run in plan.runs],
            "rt": [pl.Series(curve.x) for curve in model.corrections.drift],
            "rt_aligned": [pl.Series(curve.y) for curve in model.corrections.drift],
            "offsets": model.corrections.offsets.T.tolist(),
            "log_errors": np.array([error.by_run for error in model.errors]).T.tolist(),
            "link_odds": model.link_odds,
        }
    )
    record = {
        "plan_version": PLAN_VERSION,
        "errors": [(asdict(e.by_position), asdict(e.by_level), e.least) for e in model.errors],
        "densities": [asdict(trend) for trend in model.densities],
        "rt_span": model.rt_span,
        "medians": model.medians,
        "cuts": plan.cuts,
        "peaks_below": plan.peaks_below,
        "signed_charges": plan.signed_charges,
        "caps": asdict(plan.caps),
    }
    text = json.dumps(record, default=lambda array: array.tolist())
    with open_output(path) as stream:
        parquet.write([runs], stream, history, {_KEY: text})


def read_plan(path: str) -> StoredPlan:
    try:
        data = Path(path).read_bytes()
        metadata = pl.read_parquet_metadata(io.BytesIO(data))
        if _KEY not in metadata:
            raise DataError(f"{path} is not a plan; `peakalign shard fit` makes one")
        record, runs = json.loads(metadata[_KEY]), pl.read_parquet(data)
        if record["plan_version"] > PLAN_VERSION:
            raise DataError(f"{path}: the plan is from a newer peakalign; upgrade, or fit again")
        marks = {run: (peaks, crc) for run, peaks, crc in runs["run", "peaks", "checksum"].rows()}
        plan = _plan_of(runs, record)
    except (pl.exceptions.PolarsError, json.JSONDecodeError, KeyError, TypeError) as error:
        raise parquet.damaged(path, error) from error
    history = parquet.read_history(metadata, path)
    return StoredPlan(path, hashlib.sha256(data).hexdigest(), plan, marks, history)


def _plan_of(runs: pl.DataFrame, record: dict[str, Any]) -> Plan:
    def trend(stored: dict[str, Any]) -> Trend:
        return Trend(stored["start"], stored["step"], np.array(stored["values"]))

    knots = zip(runs["rt"], runs["rt_aligned"], strict=True)
    drift = tuple(Curve(x.to_numpy(), y.to_numpy()) for x, y in knots)
    log_errors = np.array(runs["log_errors"].to_list()).T
    standings = tuple(map(Standing, runs["standing"]))
    model = Model(
        corrections=Corrections(drift, np.array(runs["offsets"].to_list()).T),
        errors=tuple(
            Error(by_run, trend(by_position), trend(by_level), least)
            for by_run, (by_position, by_level, least) in zip(
                log_errors, record["errors"], strict=True
            )
        ),
        densities=tuple(map(trend, record["densities"])),
        link_odds=runs["link_odds"].to_numpy(),
        rt_span=record["rt_span"],
        medians=np.array(record["medians"]),
        core_runs=sum(standing.steers for standing in standings),
        fixed_runs=0,
    )
    mz_cap = record["caps"]["mz"]
    return Plan(
        runs=tuple(runs["run"]),
        standings=standings,
        model=model,
        cuts=np.array(record["cuts"], np.float64),
        peaks_below=np.array(record["peaks_below"]),
        signed_charges=record["signed_charges"],
        caps=Caps(mz_cap and MzTolerance(**mz_cap), record["caps"]["rt"]),
    )
