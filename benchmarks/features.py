"""Liu's 35 features against TSFEL and seglearn, on 2.56 s windows of hapt's six channels."""

import numpy as np

import har
from benchmarks.harness import Comparison, Growth, best_time_s, peak_mb
from benchmarks.peers.features import SEGLEARN, seglearn_features, tsfel_features
from har.features.banks import LIU_FEATURES
from har.features.engine import FeatureBank
from har.windows import make_windows

RATE_HZ = 50.0


def compare() -> list[Comparison]:
    windows = np.asarray(make_windows(har.load("hapt"), 2.56, 1.28))
    some = windows[::64]
    cases = [
        ("tsfel", some, LIU_FEATURES, lambda x: tsfel_features(x, LIU_FEATURES, RATE_HZ), 200),
        ("seglearn", windows, list(SEGLEARN), seglearn_features, 3),
    ]
    return [_compare(*case) for case in cases]


def _compare(peer, windows, names, peer_features, target_ratio) -> Comparison:
    bank = FeatureBank(names, rate_hz=RATE_HZ).fit(windows)
    np.testing.assert_allclose(bank.transform(windows), peer_features(windows), 1e-7, 1e-9)
    peer_s = best_time_s(lambda: peer_features(windows))
    ours_s = best_time_s(lambda: bank.transform(windows))
    return Comparison("features", peer, peer_s, ours_s, target_ratio)


def growth() -> list[Growth]:
    windows = make_windows(har.load("hapt"), 2.56, 0.16)
    bank = FeatureBank("liu").fit(windows)
    bank.transform(windows[:10])

    def measure(n_windows: int) -> Growth:
        def work():
            return bank.transform(windows[:n_windows])

        return Growth("features", n_windows, "windows", best_time_s(work), peak_mb(work))

    return [measure(10_000), measure(100_000)]
