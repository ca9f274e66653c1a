import numpy as np
import pytest
from scipy.ndimage import correlate1d
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline

from har.errors import HarError
from har.features.kernels import RandomKernels


def test_rows_match_scipy_correlation():
    frames = np.random.default_rng(0).normal(size=(12, 2))
    kernels = RandomKernels(n_kernels=2, dilations=[3], n_parts=4).fit([frames])
    taps = np.zeros((13, 2, 4))
    taps[::3] = kernels.weights_[0].reshape(5, 2, 4)
    responses = [
        sum(correlate1d(frames[:, c], taps[:, c, k], mode="nearest") for c in range(2))
        for k in range(4)
    ]
    excess = np.maximum(np.transpose(responses) - kernels.thresholds_[0], 0)
    late = (np.arange(12)[:, None] + 0.5) / 12
    pooled = np.sqrt([(excess * (1 - late)).mean(axis=0), (excess * late).mean(axis=0)])
    expected = np.r_[pooled.ravel(), frames.reshape(4, 3, 2).mean(axis=1).ravel()]
    np.testing.assert_allclose(kernels.transform([frames])[0], expected, atol=1e-5)


def test_fit_learns_nothing_from_the_values():
    first, second = np.random.default_rng(0).normal(size=(2, 9, 3))
    rows = [RandomKernels().fit([each]).transform([first]) for each in (first, second)]
    np.testing.assert_array_equal(*rows)


def test_a_pipeline_tells_a_sequence_from_its_reverse_at_any_length():
    ramps = [np.linspace(-1, 1, n)[:, None] for n in (8, 20, 3, 50)]
    model = make_pipeline(RandomKernels(), RidgeClassifier())
    model.fit([*ramps[:2], *(x[::-1] for x in ramps[:2])], list("uudd"))
    assert model.predict([ramps[2], ramps[3][::-1]]).tolist() == ["u", "d"]


def test_one_frame_is_enough_and_bad_input_is_refused():
    kernels = RandomKernels().fit([np.zeros((1, 2))])
    assert np.isfinite(kernels.transform([np.zeros((1, 2))])).all()
    for bad in (np.zeros((0, 2)), np.zeros((4, 3)), np.full((4, 2), np.nan)):
        with pytest.raises(HarError):
            kernels.transform([bad])
