"""What each kind of sensor reads from a performance. Readings have shape (channels, n_samples)."""

import numpy as np
from scipy.spatial.transform import Rotation

from har.datasets.workshop.body import Limb, smooth_noise
from har.recording import STANDARD_GRAVITY_M_S2

FIX_INTERVAL_S = 0.72
_EARTH_FIELD = np.array([0.0, 0.42, -0.91])  # of length 1; the room's y axis points north


def mounting(rng: np.random.Generator) -> np.ndarray:
    """How askew a sensor is strapped on: a rotation of about 10 degrees about each axis."""
    return Rotation.from_rotvec(rng.normal(0, 0.17, 3)).as_matrix()


def imu(
    limb: Limb, mount: np.ndarray, rate_hz: float, rng: np.random.Generator, *, compass: bool
) -> np.ndarray:
    """Acceleration, rate of turn and, with `compass`, magnetic field: each biased and noisy."""
    frame, position = limb.frame, limb.position
    force = np.pad(np.diff(position, 2) * rate_hz**2, ((0, 0), (1, 1)), mode="edge")
    force[2] += STANDARD_GRAVITY_M_S2

    def overlap(old: int, new: int) -> np.ndarray:
        return np.einsum("in,in->n", frame[old, :, :-1], frame[new, :, 1:])

    # The skew part of the rotation from one frame to the next is its axis times its sine.
    turn = np.array([overlap(j, i) - overlap(i, j) for i, j in ((1, 2), (2, 0), (0, 1))]) / 2
    sine = np.sqrt((turn**2).sum(axis=0)).clip(1e-12, 1)
    turn = np.pad(turn * (np.arcsin(sine) / sine * rate_hz), ((0, 0), (1, 0)), mode="edge")

    readings = [(np.einsum("ain,in->an", frame, force), 0.05, 0.05), (turn, 0.005, 0.01)]
    if compass:
        readings.append((_EARTH_FIELD @ frame, 0.01, 0.01))
    return np.vstack(
        [
            mount @ clean + rng.normal(0, bias, (3, 1)) + noise * _white(clean.shape, rng)
            for clean, bias, noise in readings
        ]
    )


def ranges(
    position: np.ndarray, anchors_m: np.ndarray, fixes: slice, rng: np.random.Generator
) -> np.ndarray:
    """Ultrasonic ranges at the samples `fixes`, NaN elsewhere and where the signal was lost.

    The noise is 2 cm. About 3% are reflections, which come in bursts and are too long.
    """
    measured = np.linalg.norm(position[None, :, fixes] - anchors_m[:, :, None], axis=1)
    measured += rng.normal(0, 0.02, measured.shape)
    for channel in measured:
        reflected = bursts(len(channel), 0.03, 1.5, rng)
        channel[reflected] += rng.uniform(0.2, 1.5, reflected.sum())
        channel[bursts(len(channel), 0.04, 1.5, rng)] = np.nan
    readings = np.full((len(anchors_m), position.shape[1]), np.nan)
    readings[:, fixes] = measured
    return readings


def tags(torso: Limb, rate_hz: float, rng: np.random.Generator) -> np.ndarray:
    """x and y of four radio tags on the shoulders. The body hides each; the car hides all."""
    n_samples = torso.position.shape[1]
    all_hidden = bursts(n_samples, 0.04, 2 * rate_hz, rng)
    readings = []
    for ahead_m, aside_m in ((0.08, 0.18), (0.08, -0.18), (-0.08, 0.18), (-0.08, -0.18)):
        tag = (torso.position + ahead_m * torso.frame[0] + aside_m * torso.frame[1])[:2]
        tag += 0.12 * smooth_noise(2, n_samples, 2 * rate_hz, rng) + 0.1 * _white(tag.shape, rng)
        tag[:, all_hidden | bursts(n_samples, 0.2, 2 * rate_hz, rng)] = np.nan
        readings.append(tag)
    return np.vstack(readings)


def jacket(limb: Limb, torso: Limb, rate_hz: float, rng: np.random.Generator) -> np.ndarray:
    """A joint's position from the torso (forward, left, up), as limb orientations give it."""
    offset, left = limb.position - torso.position, torso.frame[1]
    ahead, aside = offset[0] * left[1] - offset[1] * left[0], (offset * left).sum(axis=0)
    return np.array([ahead, aside, offset[2]]) + 0.01 * smooth_noise(
        3, len(ahead), 3 * rate_hz, rng
    )


def sleeve(rng: np.random.Generator) -> np.ndarray:
    """How strongly each of 8 sensors round a forearm feels grip, fingers, twist and roll."""
    around = np.arange(8)[:, None] * np.pi / 4 + rng.normal(0, 0.3)
    bulge = np.exp(1.5 * (np.cos(around - np.array([0.0, 2.2, 4.2, 3.2])) - 1))
    return bulge * (1.0, 0.6, 0.8, 0.25) * rng.lognormal(0, 0.25, (8, 1))


def muscles(
    effort: np.ndarray, wrist: Limb, gains: np.ndarray, rate_hz: float, rng: np.random.Generator
) -> np.ndarray:
    """Force on the sleeve's sensors, in N, over a baseline that shifts with each wearing."""
    pressure = gains @ np.vstack([effort, wrist.frame[1, 2]])
    drift = 0.03 * smooth_noise(8, pressure.shape[1], 10 * rate_hz, rng)
    noise = 0.02 * _white(pressure.shape, rng)
    return (rng.uniform(1, 3, (8, 1)) + 4 * (np.tanh(pressure) + drift + noise)).clip(0)


def bursts(
    n_samples: int, share: float, mean_length: float, rng: np.random.Generator
) -> np.ndarray:
    """A mask that is set in runs of `mean_length` samples, on about `share` of them all."""
    means = np.array([mean_length * (1 - share) / share, mean_length])
    lengths = rng.geometric(1 / means, (int(3 * n_samples / means.sum()) + 10, 2)).ravel()
    return np.resize(np.repeat(np.arange(len(lengths)) % 2 == 1, lengths), n_samples)


def _white(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    return rng.standard_normal(shape, dtype=np.float32)
