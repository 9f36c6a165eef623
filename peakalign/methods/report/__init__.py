"""`report`: measure how well a study is aligned, from its table alone."""

import polars as pl

from peakalign.methods.report.quality import quality


def report(table: pl.DataFrame, *, design: pl.DataFrame | None = None) -> pl.DataFrame:
    """A row a run with its measures of quality, and `flags` where it is doubtful.

    `table` needs `group`, `rt_aligned` or both. With `design`, blanks are not judged and the runs
    are in the order of injection. `write_report` writes the page.
    """
    return quality(table, design).runs
