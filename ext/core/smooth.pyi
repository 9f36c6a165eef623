from peakalign.table.arrays import Floats

def choose_knots(places: Floats, count: int, least_gap: float) -> Floats:
    """Half by equal steps and half by equal numbers of the `places`, which rise from 0 to 1.

    A knot within `least_gap` of the one before is left out.
    """

def fit_spline(
    knots: Floats,
    x: Floats,
    y: Floats,
    weights: Floats,
    guess: Floats,
    scales: Floats,
    penalties: Floats,
    block: int,
    margin: float,
) -> tuple[Floats, float, float]:
    """The spline's values at `knots`, its held-out loss, and the loss of the constant 0.

    The spline f minimises  sum of w (y - f(x))² + bending * ∫f''² + tension * ∫f'²,  where w is
    the weight times the Student-t factor 3 / (3 + (residual / scale)²). The first residuals are
    those from `guess`, and the fit is reweighted twice.

    Each row of `penalties` is a (bending, tension), stiffest first. Points are dealt into four
    folds, `block` neighbours at a time, and a later row wins only if it lowers the held-out loss,
    the sum of weight * log(1 + (residual / scale)² / 3), by more than `margin`. `x` is sorted.
    """
