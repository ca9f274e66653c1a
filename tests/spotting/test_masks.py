from dataclasses import replace

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.naive_bayes import GaussianNB

from har.errors import HarError
from har.evaluation.event_errors import event_counts
from har.recording import Recording, axes
from har.spotting.masks import BayesMask, PlaceMask, VoteMask
from har.spotting.segment_features import moments, posture_features, shape_features
from har.spotting.timeline import Timeline, bounds_of, candidate_table
from tests.spotting.gestures import CLASSES, waving

TRAIN, TEST = Timeline([waving(0), waving(1)]), Timeline(waving(2))
# Every class claims every true event.
CLAIMS = candidate_table((label, bounds_of(TEST.events), 1.0) for label in CLASSES)
HAND, ARM = axes("acc", "hand"), axes("acc", "arm")
MASKS = [
    PlaceMask(ARM, n_places=3),
    VoteMask(HAND),
    VoteMask({"nod": HAND, "roll": HAND, "sway": ARM}),
    BayesMask(),
]


@pytest.fixture(scope="module")
def masks():
    return [clone(mask).fit(TRAIN, candidate_table([])) for mask in MASKS]


@pytest.mark.parametrize("index", range(len(MASKS)))
def test_a_mask_drops_the_wrong_classes(masks, index):
    total = event_counts(TEST.events, masks[index].transform(TEST, CLAIMS)).sum()
    assert total["true_hits"] >= 14
    assert total["substituting"] <= 6  # of 36 wrong claims
    assert masks[index].transform(TEST, candidate_table([])).empty


def test_masks_commute_and_only_drop(masks):
    forward = backward = CLAIMS
    for first, last in zip(masks, masks[::-1], strict=True):
        forward, backward = first.transform(TEST, forward), last.transform(TEST, backward)
    assert len(forward)
    assert forward.equals(backward)
    assert forward.equals(CLAIMS.loc[forward.index])


def test_bayes_ranks_are_those_of_scikit_learn_on_the_selected_features(masks):
    mask = masks[-1]
    known = posture_features(TRAIN, bounds_of(TRAIN.events))
    shifted = CLAIMS.assign(start=CLAIMS["start"] - 20)
    for code, label in enumerate(CLASSES):
        own, columns = shifted[shifted["label"] == label], mask.selected_[code]
        # On standardised columns, scikit-learn's variance floor is ours.
        scale = known[:, columns].std(axis=0)
        model = GaussianNB(var_smoothing=0.01).fit(known[:, columns] / scale, TRAIN.events["label"])
        scores = model.predict_joint_log_proba(
            posture_features(TEST, bounds_of(own))[:, columns] / scale
        )
        ranks = (scores >= scores[:, [code]]).sum(axis=1)
        np.testing.assert_array_equal(-mask.plausibility(TEST, own), ranks)


def test_the_window_classifier_spots_on_its_own(masks):
    assert event_counts(TEST.events, masks[1].predict(TEST))["true_hits"].sum() == 18


def test_unknown_classes_are_refused(masks):
    with pytest.raises(HarError, match="never saw"):
        masks[0].transform(TEST, CLAIMS.assign(label="wave"))
    with pytest.raises(HarError, match="no channels"):
        VoteMask({"nod": HAND}).fit(TRAIN, CLAIMS)


def test_the_jacket_gives_the_thesis_35_features():
    sites = ("right_wrist", "left_wrist", "right_arm", "left_arm", "torso")
    channels = [name for site in sites for kind in ("acc", "gyr") for name in axes(kind, site)]
    timeline = Timeline(Recording(np.zeros((20, 30)), channels, 10))
    np.testing.assert_array_equal(posture_features(timeline, np.array([[2, 9]])), np.zeros((1, 35)))


def test_moments_agree_with_numpy_despite_an_offset():
    signals = np.random.default_rng(0).normal(1e8, 1, (50, 2))
    mean, variance = moments(signals, np.array([[5, 40], [7, 8]]))
    np.testing.assert_allclose(mean, [signals[5:40].mean(axis=0), signals[7]])
    np.testing.assert_allclose(variance, [signals[5:40].var(axis=0), [0, 0]], rtol=1e-6)


def test_context_never_reaches_into_another_recording():
    own = waving(0).crop(50, 130)
    loud = replace(own, signals=own.signals * 99)
    alone = shape_features(Timeline(own), HAND, np.array([[0, 70], [79, 80]]))
    between = shape_features(Timeline([loud, own, loud]), HAND, np.array([[80, 150], [159, 160]]))
    np.testing.assert_array_equal(alone, between)
