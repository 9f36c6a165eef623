"""What `align` and `shard` share: the options of the fit, and reading a study for it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from peakalign.cli.design_file import design_option, read_design
from peakalign.cli.job import Job
from peakalign.cli.options import MZ_TOLERANCE, SECONDS, Function
from peakalign.table.units import MzTolerance

if TYPE_CHECKING:
    from peakalign.formats.stream import OpenStudy
    from peakalign.methods.align.plan import Plan

_FIT_OPTIONS = (
    click.option(
        "--mz-tol",
        type=MZ_TOLERANCE,
        help="Cap on the m/z difference within a group, such as 10ppm or 0.03Da.  [default: none]",
    ),
    click.option(
        "--rt-tol",
        type=SECONDS,
        help="Cap on the corrected time difference within a group, such as 40s or 0.5min.  "
        "[default: none]",
    ),
    design_option(
        "Table with a row a run: run, and any of role (sample, QC, blank), batch and order. "
        "Blanks never steer the drift, and borrow it from their neighbours in time."
    ),
    click.option(
        "--strict",
        is_flag=True,
        help="Fail on a run that is empty, nearly empty, unrelated or in another unit of time.",
    ),
)


def fit_options(function: Function) -> Function:
    for option in reversed(_FIT_OPTIONS):
        function = option(function)
    return function


@contextmanager
def open_inputs(job: Job, add_to: str | None = None) -> Iterator[OpenStudy]:
    """The job's inputs, after the finished study `add_to` if there is one."""
    from peakalign.formats.raw import ReadOptions
    from peakalign.formats.stream import Inputs, open_study
    from peakalign.methods.align import as_finished_study, as_new_runs

    inputs = [Inputs(job.inputs, job.read_options(), as_new_runs)]
    if add_to is not None:
        inputs.insert(0, Inputs([add_to], ReadOptions("s"), as_finished_study))
    with open_study(inputs, job.threads) as study:
        job.history = study.history
        yield study


def fitted_plan(
    job: Job,
    study: OpenStudy,
    caps: tuple[MzTolerance | None, float | None],
    design: str | None,
    strict: bool,
) -> Plan:
    from peakalign.methods.align import Settings, checked_plan
    from peakalign.methods.align.caps import Caps

    *finished, new = study.names
    settings = Settings(Caps(*caps), read_design(design, new), strict, job.threads)
    return checked_plan(study.runs, settings, finished[0] if finished else (), study.empty_runs)
