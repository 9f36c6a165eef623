"""One injection of a simulated sample: drift, measurement error, lost peaks and noise."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from peakalign.methods.simulate.sample import ION_FORMS, Compounds, Ions, random_masses
from peakalign.methods.simulate.settings import Simulation
from peakalign.table.arrays import Floats

_TAIL_DEGREES = 4  # of the Student-t errors; real errors have heavy tails
_ION_JITTER = 0.03  # peak widths by which the ions of one compound differ in time
_UNKNOWN_CHARGE_SHARE = 0.15
_AREA_PER_HEIGHT_WIDTH = 1.0645  # of a Gaussian, with its width at half height
_DRIFT_KNOTS = 201
_LEAST_SLOPE = 0.3  # keeps even a violent drift monotone


@dataclass(frozen=True)
class Injection:
    name: str
    number: int  # 0-based, samples first, then blanks
    blank: bool


def random_drift(settings: Simulation, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Knots of a rising curve from true to measured time: a shift, a stretch and waves."""
    place = np.linspace(0, 1, _DRIFT_KNOTS)
    shift = random.normal(0, 0.5) + random.normal(0, 0.8) * place
    for harmonic in range(1, 7):
        phase = random.uniform(0, 2 * np.pi)
        shift += random.normal(0, 0.9 / harmonic) * np.sin(np.pi * harmonic * place + phase)
    true = place * settings.gradient * 1.2
    measured = true + settings.drift * shift * np.minimum(1, place / 0.15)
    steps = np.maximum(np.diff(measured), _LEAST_SLOPE * np.diff(true))
    return true, np.concatenate([[0.0], np.cumsum(steps)])


def measure(
    settings: Simulation,
    compounds: Compounds,
    ions: Ions,
    injection: Injection,
    dropouts: bool = False,
) -> pl.DataFrame:
    """The run's peaks, sorted by m/z, with the `true_` columns that say what each one is.

    With `dropouts`, also the peaks that are in the raw data but that the picker lost.
    """
    random = np.random.default_rng([settings.seed, 1 + injection.blank, injection.number])
    count, of = len(ions.mz), ions.compound
    scatter = compounds.scatter * random.standard_t(_TAIL_DEGREES, len(compounds.rt))
    jitter = _ION_JITTER * compounds.width[of] * random.normal(size=count)
    true, measured = random_drift(settings, random)
    rt = np.abs((compounds.rt + scatter)[of] + jitter)
    rt += np.interp(rt, true, measured - true)

    level = random.normal(0, 0.3, len(compounds.rt)) + compounds.log_change * (injection.number % 2)
    log_intensity = ions.log_intensity + level[of] + random.normal(0, 0.1, count)
    weakness = np.clip(np.exp((np.median(ions.log_intensity) - log_intensity) / 5), 0.6, 2.5)
    ppm = random.normal(0, 0.4) + weakness * random.standard_t(2 * _TAIL_DEGREES, count)

    detectability = log_intensity + random.logistic(0, 1.0, count)
    seen = dropouts | (detectability >= np.quantile(detectability, settings.dropout))
    seen &= compounds.background[of] if injection.blank else True
    known_charge = random.random(count) >= _UNKNOWN_CHARGE_SHARE
    real = pl.DataFrame(
        {
            "mz": ions.mz * (1 + 1e-6 * settings.mz_error * ppm),
            "rt": rt,
            "intensity": np.exp(log_intensity + random.normal(0, 0.2)),
            "width": compounds.width[of] * random.lognormal(0, 0.1, count),
            "charge": ions.charge * known_charge,
            "true_group": np.arange(count),
            "true_compound": of,
            "true_ion": pl.Series([form.name for form in ION_FORMS]).gather(ions.form),
            "true_mass": compounds.mass[of],
        }
    ).filter(seen)
    noise = _noise(settings, ions, injection, random)
    return _as_reported(pl.concat([real, noise], how="diagonal"), injection.name)


def _noise(
    settings: Simulation, ions: Ions, injection: Injection, random: np.random.Generator
) -> pl.DataFrame:
    count = round(settings.noise * settings.peaks)
    first_group = len(ions.mz) + injection.number * count
    return pl.DataFrame(
        {
            "mz": random_masses(count, random),
            "rt": random.uniform(0, settings.gradient, count),
            "intensity": random.lognormal(np.quantile(ions.log_intensity, 0.15), 0.7, count),
            "width": settings.peak_width * random.lognormal(-0.3, 0.5, count),
            "charge": np.zeros(count, np.int64),
            "true_group": first_group + np.arange(count),
        }
    )


def _as_reported(peaks: pl.DataFrame, run: str) -> pl.DataFrame:
    """Round and order the peaks as a peak picker would."""
    height = pl.col("intensity") / (_AREA_PER_HEIGHT_WIDTH * pl.col("width"))
    return peaks.sort("mz", "rt").select(
        pl.lit(run).alias("run"),
        pl.int_range(pl.len()).alias("peak"),
        pl.col("mz").round(5),
        pl.col("rt").round(2),
        pl.col("intensity").round(0),
        height.round(0).alias("height"),
        pl.col("width").round(2),
        "charge",
        "^true_.*$",
    )
