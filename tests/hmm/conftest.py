import numpy as np
import pytest

_PHASES = {"low": (0, 0), "high": (4, 0), "side": (0, 4), "far": (6, 6)}


@pytest.fixture
def planted():
    """Make noisy sequences that pass through named phases, with each frame's position."""

    def make(phases, n_sequences, seed=0):
        rng = np.random.default_rng(seed)
        means = np.array([_PHASES[name] for name in phases.split()])
        paths = [
            np.repeat(np.arange(len(means)), rng.integers(4, 12, len(means)))
            for _ in range(n_sequences)
        ]
        return [means[path] + rng.normal(0, 0.5, (len(path), 2)) for path in paths], paths

    return make
