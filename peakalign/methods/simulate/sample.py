"""The compounds of a simulated sample, and the ions that they give."""

from dataclasses import dataclass

import numpy as np

from peakalign.methods.simulate.settings import Simulation
from peakalign.table.arrays import Flags, Floats, Longs

_PROTON = 1.007276
_CARBON_13 = 1.003355
_MASS_RANGE = (90.0, 1000.0)  # Da
_BACKGROUND_SHARE = 0.05  # of compounds come from the solvent, and so are in blanks too
_ISOMER_SPACING = (2.0, 15.0)  # peak widths


@dataclass(frozen=True)
class IonForm:
    name: str
    added_mass: float
    charge: int
    frequency: float  # share of compounds that give it
    relative_intensity: float


ION_FORMS = (
    IonForm("M+H", _PROTON, 1, 1.0, 1.0),
    IonForm("M+H 13C", _PROTON + _CARBON_13, 1, 0.6, 0.2),
    IonForm("M+Na", 22.989218, 1, 0.35, 0.3),
    IonForm("M+NH4", 18.033823, 1, 0.15, 0.25),
    IonForm("M+K", 38.963158, 1, 0.1, 0.1),
    IonForm("M+2H", 2 * _PROTON, 2, 0.1, 0.3),
)


@dataclass(frozen=True)
class Compounds:
    mass: Floats
    rt: Floats
    width: Floats
    scatter: Floats  # s
    log_change: Floats  # added to the log intensity in every second run
    background: Flags


@dataclass(frozen=True)
class Ions:
    compound: Longs
    form: Longs  # index into ION_FORMS
    mz: Floats
    charge: Longs
    log_intensity: Floats


def make_sample(settings: Simulation) -> tuple[Compounds, Ions]:
    """The sample depends on the seed and on the peaks a run, not on the number of runs."""
    random = np.random.default_rng([settings.seed, 0])
    ions_wanted = settings.peaks * (1 - settings.noise) / (1 - settings.dropout)
    count = max(1, round(ions_wanted / sum(form.frequency for form in ION_FORMS)))
    compounds = _compounds(settings, count, random)
    return compounds, _ions(compounds, random)


def random_masses(count: int, random: np.random.Generator) -> Floats:
    """Masses that crowd, as those of organic molecules do, just above whole numbers."""
    low, high = _MASS_RANGE
    nominal = np.round(low + (high - low) * random.beta(1.4, 2.6, count))
    return nominal * (1 + random.normal(4.5e-4, 1.5e-4, count))


def _compounds(settings: Simulation, count: int, random: np.random.Generator) -> Compounds:
    mass = random_masses(count, random)
    rt = settings.gradient * (0.04 + 0.92 * random.beta(1.3, 1.5, count))
    isomers = min(round(settings.isomers * count), count - 1)
    parents = random.integers(isomers, count, isomers)
    offset = settings.peak_width * random.uniform(*_ISOMER_SPACING, isomers)
    mass[:isomers] = mass[parents]
    rt[:isomers] = np.abs(rt[parents] + offset * random.choice([-1, 1], isomers))
    changed = random.random(count) < settings.changed
    return Compounds(
        mass=mass,
        rt=rt,
        width=settings.peak_width * random.lognormal(0, 0.25, count),
        scatter=settings.rt_error * np.where(random.random(count) < settings.strays, 5.0, 1.0),
        log_change=changed * np.log(settings.fold_change) * random.choice([-1, 1], count),
        background=random.random(count) < _BACKGROUND_SHARE,
    )


def _ions(compounds: Compounds, random: np.random.Generator) -> Ions:
    count = len(compounds.mass)
    frequencies = [form.frequency for form in ION_FORMS]
    compound, form = np.nonzero(random.random((count, len(ION_FORMS))) < frequencies)
    charge = np.array([each.charge for each in ION_FORMS])[form]
    added = np.array([each.added_mass for each in ION_FORMS])[form]
    relative = np.log([each.relative_intensity for each in ION_FORMS])[form]
    abundance = random.normal(13.0, 1.6, count)[compound]
    return Ions(
        compound=compound,
        form=form,
        mz=(compounds.mass[compound] + added) / charge,
        charge=charge,
        log_intensity=abundance + relative + random.normal(0, 0.4, len(form)),
    )
