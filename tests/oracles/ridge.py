"""SIMA's ridge from a dense map of times, [group, run], with NaN for a missing peak."""

import numpy as np
from scipy.special import expit, log_expit


def paper_height(times, weight, point, bandwidth):
    """Equation 5 as printed, without its constant factor."""
    z = (point - times) / bandwidth
    return weight @ (np.nanprod(expit(z), axis=1) + np.nanprod(expit(-z), axis=1))


def height(times, weight, point, bandwidth, move):
    """With each product P as m/2 · P^(2/m), and each group held in place along the diagonal."""
    felt = np.where(np.isnan(times), np.nan, move)
    z = (point - times) / bandwidth + felt - np.nanmean(felt, axis=1, keepdims=True)
    scaled = weight * np.isfinite(times).sum(axis=1) / 2
    return sum(scaled @ np.exp(2 * np.nanmean(log_expit(side), axis=1)) for side in (z, -z))
