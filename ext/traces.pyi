import numpy as np
from numpy.typing import NDArray

from peakalign.table.arrays import Floats

def sum_windows(
    mz: Floats, intensity: Floats, centres: Floats, tolerances: Floats
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """For each window, the sum of the intensities in it and their mean m/z less its centre.

    A window is `centres ± tolerances`, ends included. `mz` must rise, and so must the windows'
    lower ends. Intensities that are not above 0 are left out. An empty window gives 0 and 0.
    """
