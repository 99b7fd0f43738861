"""The pictures of a validation report."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import signal

from seistwin.core.arrays import Floats
from seistwin.core.times import Span
from seistwin.evaluation.pages import AMBER, BLUE, GREEN, INK, MUTED, RED, tidy
from seistwin.evaluation.validation.measuring import GroundVelocity, Measures, envelopes, octaves_hz
from seistwin.evaluation.validation.records import Record
from seistwin.evaluation.validation.scores import AMPLITUDE_FACTOR, NOISE_TOLERANCE_DB, clear_cells

_REAL, _SIMULATED = INK, RED
_WINDOW_COLOURS = {"P": AMBER, "S": BLUE, "surface": GREEN}


def misfit_figure(measures: Sequence[Measures]) -> Figure:
    """Amplitude misfit against distance and against frequency, and noise misfit against frequency."""
    figure = Figure(figsize=(13, 3.6), layout="constrained")
    by_distance, by_frequency, noise = figure.subplots(1, 3)
    found = [(each.pair.record.distance_deg, cell) for each in measures for cell in clear_cells(each)]
    for place, (name, colour) in enumerate(_WINDOW_COLOURS.items()):
        rows = [(distance, cell.low_hz, cell.misfit_log10) for distance, cell in found if cell.window == name]
        distances_deg, lows_hz, misfits = np.array(rows).reshape(-1, 3).T
        by_distance.plot(distances_deg, misfits, ".", color=colour, alpha=0.45, markersize=5, label=name)
        _dots_with_medians(by_frequency, lows_hz * 2 ** (0.35 + 0.15 * place), misfits, colour)
    bands = [(band.low_hz, band.simulated_db - band.real_db) for each in measures for band in each.noise]
    lows_hz, misfits_db = np.array(bands).reshape(-1, 2).T
    _dots_with_medians(noise, lows_hz * 2**0.5, misfits_db, _REAL)

    ratio = "log10 of simulated over real RMS"
    for axes, tolerance, x_label, y_label in (
        (by_distance, np.log10(AMPLITUDE_FACTOR), "Distance (degrees)", ratio),
        (by_frequency, np.log10(AMPLITUDE_FACTOR), "Frequency (Hz)", ratio),
        (noise, NOISE_TOLERANCE_DB, "Frequency (Hz)", "Simulated less real noise (dB)"),
    ):
        axes.axhspan(-tolerance, tolerance, color="#eef2f5", zorder=0)
        axes.axhline(0, color=MUTED, linewidth=0.6)
        reach = max(2.5 * tolerance, *np.abs(axes.get_ylim()))
        axes.set_ylim(-reach, reach)
        tidy(axes, x_label, y_label)
    by_distance.legend(frameon=False, fontsize=9, ncols=3, loc="lower right", bbox_to_anchor=(1, 1))
    return figure


def _dots_with_medians(axes: Axes, frequencies_hz: Floats, values: Floats, colour: str) -> None:
    if len(values):
        axes.semilogx(frequencies_hz, values, ".", color=colour, alpha=0.25, markersize=4)
        centres_hz = np.unique(frequencies_hz)
        axes.plot(
            centres_hz, [np.median(values[frequencies_hz == each]) for each in centres_hz], color=colour
        )


def pair_figure(measures: Measures) -> Figure:
    """The two traces on one scale, their envelopes, and their spectra with those of their noise."""
    record = measures.pair.record
    low_hz, high_hz = _shown_band_hz(measures)
    both = 1e6 * GroundVelocity(measures.pair).in_band(low_hz, high_hz)
    first_s, last_s = record.windows.spans["P"].start_s, record.windows.spans["surface"].end_s
    shown = record.part(Span(first_s - 0.1 * (last_s - first_s), last_s + 0.05 * (last_s - first_s)))
    times_s = record.start_s - record.event.time_s + np.arange(shown.start, shown.stop) / record.rate_hz

    figure = Figure(figsize=(13, 3.1), layout="constrained")
    panels = figure.subplot_mosaic(
        [["real", "envelope", "spectrum"], ["simulated", "envelope", "spectrum"]], width_ratios=[2.3, 1.1, 1]
    )
    peak = 1.05 * np.abs(both[:, shown]).max()
    smooth = envelopes(both, len(times_s) // 60)[:, shown]
    for row, (name, colour) in enumerate((("real", _REAL), ("simulated", _SIMULATED))):
        axes = panels[name]
        axes.plot(times_s, both[row, shown], color=colour, linewidth=0.45)
        axes.set(xlim=(times_s[0], times_s[-1]), ylim=(-peak, peak))
        axes.text(
            0.008, 0.94, name.capitalize(), color=colour, fontsize=9, va="top", transform=axes.transAxes
        )
        _mark_windows(axes, record, labelled=row == 0)
        tidy(axes, "Seconds after the origin" if row else "", "µm/s")
        panels["envelope"].semilogy(times_s, smooth[row], color=colour, linewidth=1)
        for part, style in (
            (record.part(Span(first_s, last_s)), "-"),
            (slice(record.noise_count // 4, record.noise_count), ":"),
        ):
            panels["spectrum"].loglog(
                *_spectrum(both[row, part], record.rate_hz, low_hz, high_hz), style, color=colour, linewidth=1
            )
    panels["real"].tick_params(labelbottom=False)
    panels["envelope"].set_ylim(bottom=max(smooth.min() / 1.5, smooth.max() * 1e-5))
    tidy(panels["envelope"], "Seconds after the origin", "Envelope (µm/s)")
    tidy(panels["spectrum"], "Frequency (Hz); noise is dotted", "µm/s/√Hz")
    title = (
        f"{record.id} at {record.distance_deg:.1f}°, ground velocity from {low_hz:.2g} to {high_hz:.2g} Hz"
    )
    panels["real"].set_title(title, loc="left", fontsize=10, parse_math=False)
    return figure


def _shown_band_hz(measures: Measures) -> tuple[float, float]:
    """The octaves in which the real signal is clear, or failing that all that were measured."""
    record = measures.pair.record
    lows_hz = [cell.low_hz for cell in clear_cells(measures) or measures.cells] or octaves_hz(record, 1, 0)
    return (min(lows_hz), 2 * max(lows_hz)) if lows_hz else (record.rate_hz / 20, record.rate_hz / 3)


def _mark_windows(axes: Axes, record: Record, labelled: bool) -> None:
    for name, span in record.windows.spans.items():
        start_s, end_s = (time_s - record.event.time_s for time_s in span)
        axes.axvspan(start_s, end_s, color=_WINDOW_COLOURS[name], alpha=0.1, linewidth=0)
        if labelled and start_s < axes.get_xlim()[1]:
            place = axes.get_xaxis_transform()
            axes.text(
                start_s,
                0.04,
                f" {name}",
                color=_WINDOW_COLOURS[name],
                fontsize=8,
                transform=place,
                clip_on=True,
            )


def _spectrum(samples: Floats, rate_hz: float, low_hz: float, high_hz: float) -> tuple[Floats, Floats]:
    """Amplitude density in thirds of an octave."""
    frequencies_hz, power = signal.periodogram(samples, rate_hz, ("tukey", 0.1))
    edges_hz = np.geomspace(low_hz, high_hz, round(3 * np.log2(high_hz / low_hz)) + 1)
    sums, counts = (np.histogram(frequencies_hz, edges_hz, weights=weights)[0] for weights in (power, None))
    return np.sqrt(edges_hz[1:] * edges_hz[:-1])[counts > 0], np.sqrt(sums[counts > 0] / counts[counts > 0])
