"""`peakalign align`."""

import logging
from contextlib import closing
from typing import Any

import click

from peakalign.cli.aligning import fit_options, fitted_plan, open_inputs
from peakalign.cli.job import Job
from peakalign.cli.options import Verb, input_options, output_options
from peakalign.cli.verb import Replaceable

log = logging.getLogger(__name__)


@click.command(cls=Verb)
@input_options
@fit_options
@click.option(
    "--add-to",
    type=Replaceable(dir_okay=False),
    metavar="STUDY",
    help="Align the inputs to this finished study, and write both. Its rows do not change, and "
    "new compounds get new groups.",
)
@output_options
def align(job: Job, add_to: str | None, **options: Any) -> None:
    """Correct drift and group peaks across runs, with no settings.

    Learns the m/z error, each run's drift and the scatter in time from the study itself. It uses
    whichever of mz, rt2 and spectrum the peaks have, so it also takes GC-MS, GC×GC and lists of
    time and area. Adds the columns rt_aligned, group, probability and q_value. A study of more than
    two million peaks goes through scratch files in TMPDIR.

    \b
    Examples:
      peakalign align runs/ -o study.parquet
      peakalign align runs/ --design design.tsv | peakalign export --to matrix > study.tsv
      peakalign align --add-to study.parquet batch2/ -o larger.parquet
    """
    from peakalign.cohort.steps import Merger, link_in_shards
    from peakalign.methods.align.linking.columns import grouped
    from peakalign.methods.align.messages import summary, tally
    from peakalign.table.runs import RunsInMemory
    from peakalign.threads import one_ahead

    with open_inputs(job, add_to) as study:
        plan, runs = fitted_plan(job, study, **options), study.runs
        if isinstance(runs, RunsInMemory):
            aligned = grouped(runs.table, plan, job.threads)
            job.write(aligned)
            totals = tally(aligned, plan)
        else:
            with closing(Merger(plan, runs.counts)) as merger:
                link_in_shards(runs, plan, merger, job.threads)
                job.write_batches(one_ahead(merger.batches(), job.threads))
            totals = merger.totals
    log.info("%s", summary(plan, runs.counts, totals))
