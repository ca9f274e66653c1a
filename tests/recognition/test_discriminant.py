import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import multivariate_normal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from har.recognition.discriminant import GaussianClassifier

RNG = np.random.default_rng(0)
Y = RNG.choice(3, 300, p=[0.6, 0.3, 0.1])
X = (RNG.normal(size=(300, 4)) * (1 + Y[:, None]) + Y[:, None]) @ RNG.normal(size=(4, 4))


@pytest.mark.parametrize(("model", "mask"), [("qda", 1), ("naive_bayes", np.eye(4))])
def test_equals_scipy(model, mask):
    densities = [
        multivariate_normal(X[code == Y].mean(axis=0), np.cov(X[code == Y].T) * mask).logpdf(X)
        for code in range(3)
    ]
    ours = GaussianClassifier(model, ridge=1e-12).fit(X, Y).predict_proba(X)
    assert np.allclose(ours, softmax(densities, axis=0).T, atol=1e-6)


def test_lda_equals_scikit_learn():
    theirs = LinearDiscriminantAnalysis(priors=np.ones(3) / 3).fit(X, Y).predict(X)
    assert (GaussianClassifier("lda", ridge=1e-12).fit(X, Y).predict(X) == theirs).all()


def test_units_do_not_matter():
    rescaled = X * [1e-6, 1, 1e6, 3] + [0, 1e3, 0, 0]
    ours = GaussianClassifier(ridge=0.1).fit(rescaled, Y).predict_proba(rescaled)
    assert np.allclose(ours, GaussianClassifier(ridge=0.1).fit(X, Y).predict_proba(X))


@pytest.mark.parametrize("model", ["qda", "lda", "naive_bayes"])
def test_singular_covariances(model):
    labels = np.array([0, 0, 0, 1, 1, 2])
    columns = np.c_[labels, labels, np.full(6, 0.1), np.zeros(6)]
    assert (GaussianClassifier(model).fit(columns, labels).predict(columns) == labels).all()
