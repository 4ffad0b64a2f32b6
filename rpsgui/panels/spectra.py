"""The Fourier picture of the field, and the frequency spectra of the probe and of the mean densities."""

import math
from collections.abc import Collection
from dataclasses import replace

from PySide6.QtWidgets import QComboBox

from engine.analysis.instruments.spectra import frequency_spectrum
from engine.analysis.measurements import FOURIER
from engine.analysis.methods.frequencies import Spectrum
from engine.render.charts.chart import Chart
from engine.render.charts.compared import shared
from engine.render.instruments.places import probe_in_words
from engine.render.instruments.spectrum_charts import fourier_chart, ring_in_words, spectrum_chart
from engine.run.moments import Moments
from engine.scenario.comparison import LETTERS
from engine.scenario.numbers import format_number
from rpsgui.control.measuring import MeasuringControl
from rpsgui.control.notices import NoticeControl
from rpsgui.control.playing import PlayControl
from rpsgui.control.recording import RecordingControl
from rpsgui.control.run import RunControl
from rpsgui.control.viewing import ViewControl
from rpsgui.panels.base import MeasuringPanel, average_form, chart_box, selected_letter
from rpsgui.widgets.labels import plain_label

_KINDS = "Fourier picture of the field", "Spectrum of the probe", "Spectrum of the mean densities"
_OF_THE_FIELD, _OF_THE_PROBE, _OF_THE_MEANS = range(len(_KINDS))


class SpectraPanel(MeasuringPanel):
    def __init__(
        self,
        run: RunControl,
        player: PlayControl,
        view: ViewControl,
        measuring: MeasuringControl,
        recording: RecordingControl,
        notices: NoticeControl,
    ) -> None:
        super().__init__("Spectra", run, player, view, measuring, scrolls=True)
        self.kind = QComboBox()
        self.kind.setAccessibleName("Kind of spectrum")
        self.kind.addItems(_KINDS)
        self.kind.currentIndexChanged.connect(self.invalidate)
        self.box = chart_box(run, recording, "the spectrum", self.kind)
        self.stretch = average_form(self, notices)
        self.summary = plain_label(wrap=True)
        self.column.addWidget(self.box, 1)
        self.column.addWidget(self.stretch)
        self.column.addWidget(self.summary)
        self.follow_measurements()
        self.follow_logbook()

    @property
    def shows_the_probe(self) -> bool:
        return self.watched and self.kind.currentIndex() == _OF_THE_PROBE

    def wanted(self) -> Collection[str]:
        return [FOURIER] if self.kind.currentIndex() == _OF_THE_FIELD else []

    def shows_measurements(self) -> bool:
        return self.kind.currentIndex() == _OF_THE_FIELD

    def refresh(self) -> None:
        is_of_the_field = self.kind.currentIndex() == _OF_THE_FIELD
        self.stretch.setVisible(not is_of_the_field)
        if self._run.now.members and is_of_the_field:
            self._show_fourier_picture()
        elif self._run.now.members:
            self._show_frequencies()

    def _show_fourier_picture(self) -> None:
        measured = self.measurements
        fourier = measured.fourier if measured and FOURIER in measured.parts else "measuring"
        chart = replace(fourier_chart(fourier), time=measured.time if measured else None)
        self.draw(self.box, lambda _: chart, self._run.now.so_far())
        self.summary.setText("" if isinstance(fourier, str) else selected_letter(self._run) + ring_in_words(fourier))

    def _show_frequencies(self) -> None:
        kind, span = self.kind.currentIndex(), self.stretch.span

        def spectra_of(now: Moments) -> list[Spectrum | str]:
            stretch = span.within(now.logs)
            if kind == _OF_THE_PROBE and now.place is None:
                return ["choose the probe in the toolbar, and click a place in the field" for _ in now.logs]
            if stretch is None:
                return ["the run has not been through that stretch" for _ in now.logs]
            return [frequency_spectrum(log, now.place if kind == _OF_THE_PROBE else None, *stretch) for log in now.logs]

        known = self._run.now.so_far()
        spectra = spectra_of(known)

        def chart_of(now: Moments) -> Chart:
            # An export passes moments that measure what is missing, so its spectra have to be worked out again.
            shown = spectra if now is known else spectra_of(now)
            charts = [spectrum_chart(_KINDS[kind], each) for each in shown]
            chart = shared(charts, now.shown.scenarios)
            if kind == _OF_THE_PROBE and now.place is not None:
                return replace(chart, instrument=probe_in_words(now.place, now.shown.scenarios[0]))
            return chart

        self.draw(self.box, chart_of, known)
        if len(spectra) == 1:
            self.summary.setText("" if isinstance(spectra[0], str) else _in_words(spectra[0]))
        else:
            self.summary.setText(_each_in_short(spectra))


def _each_in_short(spectra: list[Spectrum | str]) -> str:
    """The plot's own note says why a run has no spectrum."""
    sentences = []
    for letter, spectrum in zip(LETTERS, spectra, strict=False):
        if not isinstance(spectrum, str):
            first, last = (format_number(time, 6) for time in spectrum.stretch)
            peak = f"period {_period_of(spectrum)}" if spectrum.peaks else "no peak"
            sentences.append(f"{letter}: {peak} from t = {first} to {last}.")
    return "  ".join(sentences)


def _period_of(spectrum: Spectrum) -> str:
    return format_number(2 * math.pi / spectrum.peaks[0].frequency, 3)


def _in_words(spectrum: Spectrum) -> str:
    first, last = (format_number(time, 6) for time in spectrum.stretch)
    if not spectrum.peaks:
        return f"From t = {first} to {last}, no peak stands out. A peak needs a stretch of six periods or more."
    return f"From t = {first} to {last}, the highest peak has the period {_period_of(spectrum)}."
