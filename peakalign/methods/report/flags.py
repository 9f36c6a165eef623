"""Which runs are doubtful. Most rules compare a run with the study's median run."""

import polars as pl

_FEW_PEAKS = 0.25  # of the median run's; injections that merely differ in strength stay above it
_FEW_LINKS = 0.5  # of the median run's share of anchors
_HARDLY_ANY_LINKS = 0.05  # share of a run's peaks, for when the median run is no better
_WIDE_SCATTER = 2.0  # times the median run's
_LARGE_DRIFT = 5.0  # times the median run's reach, which leaves room for a batch that is shifted
_MASS_OFFSET = 3.0  # times the median run's m/z error, so that most of its peaks lie to one side
_UNCERTAIN = 0.75  # of the median run's mean probability
_COIN_TOSS = 0.5  # mean probability, for when the median run is no better
_RESOLVED_SECONDS = 1.0  # about the time between scans; less is no cause for doubt
_RESOLVED_PPM = 1.0


def with_flags(runs: pl.DataFrame) -> pl.DataFrame:
    """Add `flags`: the reasons for doubt with commas between them, or empty."""
    judged = pl.col("role") != "blank"

    def usual(measure: pl.Expr) -> pl.Expr:
        return measure.filter(judged).median()

    peaks, drift, probability = pl.col("peaks"), pl.col("drift_reach"), pl.col("probability")
    links, scatter = (
        pl.col("anchors") / peaks.clip(1),
        pl.coalesce("scatter_after", "scatter_before"),
    )
    usual_drift = pl.max_horizontal(usual(drift), usual(scatter), _RESOLVED_SECONDS)
    rules = {
        "few peaks": peaks < _FEW_PEAKS * usual(peaks),
        "few links": links < pl.max_horizontal(_FEW_LINKS * usual(links), _HARDLY_ANY_LINKS),
        "wide scatter": scatter > (_WIDE_SCATTER * usual(scatter)).clip(_RESOLVED_SECONDS),
        "large drift": drift > _LARGE_DRIFT * usual_drift,
        "m/z offset": pl.col("mz_offset").abs()
        > (_MASS_OFFSET * usual(pl.col("mz_error"))).clip(_RESOLVED_PPM),
        "uncertain links": probability < (_UNCERTAIN * usual(probability)).clip(_COIN_TOSS),
    }
    reasons = (pl.when(judged & broken).then(pl.lit(reason)) for reason, broken in rules.items())
    flags = pl.concat_str(reasons, separator=", ", ignore_nulls=True)
    return runs.with_columns(flags=flags.replace("", None))
