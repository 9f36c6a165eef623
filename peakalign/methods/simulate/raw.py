"""Raw files that match a simulated LC-MS study."""

from pathlib import Path

from peakalign.errors import SettingsError
from peakalign.formats.raw_runs.write_mzml import write_mzml
from peakalign.formats.source import PathLike
from peakalign.methods.simulate import injections
from peakalign.methods.simulate.run import Injection, measure
from peakalign.methods.simulate.sample import make_sample
from peakalign.methods.simulate.scans import scan_times, simulated_scans
from peakalign.methods.simulate.settings import Simulation
from peakalign.threads import parallel_map


def write_raw_runs(
    settings: Simulation, folder: PathLike, background: int = 20, threads: int | None = None
) -> None:
    """Write RUN.mzML for each run, with `background` random centroids in each scan."""
    if settings.technique != "lcms":
        raise SettingsError("raw files are simulated only for LC-MS")
    Path(folder).mkdir(parents=True, exist_ok=True)
    compounds, ions = make_sample(settings)

    def write(injection: Injection) -> None:
        peaks = measure(settings, compounds, ions, injection, dropouts=True)
        scans = simulated_scans(settings, injection, peaks, background)
        write_mzml(Path(folder, f"{injection.name}.mzML"), scans, len(scan_times(settings, peaks)))

    parallel_map(write, injections(settings), threads, "writing raw files")
