import tracemalloc

import numpy as np
import pytest
from scipy.stats import entropy
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from benchmarks.peers.features import SEGLEARN, seglearn_features, tsfel_features
from har import HarError, Recording
from har.evaluation.splits import subject_folds
from har.events import events_from_labels
from har.features import engine
from har.features.banks import FEATURES, LIU_FEATURES
from har.features.engine import FeatureBank
from har.recording import axes
from har.windows import make_windows

ONE_SIGNAL = [name for name, feature in FEATURES.items() if feature.n_signals == 1]


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def compute(features, windows, **options):
    bank = FeatureBank(features, rate_hz=50, **options).set_output(transform="pandas")
    return bank.fit_transform(windows)


@pytest.mark.parametrize("length", [2, 3, 5, 12, 63, 128, 201])
def test_lius_35_features_equal_tsfel(length):
    windows = noise(3, length, 2, seed=length)
    windows[:, :, 1] = windows[:, :, 1].cumsum(axis=1) + 9.8
    ours = compute("liu", windows)
    assert ours.shape == (3, 2 * 35)
    np.testing.assert_allclose(ours, tsfel_features(windows, LIU_FEATURES, 50), 1e-7, 1e-9)


def test_shared_features_equal_seglearn():
    windows = noise(5, 40, 3)
    np.testing.assert_allclose(compute(list(SEGLEARN), windows), seglearn_features(windows))


def test_huynhs_bank_follows_its_formulas():
    windows = noise(4, 128, 3)
    table = compute("huynh", windows, channels=axes("acc"))
    spectrum = np.abs(np.fft.fft(np.linalg.norm(windows, axis=2)))
    expected = {
        "acc_norm__fft_energy": (spectrum[:, 1:] ** 2).sum(axis=1) / 128,
        "acc_norm__spectral_entropy": entropy(spectrum[:, 1:65], base=2, axis=1),
        "acc_norm__fft_band_1": spectrum[:, 1],
        "acc_norm__fft_band_6": spectrum[:, 32:64].sum(axis=1),
        "acc_norm__fft_19+20": spectrum[:, 19] + spectrum[:, 20],
        "acc_x&acc_z__correlation": [np.corrcoef(each.T)[0, 2] for each in windows],
    }
    for column, values in expected.items():
        np.testing.assert_allclose(table[column], values)


def test_huynhs_bank_has_34_columns_with_compass_and_light():
    channels = (*axes("acc"), *axes("mag"), "light")
    assert compute("huynh", noise(1, 64, 7), channels=channels).shape == (1, 34)


def test_a_sine_raises_only_the_pairs_that_hold_its_bin():
    windows = np.zeros((1, 64, 3))
    windows[0, :, 0] = 5 + np.sin(2 * np.pi * 7 * np.arange(64) / 64)
    pairs = compute("huynh", windows, channels=axes("acc")).filter(like="+").iloc[0]
    assert pairs[pairs > 1e-9].index.tolist() == ["acc_norm__fft_6+7", "acc_norm__fft_7+8"]


@pytest.mark.parametrize("scale", [0, 5e-324, 1e-160, 0.1, 1e160, 1e308])
def test_finite_input_gives_finite_output(scale):
    spike = np.eye(64)[5]
    rows = [np.ones(64), spike, (-1.0) ** np.arange(64), np.tanh(noise(64))]
    windows = scale * np.repeat(np.array(rows)[:, :, None], 3, axis=2)
    table = compute([*ONE_SIGNAL, "huynh"], windows, channels=axes("acc"))
    assert np.isfinite(table).all(axis=None)


def test_a_constant_has_no_shape():
    features = ["std", "skewness", "kurtosis", "spectral_entropy", "spectral_spread", "max_power"]
    assert not compute(features, np.full((1, 100, 1), 9.81)).any(axis=None)


@pytest.mark.parametrize("name", ONE_SIGNAL)
def test_every_feature_works_at_its_least_length(name):
    assert np.isfinite(compute(name, noise(2, FEATURES[name].min_length, 1))).all(axis=None)


def test_a_short_window_gets_the_minimum_named():
    with pytest.raises(HarError, match=r"fft_band_6 needs .* 64 samples \(1.28 s"):
        compute("huynh", noise(1, 63, 3), channels=axes("acc"))


def test_the_columns_do_not_depend_on_the_length():
    assert compute("liu", noise(1, 10, 2)).columns.equals(compute("liu", noise(0, 999, 2)).columns)


def test_chunks_do_not_change_the_values(monkeypatch):
    windows = noise(23, 64, 3)
    whole = compute(["liu", "huynh"], windows, channels=axes("acc"))
    monkeypatch.setattr(engine, "_CHUNK_VALUES", 1000)
    np.testing.assert_allclose(compute(["liu", "huynh"], windows, channels=axes("acc")), whole)


def test_overlapping_windows_are_never_copied_out_together():
    windows = make_windows(Recording(noise(20_000, 1), ["x"], 1), 500, 1, labelled_only=False)
    bank = FeatureBank(["mean", "iqr"]).fit(windows)
    bank.transform(windows[:1])
    tracemalloc.start()
    bank.transform(windows)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 8 * np.prod(windows.shape) / 10


@pytest.mark.parametrize(
    ("features", "windows", "message"),
    [
        ("meen", noise(1, 9, 1), "Did you mean 'mean'"),
        ("acc_norm__mean", noise(1, 9, 1), "Unknown signal 'acc_norm'"),
        ("correlation", noise(1, 9, 1), "takes 2 signals"),
        ("huynh", noise(1, 64, 3), "needs the channels acc_x"),
        ("mean", noise(4, 9), "n_windows, length, n_channels"),
        ("mean", np.array([[[0.0]], [[np.nan]]]), "Window 1 holds NaN"),
    ],
)
def test_bad_input_is_explained(features, windows, message):
    with pytest.raises(HarError, match=message):
        compute(features, windows)


def test_windows_go_through_a_grid_search():
    events = events_from_labels(["calm"] * 100 + ["wild"] * 100)
    scale = np.repeat([[0.1], [5.0]], 100, axis=0)
    recordings = [
        Recording(scale * noise(200, 1, seed=i), ["x"], 10, str(i), "", events) for i in range(3)
    ]
    windows = make_windows(recordings, 2, 2)
    search = GridSearchCV(
        make_pipeline(FeatureBank(), KNeighborsClassifier(1)),
        {"featurebank__features": ["skewness", "std"]},
        cv=subject_folds(windows.subjects),
    ).fit(windows, windows.labels)
    assert (search.best_params_, search.best_score_) == ({"featurebank__features": "std"}, 1)
