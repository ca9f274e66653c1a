"""Plots that many studies share. Each draws on the axes that it is given."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.typing import ColorType

from har.evaluation.intervals import Estimate
from har.recording import Recording
from har.report.style import GREY, PALETTE, class_colours


def plot_confusion(ax: Axes, counts: pd.DataFrame) -> None:
    """Show `scores.confusion` as per cent of each true class; cells under 0.5% stay blank."""
    counts = counts[counts.sum(axis=1) > 0]
    percent = 100 * counts.div(counts.sum(axis=1), axis=0).to_numpy()
    ax.imshow(percent, cmap="Blues", vmin=0, vmax=100)
    size = 8 if len(counts) <= 12 else 6.5
    for row, column in np.argwhere(percent >= 0.5):
        value = percent[row, column]
        colour = "white" if value > 55 else "black"
        ax.text(column, row, f"{value:.0f}", ha="center", va="center", size=size, color=colour)
    ax.set_xticks(range(counts.shape[1]), counts.columns, rotation=45, ha="right")
    ax.set_yticks(range(counts.shape[0]), counts.index)
    ax.set(xlabel="predicted (% of the true class)", ylabel="true")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def plot_estimates(
    ax: Axes, estimates: Mapping[str, Estimate], published: Mapping[str, float] | None = None
) -> None:
    """A row per name: the value with its interval, and the published figure where given."""
    for row, (value, low, high) in enumerate(estimates.values()):
        ax.plot([low, high], [row, row], color=PALETTE[0])
        ax.plot(value, row, "o", color=PALETTE[0], label=None if row else "ours, 95% interval")
    if published:
        rows = [list(estimates).index(name) for name in published]
        ax.plot(list(published.values()), rows, "x", color=PALETTE[3], ms=6, label="published")
        ax.legend()
    ax.set_yticks(range(len(estimates)), list(estimates))
    ax.set_ylim(len(estimates) - 0.5, -0.5)
    ax.grid(axis="x")


def plot_timeline(
    ax: Axes,
    tracks: Mapping[str, pd.DataFrame],
    *,
    scale: float = 1.0,
    colours: Mapping[str, ColorType] | None = None,
    legend: bool = True,
) -> None:
    """A band per named event table. Bounds are multiplied by `scale`, such as 1 / rate_hz."""
    labels = sorted({label for events in tracks.values() for label in events["label"]})
    colours = colours or class_colours(labels)
    for row, events in enumerate(tracks.values()):
        spans = np.c_[events["start"], events["end"] - events["start"]] * scale
        faces = [colours.get(label, GREY) for label in events["label"]]
        ax.broken_barh(spans.tolist(), (row - 0.4, 0.8), facecolors=faces, linewidth=0)
    ax.set_yticks(range(len(tracks)), list(tracks))
    ax.set_ylim(len(tracks) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    if legend and labels:
        handles = [Patch(color=colours.get(label, GREY)) for label in labels]
        ax.figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), 6))


def plot_signals(ax: Axes, recording: Recording, channels: Sequence[str], unit: str) -> None:
    """Channels of one unit against time, counted from the recording's first sample."""
    time_s = recording.time_s - recording.start_s
    for name, values in zip(channels, recording.get(channels).T, strict=True):
        ax.plot(time_s, values, linewidth=0.8, label=name)
    ax.set(xlabel="time (s)", ylabel=unit, xlim=(0, recording.duration_s))
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
