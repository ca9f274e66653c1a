import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.special import digamma, softmax
from scipy.stats import beta
from sklearn.utils.estimator_checks import check_estimator

from har.discovery.topics import TopicModel, _exp_digamma, correlations, match_topics
from har.errors import HarError


def planted(seed, n_topics=4):
    rng = np.random.default_rng(seed)
    topics = rng.dirichlet(np.full(20, 0.2), n_topics)
    mixtures = rng.dirichlet(np.full(n_topics, 0.1), 200)
    return rng.multinomial(500, mixtures @ topics), topics, mixtures


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_estimator_contract():
    check_estimator(TopicModel(3, max_iter=5, inference_iter=5))


def test_exp_digamma_equals_scipy():
    values = np.geomspace(0.03, 1e7, 500)
    np.testing.assert_allclose(_exp_digamma(values), np.exp(digamma(values)), rtol=1e-6)


def test_one_topic_is_the_corpus_frequencies():
    counts = planted(0)[0] * 0.37
    model = TopicModel(1).fit(counts)
    np.testing.assert_allclose(model.components_[0], counts.sum(axis=0) / counts.sum(), atol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_planted_topics_and_mixtures_are_recovered(seed):
    counts, topics, mixtures = planted(seed)
    model = TopicModel(4, random_state=seed).fit(counts)
    distances = cdist(topics, model.components_, "cityblock") / 2
    rows, columns = linear_sum_assignment(distances)
    assert model.converged_ and distances[rows, columns].max() < 0.03
    assert np.abs(model.transform(counts)[:, columns] - mixtures).mean() < 0.02


def test_inference_equals_the_textbook_loop_and_keeps_the_word_count():
    counts = planted(1)[0][:20] / 7
    model = TopicModel(3, alpha=0.3).fit(counts)
    for document, ours in zip(counts, model.posterior(counts), strict=True):
        gamma = np.full(3, 0.3 + document.sum() / 3)
        for _ in range(model.inference_iter):
            gamma = 0.3 + softmax(np.log(model.components_.T) + digamma(gamma), 1).T @ document
        np.testing.assert_allclose(ours, gamma, rtol=1e-4)
        assert ours.sum() == pytest.approx(3 * 0.3 + document.sum())


def test_the_score_is_a_close_lower_bound_on_the_exact_likelihood():
    counts = planted(2, n_topics=2)[0]
    model, document = TopicModel(2, alpha=2).fit(counts), counts[0] / 25
    share = np.linspace(0, 1, 2001)
    likelihood = np.exp(np.log(np.c_[share, 1 - share] @ model.components_) @ document)
    exact = np.log(np.trapezoid(likelihood * beta.pdf(share, 2, 2), share))
    assert exact - 0.5 < model.score([document]) * document.sum() <= exact


def test_every_round_raises_the_bound_and_running_out_is_not_convergence():
    counts = planted(3)[0]
    models = [TopicModel(4, alpha=0.5, tol=0, max_iter=n).fit(counts) for n in range(1, 9)]
    assert (np.diff([model.score(counts) for model in models]) > 0).all()
    assert not any(model.converged_ for model in models)


def test_single_precision_gives_the_same_topics():
    counts = planted(5)[0]
    single, double = (TopicModel(4).fit_transform(counts.astype(x)) for x in ("f4", "f8"))
    np.testing.assert_allclose(single, double, atol=1e-3)


def test_a_document_gets_the_same_answer_alone_and_again():
    counts = planted(4)[0]
    model = TopicModel(4).fit(counts)
    np.testing.assert_array_equal(model.transform(counts), model.transform(counts))
    np.testing.assert_allclose(model.transform(counts[5:6]), model.transform(counts)[5:6])
    np.testing.assert_array_equal(TopicModel(4).fit(counts).components_, model.components_)


def test_few_documents_unseen_words_and_empty_documents_stay_defined():
    model = TopicModel(5).fit([[3, 0, 0], [3, 0, 0], [0, 0, 0]])
    activations = model.transform([[0, 0, 9], [0, 0, 0]])
    np.testing.assert_allclose(activations.sum(axis=1), 1)
    np.testing.assert_allclose(activations[1], 0.2)


@pytest.mark.parametrize(
    ("settings", "counts", "message"),
    [({}, [[0, 0]], "empty"), ({}, [[1, -1]], "Negative"), ({"alpha": 0}, [[1, 1]], "alpha")],
)
def test_bad_input_is_named(settings, counts, message):
    with pytest.raises(HarError, match=message):
        TopicModel(**settings).fit(counts)


def test_matching_follows_pearson_and_skips_an_absent_routine():
    activations = np.c_[np.random.default_rng(0).random((30, 2)), np.full(30, 0.1)]
    shares = np.c_[activations[:, 1] ** 2, np.zeros(30)]
    table = correlations(activations, shares)
    np.testing.assert_allclose(table[0, :2], np.corrcoef(shares[:, 0], activations[:, :2].T)[0, 1:])
    assert table[0, 2] == 0 and np.isnan(table[1]).all()
    assert match_topics(activations, shares).tolist() == [1, -1]
