"""`peakalign dc-align`."""

from typing import Any

import click

from peakalign.cli.job import Job
from peakalign.cli.options import MZ_TOLERANCE, SECONDS, Verb, input_options, output_options


@click.command("dc-align", cls=Verb)
@input_options
@click.option(
    "--mz-tol",
    type=MZ_TOLERANCE,
    help="Greatest m/z difference of equal ions, such as 10ppm or 0.03Da.  [default: learned]",
)
@click.option(
    "--instrument",
    type=click.Choice(["orbitrap", "ltq"]),
    help="Use the paper's m/z tolerance for this instrument, in place of --mz-tol.",
)
@click.option(
    "--resolution",
    type=float,
    metavar="R",
    help="The Orbitrap's resolution at m/z 400.  [default: 60000]",
)
@click.option(
    "--peak-width",
    type=SECONDS,
    help="Width at half height of peaks that have no 'width'.  [default: from the data]",
)
@click.option(
    "--max-shift",
    type=SECONDS,
    help="The most that a peak may move.  [default: a third of the time range]",
)
@click.option(
    "--reference",
    metavar="RUN",
    help="The run whose times stay.  [default: a central one with many anchors]",
)
@click.option("--monotone", is_flag=True, help="Keep the order of each run's peaks.")
@output_options
def dc_align(job: Job, **settings: Any) -> None:
    """Correct drift by divide and conquer.

    Shifts each run as a whole to fit a reference run, then each half of it, and so on down to a
    few peaks (Zhang 2012). It needs no groups and no options. Adds the column rt_aligned.

    \b
    Examples:
      peakalign dc-align runs/ | peakalign match --mz-tol 10ppm --rt-tol 20
      peakalign dc-align runs/ --instrument orbitrap --monotone -o corrected.tsv
    """
    from peakalign.methods.dc_align import dc_align

    job.write(dc_align(job.read(), **settings, threads=job.threads))
