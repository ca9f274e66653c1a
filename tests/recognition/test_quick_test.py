import math

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from har.errors import HarError
from har.events import event_table
from har.features.engine import FeatureBank
from har.recognition.discriminant import GaussianClassifier
from har.recognition.quick_test import PeriodicQuickTest, follow_schedule
from har.recording import Recording
from har.windows import make_windows


def perfect(truth, **settings):
    return follow_schedule(len(truth), truth.__getitem__, lambda i, c: truth[i] == c, **settings)


@pytest.mark.parametrize("skip", [0, 1, 6, 200])
def test_cost_of_one_long_activity(skip):
    trace = perfect([2] * 100, skip=skip)
    assert trace.classified.sum() == 1
    assert (trace.tested == 2).sum() == math.ceil(100 / (skip + 1)) - 1


@pytest.mark.parametrize("skip", [0, 3])
@pytest.mark.parametrize("at_once", [False, True])
def test_worst_delay_after_a_change(skip, at_once):
    truths = [[0] * change + [1] * 30 for change in range(1, 12)]
    errors = [(perfect(x, skip=skip, at_once=at_once).labels != x).sum() for x in truths]
    assert max(errors) == (skip if at_once else 2 * skip + 1)


def test_each_stream_starts_afresh():
    truth = [0] * 5 + [1] * 5
    assert perfect(truth, skip=6, streams=truth).labels.tolist() == truth


def test_skipped_windows_never_reach_the_features():
    signal = np.repeat([0.0, 5.0], 700) + np.random.default_rng(0).normal(0, 0.1, 1400)
    events = event_table([0, 700], [700, 1400], ["low", "high"])
    windows = make_windows(Recording(signal[:, None], ("a",), 10, events=events), 1, 1)
    seen = []
    counter = FunctionTransformer(lambda X: seen.append(len(X)) or X)
    pipeline = make_pipeline(FeatureBank("mean"), counter, GaussianClassifier())
    model = PeriodicQuickTest(pipeline, at_once=True).fit(windows, windows.labels)
    seen.clear()
    trace = model.trace(windows)
    assert (trace.labels == windows.labels).all()
    assert (sum(seen), trace.saved) == (21, pytest.approx(6 / 7))


def test_bad_input():
    with pytest.raises(HarError, match="0 or more"):
        perfect([0], skip=-1)
    with pytest.raises(HarError, match="2 classes"):
        PeriodicQuickTest().fit([[0], [1]], ["a", "a"])
