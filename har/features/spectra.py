"""Whole spectra as feature vectors (Huynh 2008, §4.4.4 and §4.5)."""

import numpy as np
import scipy.fft

from har.errors import HarError


def unit_spectra(windows: np.ndarray, n_coefficients: int = 35, *, norm: bool = True) -> np.ndarray:
    """The first FFT amplitudes of each window, the constant term included, scaled to length 1.

    `windows` has shape (n_windows, length, n_axes). The thesis transforms the norm of the axes,
    which gives (n_windows, n_coefficients). With `norm=False` the axes' spectra stand side by
    side, and their constant terms keep their sign, so that postures differ. Zeros stay zeros.

    >>> unit_spectra(np.full((1, 8, 3), 2.0), 3)
    array([[1., 0., 0.]])
    """
    signals = np.asarray(windows, dtype=np.float64)
    if signals.shape[1] < 2 * (n_coefficients - 1):
        raise HarError(
            f"{n_coefficients} coefficients need windows of {2 * (n_coefficients - 1)} samples; "
            f"these have {signals.shape[1]}. Use longer windows or fewer coefficients."
        )
    if norm:
        signals = np.linalg.norm(signals, axis=2, keepdims=True)
    fft = scipy.fft.rfft(signals, axis=1)[:, :n_coefficients]
    amplitudes = np.abs(fft)
    amplitudes[:, 0] = fft[:, 0].real
    vectors = amplitudes.transpose(0, 2, 1).reshape(len(signals), n_coefficients * signals.shape[2])
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)
