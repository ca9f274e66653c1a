import numpy as np
import pytest
from sklearn.feature_selection import SelectKBest

from har.errors import HarError
from har.recognition.classifier_tree import ClassifierTree, leaves
from har.recognition.discriminant import GaussianClassifier

CENTRES = {
    "sit": [0, 0, 3, 0],
    "stand": [0, 0, -3, 0],
    "walk": [20, 3, 0, 9],
    "run": [20, -3, 0, 9],
}
Y = np.tile(list(CENTRES), 40)
X = np.array([CENTRES[label] for label in Y]) + np.random.default_rng(0).normal(0, 0.5, (160, 4))
HIERARCHY = [["sit", "stand"], ["walk", "run"]]


@pytest.mark.parametrize("selector", [None, SelectKBest(k=1)])
def test_each_stage_finds_its_own_column(selector):
    tree = ClassifierTree(HIERARCHY, selector=selector).fit(X, Y, groups=np.arange(160) // 40)
    assert [stage.columns.tolist() for stage in tree.stages_] == [[0], [2], [1]]
    assert (tree.predict(X) == Y).all()
    assert tree.predict(X[:1]) == ["sit"]


def test_derived_hierarchy_groups_like_classes():
    tree = ClassifierTree().fit(X, Y)
    groups = {frozenset(tree.classes_[leaves(branch)]) for branch in tree.stages_[0].branches}
    assert groups == set(map(frozenset, HIERARCHY))


def test_one_stage_is_the_flat_classifier():
    noisy = X + np.random.default_rng(1).normal(0, 9, X.shape)
    tree = ClassifierTree(n_stages=1, selector="all").fit(noisy, Y)
    assert (tree.predict(noisy) == GaussianClassifier().fit(noisy, Y).predict(noisy)).all()


def test_absent_classes_are_pruned():
    tree = ClassifierTree([[["fly", "swim"], HIERARCHY], "dive"]).fit(X[Y != "run"], Y[Y != "run"])
    assert len(tree.stages_) == 2
    assert set(tree.predict(X[Y == "run"])) == {"walk"}


@pytest.mark.parametrize("hierarchy", [["sit", "stand", "walk"], [*HIERARCHY, "run"]])
def test_each_class_is_named_once(hierarchy):
    with pytest.raises(HarError, match="'run'"):
        ClassifierTree(hierarchy).fit(X, Y)
