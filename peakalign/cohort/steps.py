"""Split a study into shards of whole m/z slices, and put the linked shards together again."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing

import numpy as np
import polars as pl

from peakalign.formats.spool import BATCH_ROWS, RunsOnDisk, Spool, batches_of_runs
from peakalign.methods.align.linking.columns import grouped
from peakalign.methods.align.messages import tally
from peakalign.methods.align.plan import Plan
from peakalign.progress import progress
from peakalign.table.arrays import run_bounds
from peakalign.table.check import sorted_by_key
from peakalign.threads import parallel_map, thread_count


def shards_for(rows: int) -> int:
    return math.ceil(rows / BATCH_ROWS)


def split(batches: Iterable[pl.DataFrame], plan: Plan, shards: int) -> Iterator[pl.DataFrame]:
    """Each shard in turn, sorted by run and peak. Some may be empty."""
    with closing(Spool()) as spool:
        for batch in batches:
            spool.deal(batch, plan.shards_of(batch, shards))
            head = batch.clear()
        del batch
        for shard in range(shards):
            yield pl.concat([head, *spool.frames(shard)], rechunk=True)


class Merger:
    """Takes the linked shards in order, and gives back one table with groups numbered through."""

    def __init__(self, plan: Plan, counts: Mapping[str, int]) -> None:
        self.totals = np.zeros(3, np.int64)  # the sum of the shards' `tally`
        self._plan, self._spool = plan, Spool()
        self._batches = batches_of_runs(counts)
        self._batch_of = {run: number for number, runs in enumerate(self._batches) for run in runs}

    def add(self, shard: pl.DataFrame) -> None:
        group = pl.col("group")
        renumbered = shard.with_columns(
            group + int(self.totals[0]) * (group >= self._plan.first_group)
        )
        self.totals += tally(shard, self._plan)
        names, bounds = run_bounds(shard)
        batches = np.array([self._batch_of[name] for name in names], np.int64)
        self._spool.deal(renumbered, np.repeat(batches, np.diff(bounds)))

    def batches(self) -> Iterator[pl.DataFrame]:
        for number in range(len(self._batches)):
            # Shards that were linked before there was a `q_value` lack that column.
            batch = pl.concat(self._spool.frames(number), how="diagonal", rechunk=True)
            yield sorted_by_key(batch)

    def close(self) -> None:
        self._spool.close()


def link_in_shards(study: RunsOnDisk, plan: Plan, merger: Merger, threads: int | None) -> None:
    """Two at a time, as a shard of many runs has too few slices to keep every thread busy.

    This uses up the study's rows.
    """
    count, threads = shards_for(sum(study.counts.values())), thread_count(threads)
    shards = split(study.last_batches(), plan, count)
    shares = [(threads + 1) // 2, threads // 2]

    def link(job: tuple[int, pl.DataFrame]) -> pl.DataFrame:
        return grouped(job[1], plan, job[0], label=None)

    with progress("linking", count) as advance:
        while jobs := list(zip(filter(None, shares), shards, strict=False)):
            for linked in parallel_map(link, jobs, threads):
                merger.add(linked)
                advance(1)
