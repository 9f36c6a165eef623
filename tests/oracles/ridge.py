"""SIMA's ridge from a dense map of times, [group, run], with NaN for a missing peak."""

import numpy as np
from scipy.special import expit, log_expit


def paper_height(times, weight, point, bandwidth):
    """Equation 5 as printed, without its constant factor."""
    z = (point - times) / bandwidth
    return weight @ (np.nanprod(expit(z), axis=1) + np.nanprod(expit(-z), axis=1))


def height(times, weight, point, bandwidth, move):
    """With each product raised to 2/m, and each group held at its place along the diagonal."""
    felt = np.where(np.isnan(times), np.nan, move)
    z = (point - times) / bandwidth + felt - np.nanmean(felt, axis=1, keepdims=True)
    return sum(weight @ np.exp(2 * np.nanmean(log_expit(side), axis=1)) for side in (z, -z))
