"""The picture in docs/receiver.md."""

import matplotlib
import numpy as np
from matplotlib.figure import Figure

_COLOURS = ("#0b62a4", "#c8570a", "#5c5c5c")


def draw(path, snrs, curves):
    """`curves` gives each receiver's percentage of intact frames at each SNR."""
    figure = Figure(figsize=(7.5, 3.8), layout="constrained")
    axes = figure.subplots()
    axes.axhline(90, color="#999999", linewidth=0.8, linestyle="--")
    for (name, shares), colour, marker in zip(curves.items(), _COLOURS, "os^"):
        axes.plot(snrs, shares, color=colour, marker=marker, markersize=4, clip_on=False)
        halfway = np.interp(50, np.maximum.accumulate(shares), snrs)
        axes.text(halfway + 0.3, 47, name, color=colour, fontweight="bold")
    axes.set_title("Frames with a 153-octet payload received intact", loc="left", pad=10)
    axes.set(xlabel="SNR in 300-3400 Hz, dB", xlim=(0, snrs[-1]), xticks=range(0, snrs[-1] + 1, 2))
    axes.set(ylim=(0, 100), yticks=(0, 25, 50, 75, 90, 100))
    axes.yaxis.set_major_formatter("{x:.0f} %")
    axes.grid(color="#eeeeee")
    axes.spines[["top", "right"]].set_visible(False)
    # No date and no random ids, so that the same figures give the same file.
    with matplotlib.rc_context({"svg.hashsalt": "receiver", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})
