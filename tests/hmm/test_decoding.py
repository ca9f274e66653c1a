from itertools import combinations, pairwise, product

import numpy as np
import pandas as pd
import pytest

from har.errors import HarError
from har.hmm.classifier import HmmClassifier
from har.hmm.decoding import ContinuousDecoder
from har.hmm.framing import Framer
from har.hmm.live import FrameStream, LiveRecogniser

PHASES = {"cycle": "side far", "rest": "low", "rise": "low high"}
CHAINS = {"cycle": "( side far )+", "rest": "rest", "rise": "low high"}


@pytest.fixture
def model(planted):
    sequences = [each for phases in PHASES.values() for each in planted(phases, 15)[0]]
    return HmmClassifier(n_gaussians=2, dictionary=CHAINS).fit(sequences, np.repeat([*PHASES], 15))


def decode(decoder, frames, chunk):
    steps = [decoder.push(frames[at : at + chunk]) for at in range(0, len(frames), chunk)]
    tables = [*(step.events for step in steps), decoder.finish(complete=True)]
    return np.vstack([step.scores for step in steps]), pd.concat(tables, ignore_index=True)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_equals_trying_every_segmentation(model, seed):
    rng = np.random.default_rng(seed)
    frames, follows = rng.uniform(0, 6, (6, 2)), rng.normal(0, 3, (3, 3))
    follows[1, 1] = -np.inf
    spans = list(combinations(range(7), 2))
    score = dict(zip(spans, model.log_likelihoods([frames[a:b] for a, b in spans]), strict=True))
    best = max(
        sum(score[span][c] for span, c in zip(pairwise((0, *cuts, 6)), columns, strict=True))
        + sum(follows[pair] - 1.5 for pair in pairwise(columns))
        for n_cuts in range(6)
        for cuts in combinations(range(1, 6), n_cuts)
        for columns in product(range(3), repeat=n_cuts + 1)
    )
    decoder = ContinuousDecoder(model, beam=np.inf, switch_penalty=1.5, log_follows=follows)
    events = decode(decoder, frames, 2)[1]
    columns = np.searchsorted(model.classes_, events["label"].tolist())
    found = sum(score[a, b][c] for a, b, c in zip(events.start, events.end, columns, strict=True))
    found += sum(follows[pair] - 1.5 for pair in pairwise(columns))
    assert decoder.log_likelihood == pytest.approx(best, rel=1e-5)
    assert found == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("beam", [3, 50, np.inf])
def test_output_does_not_depend_on_chunk_size(model, beam):
    frames = np.random.default_rng(0).uniform(-1, 7, (1100, 2))
    scores, events = decode(ContinuousDecoder(model, beam=beam), frames, len(frames))
    assert events["start"].tolist() == [0, *events["end"][:-1]]
    assert events["end"].iloc[-1] == len(frames)
    for chunk in (7, 500):
        chunked = decode(ContinuousDecoder(model, beam=beam), frames, chunk)
        np.testing.assert_array_equal(chunked[0], scores)
        pd.testing.assert_frame_equal(chunked[1], events)


def test_events_come_before_the_end_and_a_beam_saves_work(model, planted):
    frames = planted("low high side far side far " * 5, 1)[0][0]
    exact, pruned = (ContinuousDecoder(model, beam=beam, switch_penalty=20) for beam in (1e9, 60))
    assert pruned.push(frames[:0]).events.empty
    early = pruned.push(frames).events["label"].tolist()
    assert len(early) >= 8
    assert early + pruned.finish()["label"].tolist() == ["rise", "cycle"] * 5
    assert decode(exact, frames, 1)[1]["label"].tolist() == ["rise", "cycle"] * 5
    assert pruned.n_scored < exact.n_scored


def test_classes_can_be_switched_off_and_misuse_is_named(model):
    decoder = ContinuousDecoder(model, classes=["rest"])
    assert set(decode(decoder, np.full((9, 2), 6.0), 4)[1]["label"]) == {"rest"}
    assert ContinuousDecoder(model).finish().empty
    with pytest.raises(HarError, match="finished"):
        decoder.push(np.ones((1, 2)))
    with pytest.raises(HarError, match="NaN"):
        ContinuousDecoder(model).push(np.full((1, 2), np.nan))
    with pytest.raises(HarError, match="Did you mean 'rest'"):
        ContinuousDecoder(model, classes=["reset"])


@pytest.mark.parametrize("hop_s", [0.2, 0.7])
def test_live_rankings_do_not_depend_on_chunk_size(model, hop_s):
    samples = np.random.default_rng(0).normal(3, 2, (150, 2))
    framer = Framer(0.4, hop_s, features=["mean"], centred=["emg"])

    def run(chunk):
        live = LiveRecogniser(model, FrameStream(framer, ["acc_x", "emg_1"], 10))
        steps = [live.push(samples[at : at + chunk]) for at in range(0, 150, chunk)]
        return [np.concatenate(column) for column in zip(*steps, strict=True)]

    whole = run(150)
    np.testing.assert_allclose(whole[0], np.arange(0.4, 15.01, hop_s))
    for chunk in (1, 11):
        for ours, expected in zip(run(chunk), whole, strict=True):
            np.testing.assert_array_equal(ours, expected)


def test_the_live_ranking_forgets_after_its_memory(model):
    framer = Framer(0.1, 0.1, features=["mean"], taper="rectangular", normalise=None)
    samples = np.repeat([[0.0, 0.0], [6.0, 6.0], [0.0, 0.0]], 10, axis=0)
    stream = FrameStream(framer, ["x", "y"], 10)
    ranking = LiveRecogniser(model, stream, memory_s=0.3, classes=["rest", "cycle"]).push(samples)
    best = ranking.labels[:, 0].tolist()
    assert (best[:10], best[12:20], best[22:]) == (["rest"] * 10, ["cycle"] * 8, ["rest"] * 8)
    np.testing.assert_allclose(ranking.probabilities.sum(axis=1), 1)
