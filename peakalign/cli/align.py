"""`peakalign align`."""

import click

import peakalign
from peakalign.cli.job import Job
from peakalign.cli.options import MZ_TOLERANCE, SECONDS, Verb, input_options, output_options
from peakalign.table.units import MzTolerance


@click.command(cls=Verb)
@input_options
@click.option(
    "--mz-tol",
    type=MZ_TOLERANCE,
    help="Cap on the m/z difference within a group, such as 10ppm or 0.03Da.  [default: none]",
)
@click.option(
    "--rt-tol",
    type=SECONDS,
    help="Cap on the corrected time difference within a group, such as 40s or 0.5min.  "
    "[default: none]",
)
@output_options
def align(job: Job, mz_tol: MzTolerance | None, rt_tol: float | None) -> None:
    """Correct drift and group peaks across runs, with no settings.

    Learns the m/z error, each run's drift and the scatter in time from the study itself. Adds
    the columns rt_aligned, group and probability.

    \b
    Examples:
      peakalign align runs/ -o study.parquet
      peakalign align runs/ | peakalign export --to matrix > study.tsv
    """
    job.write(peakalign.align(job.read(), mz_tol=mz_tol, rt_tol=rt_tol, threads=job.threads))
