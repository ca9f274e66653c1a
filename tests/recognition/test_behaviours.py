import numpy as np
import pytest

from har.errors import HarError
from har.recognition.behaviours import BehaviourDetector, Rule, TaskOrder, detect_behaviours

RULES = {"h": Rule(0.85, 7, 5), "s": Rule(0.8, 7, 5), "d": Rule(0.25, 3, 12)}


def labels(text):
    return [letter.strip(".") for letter in text]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("." * 10 + "h" * 7 + "." * 5, [[10, 17, "h", 16, 21]]),
        ("h" * 6 + "." * 9, []),
        ("h." * 30, []),
        ("", []),
        ("h" * 7 + "." * 4 + "h" * 7, [[0, 18, "h", 6, 17]]),
        ("h" * 7 + "." * 5 + "h" * 7, [[0, 7, "h", 6, 11], [12, 19, "h", 18, 18]]),
        ("d...d...d", [[0, 9, "d", 8, 8]]),
        ("ddd" + "s" * 7, [[0, 3, "d", 2, 9], [3, 10, "s", 9, 9]]),
    ],
)
def test_worked_cases(text, expected):
    assert detect_behaviours(labels(text), RULES).to_numpy().tolist() == expected


def test_what_is_closed_never_changes():
    rng = np.random.default_rng(0)
    stream = np.repeat(rng.choice(["", *RULES], 80), rng.integers(1, 12, 80))
    whole = detect_behaviours(stream, RULES)
    assert len(whole) > 10
    for end in range(50, len(stream), 50):
        early = detect_behaviours(stream[:end], RULES).query("closed < @end - 1")
        assert early.to_numpy().tolist() == whole.query("closed < @end - 1").to_numpy().tolist()


def test_learnt_rules_remove_stray_labels():
    truth = labels(("h" * 10 + "...") * 4)
    noisy = labels(("hhhh.hhhhh" + "...") * 4)
    detector = BehaviourDetector().fit(noisy, truth)
    assert detector.rules_ == {"h": Rule(0.8, 5, 3)}
    assert detector.predict(noisy + labels("h...")).tolist() == truth + labels("....")


@pytest.mark.parametrize(
    ("seen", "done", "n_mistakes"),
    [("aba", True, 0), ("aabba", True, 0), ("ab", False, 0), ("ba", False, 1), ("abab", True, 1)],
)
def test_task_order(seen, done, n_mistakes):
    task = TaskOrder("abba")
    verdicts = [task.push(label) for label in seen]
    assert (task.done, len(task.mistakes), verdicts.count(False)) == (done, n_mistakes, n_mistakes)


def test_bad_input():
    with pytest.raises(HarError, match="Unknown behaviour"):
        detect_behaviours(["x"], RULES)
    with pytest.raises(HarError, match="share"):
        Rule(share=85)
    with pytest.raises(HarError, match="null"):
        BehaviourDetector().fit([""], [""])
