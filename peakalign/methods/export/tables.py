"""The targets that are one table. Each comes in batches of rows, since a matrix may be huge."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator

import polars as pl

from peakalign.errors import DataError
from peakalign.methods.export.settings import Export
from peakalign.methods.export.study import Features

log = logging.getLogger(__name__)

_LEAST_REPLICATES = 3  # MetaboAnalyst refuses a class with fewer runs


def matrix(features: Features, settings: Export) -> Iterator[pl.DataFrame]:
    """`group`, its position and the kept columns, then a column a run."""
    runs = features.runs["run"].to_list()
    leading = [name for name in features.groups.columns if name != "charge"]
    kept = [name for name in features.kept.columns if name not in leading]
    _refuse_clash(runs, leading + kept)
    for batch in features.batches():
        own = [*batch.groups[leading], *map(batch.kept.get_column, kept)]
        yield pl.DataFrame(own + batch.columns(runs, settings.missing))


def gnps(features: Features, settings: Export) -> Iterator[pl.DataFrame]:
    """The quantification table of feature-based networking, in MZmine 2's layout."""
    names = [f"{run}{settings.run_suffix or ''} Peak area" for run in features.runs["run"]]
    for batch in features.batches():
        yield batch.groups.select(
            pl.col("group").alias("row ID"),
            pl.col("mz").fill_null(0).alias("row m/z"),
            (pl.col("rt") / 60).alias("row retention time"),
        ).hstack(batch.columns(names, 0))


def metaboanalyst(features: Features, settings: Export) -> Iterator[pl.DataFrame]:
    """Samples in columns: a row of their classes, then a row a group, named `mz__rt`."""
    runs, classes = features.runs["run"].to_list(), features.runs["class"].fill_null("sample")
    _refuse_clash(runs, ["Sample"])
    sizes = Counter(classes)
    if len(sizes) < 2 or min(sizes.values()) < _LEAST_REPLICATES:
        log.warning(
            "MetaboAnalyst's statistics need two or more classes of at least %d runs each; "
            "give the classes in the column 'class' of --design",
            _LEAST_REPLICATES,
        )
    yield pl.DataFrame({"Sample": "Label", **dict(zip(runs, classes, strict=True))})
    names, start = _feature_names(features.groups), 0
    for batch in features.batches():
        own = names.slice(start, batch.groups.height)
        yield pl.DataFrame([own, *batch.columns(runs, settings.missing)])
        start += batch.groups.height


def _feature_names(groups: pl.DataFrame) -> pl.Series:
    """`mz__rt`, or `rt__rt2` in GC×GC. Equal names differ in further decimals of the time."""
    position = groups["mz", "rt"] if "mz" in groups else groups["rt", "rt2"]
    names = pl.Series("Sample", [f"{a:.5f}__{b:.3f}" for a, b in position.iter_rows()])
    repeat = pl.int_range(pl.len()).over("Sample")
    digits = pl.when(repeat > 0).then(repeat.cast(pl.String).str.zfill(6)).otherwise(pl.lit(""))
    return names.to_frame().select(pl.col("Sample") + digits).to_series()


def sima(features: Features, settings: Export) -> Iterator[pl.DataFrame]:
    """SIMA's result: a row a peak. A filled gap has no place in a peak list, and is left out."""
    files = features.runs["run"] + (settings.run_suffix or "")
    for batch in features.batches():
        peaks = batch.peaks.drop_nulls("peak")
        run = files.gather(peaks["column"])
        yield peaks.select("group", run, "peak", pl.col("mz").fill_null(0), "rt")


def _refuse_clash(runs: list[str], columns: list[str]) -> None:
    for run in sorted(set(runs) & set(columns)):
        raise DataError(f"a run is named {run!r}, as a column of the matrix is; rename the run")


TABLES: dict[str, Callable[[Features, Export], Iterator[pl.DataFrame]]] = {
    "matrix": matrix,
    "gnps": gnps,
    "metaboanalyst": metaboanalyst,
    "sima": sima,
}
