"""Sums of FFT amplitudes, their energy and their entropy (Huynh 2008, §3.3.2).

The thesis gives no formulas. Here coefficient k is |X_k| of the untapered window, at k cycles per
window, and the constant term is left out. `fft_0+1` is for readers who count that term as the
first coefficient. Bins past the Nyquist frequency do not exist: a pair needs both of its bins,
and a band its first.
"""

import numpy as np

from har.features.block import Block, Feature, ratio

N_BANDS = 6
N_PAIRS = 19


def _amplitude_sum(first: int, last: int, needed: int) -> Feature:
    return Feature(lambda block: block.amplitudes[:, first : last + 1].sum(axis=1), 2 * needed)


def _entropy_bits(block: Block) -> np.ndarray:
    amplitudes = block.amplitudes[:, 1:]
    scale = ratio(np.ones(len(amplitudes)), amplitudes.sum(axis=1))
    shares = amplitudes * scale[:, None]
    return -np.einsum("ij,ij->i", shares, np.log2(np.maximum(shares, np.finfo(float).tiny)))


FEATURES = {
    # The sum of |X_k|² / n over k > 0, by Parseval's theorem.
    "fft_energy": Feature(lambda block: block.n * block.sums.moment2),
    "spectral_entropy": Feature(_entropy_bits, 2),
    **{
        f"fft_band_{band + 1}": _amplitude_sum(2**band, 2 ** (band + 1) - 1, needed=2**band)
        for band in range(N_BANDS)
    },
    **{f"fft_{k}+{k + 1}": _amplitude_sum(k, k + 1, needed=k + 1) for k in range(N_PAIRS + 1)},
}
