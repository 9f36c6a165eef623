from peakalign.formats.raw_runs.chromatograms import Chromatograms
from peakalign.table.arrays import Floats

def find_peaks(
    chromatograms: Chromatograms, expected: Floats, tolerance: Floats, width: Floats
) -> Floats:
    """A row for each peak whose apex is within `tolerance` of its chromatogram's `expected` time.

    The columns are the chromatogram's index; the times of the apex, the start, the two half
    heights and the stop; the area, the height and the m/z offset; and 0. `width` is the width
    expected of each chromatogram's peaks. The area is that of the raw points down to zero, in
    intensity × seconds; the times and the height are those of the smoothed trace.

    A chromatogram that is steady about the expected time also gets a row that ends in 1: a
    plateau, one width long.
    """
