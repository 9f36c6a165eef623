"""A GC×GC-MS study: each peak has two times, an electron-ionisation spectrum and a name."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from peakalign.methods.simulate.run import Injection, random_drift
from peakalign.methods.simulate.settings import Simulation
from peakalign.table.arrays import Flags, Floats, Longs

_STREAM = 3  # sets these random numbers apart from those of an LC-MS study
_MZ_RANGE = (40, 500)
_FRAGMENTS = 30  # of a compound
_CLASS_FRAGMENTS = 12  # of them are those of its chemical class, so that spectra look alike
_COMPOUNDS_PER_CLASS = 25
_STRAY_IONS = 10  # that deconvolution leaves in a spectrum
_ISOMER_DIFFERENCE = 0.15  # standard deviation of the log of a fragment's intensity
_ISOMER_SPACING = (2.0, 15.0)  # peak widths
_ISOMER_RT2_SPREAD = 0.02  # as a share of the modulation period
_RT2_RANGE = (0.2, 0.8)  # of the period; the rest leaves room for drift
_BACKGROUND_SHARE = 0.05
_TYPICAL_LOG_AREA = 13.0
_TAIL_DEGREES = 4  # of the Student-t errors
_BASE_PEAK = 999


@dataclass(frozen=True)
class Mixture:
    """The compounds of the sample. `mz` and `abundance` have a column a fragment."""

    rt: Floats
    rt2: Floats
    mz: Longs
    abundance: Floats
    log_area: Floats
    log_change: Floats  # added to the log area in every second run
    scatter: Floats  # multiplies the errors in both times
    background: Flags


def make_mixture(settings: Simulation) -> Mixture:
    """The sample depends on the seed and on the peaks a run, not on the number of runs."""
    random = np.random.default_rng([settings.seed, _STREAM, 0])
    peaks_per_compound = (1 - settings.dropout) * (1 + settings.split)
    count = max(1, round(settings.peaks * (1 - settings.noise) / peaks_per_compound))
    rt = settings.gradient * random.uniform(0.04, 0.96, count)
    rt2 = settings.modulation * np.interp(random.beta(2, 3, count), (0, 1), _RT2_RANGE)
    mz, abundance = _fragments(count, _FRAGMENTS, random)
    classes = count // _COMPOUNDS_PER_CLASS + 1
    class_mz, class_abundance = _fragments(classes, _CLASS_FRAGMENTS, random)
    of_class = random.integers(classes, size=count)
    mz[:, :_CLASS_FRAGMENTS] = class_mz[of_class]
    abundance[:, :_CLASS_FRAGMENTS] = class_abundance[of_class] * random.lognormal(
        0.5, 0.5, (count, _CLASS_FRAGMENTS)
    )

    isomers = min(round(settings.isomers * count), count - 1)
    parents = random.integers(isomers, count, isomers)
    offset = settings.peak_width * random.uniform(*_ISOMER_SPACING, isomers)
    rt[:isomers] = np.abs(rt[parents] + offset * random.choice([-1, 1], isomers))
    rt2[:isomers] = rt2[parents] + settings.modulation * random.normal(
        0, _ISOMER_RT2_SPREAD, isomers
    )
    mz[:isomers] = mz[parents]
    abundance[:isomers] = abundance[parents] * random.lognormal(
        0, _ISOMER_DIFFERENCE, (isomers, _FRAGMENTS)
    )
    changed = random.random(count) < settings.changed
    return Mixture(
        rt=rt,
        rt2=rt2,
        mz=mz,
        abundance=abundance,
        log_area=random.normal(_TYPICAL_LOG_AREA, 1.6, count),
        log_change=changed * np.log(settings.fold_change) * random.choice([-1, 1], count),
        scatter=np.where(random.random(count) < settings.strays, 5.0, 1.0),
        background=random.random(count) < _BACKGROUND_SHARE,
    )


def _fragments(count: int, each: int, random: np.random.Generator) -> tuple[Longs, Floats]:
    """Whole m/z values, mostly low ones, of which a few carry most of the intensity."""
    mz = np.interp(random.beta(1.1, 4.0, (count, each)), (0, 1), _MZ_RANGE).astype(np.int64)
    return mz, random.lognormal(0, 1.3, (count, each))


def measure_mixture(settings: Simulation, mixture: Mixture, injection: Injection) -> pl.DataFrame:
    """The run's peaks, sorted by time, with the `true_` columns that say what each one is."""
    random = np.random.default_rng([settings.seed, _STREAM, 1 + injection.blank, injection.number])
    main = _main_peaks(settings, mixture, injection, random)
    tails = main.filter(random.random(main.height) < settings.split)
    tails = tails.with_columns(
        pl.col("rt") + settings.modulation,
        pl.col("rt2") + random.normal(0, settings.rt2_error, tails.height),
        pl.col("log_area") - random.uniform(1.0, 4.0, tails.height),
        true_group=None,
    )
    peaks = pl.concat([main, tails, _noise(settings, random)], how="diagonal_relaxed")
    # A tail or a noise peak is a group of its own, with a number that no other run uses.
    compounds = len(mixture.rt)
    first_lone = compounds + injection.number * (2 * compounds + settings.peaks)
    peaks = peaks.with_columns(
        pl.col("true_group").fill_null(first_lone + pl.int_range(pl.len())),
        spectrum=_spectra(settings, mixture, peaks, random),
    )
    return _as_reported(settings, peaks, injection.name)


def _main_peaks(
    settings: Simulation, mixture: Mixture, injection: Injection, random: np.random.Generator
) -> pl.DataFrame:
    count = len(mixture.rt)
    errors = mixture.scatter * random.standard_t(_TAIL_DEGREES, (2, count))
    true, measured = random_drift(settings, random)
    rt = np.abs(mixture.rt + settings.rt_error * errors[0])
    # The second time drifts by a shift, a stretch, and a wave along the first time.
    shift, stretch, wave = settings.drift2 * random.normal(0, 0.7, 3)
    phase = np.pi * (mixture.rt / settings.gradient + random.uniform(0, 2))
    drift2 = shift + stretch * 2 * mixture.rt2 / settings.modulation + wave * np.sin(phase)
    log_area = mixture.log_area + mixture.log_change * (injection.number % 2)
    log_area = log_area + random.normal(0, 0.3, count) + random.normal(0, 0.2)
    detectability = log_area + random.logistic(0, 1.0, count)
    seen = detectability >= np.quantile(detectability, settings.dropout)
    seen &= mixture.background if injection.blank else True
    return pl.DataFrame(
        {
            "rt": rt + np.interp(rt, true, measured - true),
            "rt2": mixture.rt2 + drift2 + settings.rt2_error * errors[1],
            "log_area": log_area,
            "true_group": np.arange(count),
            "true_compound": np.arange(count),
        }
    ).filter(seen)


def _noise(settings: Simulation, random: np.random.Generator) -> pl.DataFrame:
    count = round(settings.noise * settings.peaks)
    return pl.DataFrame(
        {
            "rt": random.uniform(0, settings.gradient, count),
            "rt2": settings.modulation * random.uniform(*_RT2_RANGE, count),
            "log_area": random.normal(_TYPICAL_LOG_AREA - 2, 0.7, count),
        }
    )


def _spectra(
    settings: Simulation, mixture: Mixture, peaks: pl.DataFrame, random: np.random.Generator
) -> pl.Series:
    """Each peak's spectrum as text, strongest ion first. Weak peaks have the larger errors."""
    mz, abundance = _fragments(peaks.height, _FRAGMENTS, random)
    real = peaks["true_compound"].is_not_null().to_numpy()
    compounds = peaks["true_compound"].drop_nulls().to_numpy()
    mz[real], abundance[real] = mixture.mz[compounds], mixture.abundance[compounds]
    weakness = np.exp((_TYPICAL_LOG_AREA - peaks["log_area"].to_numpy()) / 4)
    error = settings.spectrum_error * np.clip(weakness, 0.4, 3.0)[:, None]
    abundance *= np.exp(error * random.normal(size=abundance.shape))
    stray_mz, stray = _fragments(peaks.height, _STRAY_IONS, random)
    stray *= error * abundance.mean(axis=1, keepdims=True) / 2
    ions = pl.DataFrame(
        {
            "row": np.repeat(np.arange(peaks.height), _FRAGMENTS + _STRAY_IONS),
            "mz": np.hstack([mz, stray_mz]).ravel(),
            "level": np.hstack([abundance, stray]).ravel(),
        }
    )
    level = pl.col("level")
    ions = ions.group_by("row", "mz").agg(level.max())
    ions = ions.with_columns((level / level.max().over("row") * _BASE_PEAK).round().cast(pl.Int64))
    ions = ions.filter(level > 0).sort("row", -level, "mz")
    text = pl.format("{}:{}", "mz", "level").str.join(" ").alias("spectrum")
    return ions.group_by("row", maintain_order=True).agg(text)["spectrum"]


def _as_reported(settings: Simulation, peaks: pl.DataFrame, run: str) -> pl.DataFrame:
    """The first time falls on a modulation, and the second wraps round at the period."""
    period = settings.modulation
    timed = peaks.with_columns(
        ((pl.col("rt") / period).round() * period).round(3), (pl.col("rt2") % period).round(3)
    )
    compound = pl.col("true_compound")
    unknown = pl.format("Unknown {}", compound.is_null().cum_sum())
    return timed.sort("rt", "rt2", "true_group").select(
        pl.lit(run).alias("run"),
        pl.int_range(pl.len()).alias("peak"),
        "rt",
        "rt2",
        pl.col("log_area").exp().round(0).alias("intensity"),
        pl.format("Compound {}", compound).fill_null(unknown).alias("name"),
        "spectrum",
        "true_group",
        "true_compound",
    )
