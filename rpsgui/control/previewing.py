"""The work of the preview's thread for the Movie and Picture dialogs. Importing this loads numba and h5py."""

import math
import time
from collections.abc import Callable

import numpy as np
from PIL import Image

from engine.movies.filming import Source
from engine.movies.likely_size import likely_bytes
from engine.movies.preview import Preview
from engine.movies.schedule import Schedule
from engine.render.pictures.still import about_texts
from engine.render.pictures.style import Style
from engine.run.moments import Moments
from rpsgui.control.filming import preview_still
from rpsgui.control.messages import Still
from rpsgui.control.previews import Frame, LikelySize, WantedFrame
from rpsgui.control.workers import Post

_SECONDS_OF_QUIET = 0.4
"""Work that takes seconds begins only when the user has stopped typing or dragging for this long."""
_SECONDS_A_POLL = 0.01


class Previewer:
    """Draws a movie, a strip or a still that is being set up. Only the preview's thread uses it."""

    def __init__(self, post: Post, is_superseded: Callable[[], bool]) -> None:
        self._post, self._is_superseded = post, is_superseded
        self._preview: Preview | None = None
        self._estimated: Schedule | None = None
        """The movie whose likely size the dialog has been told."""

    def show_frame(self, source: Source, wanted: WantedFrame) -> None:
        """Post the frame at once, and again each time that more of its plots has been measured. Then post the size."""
        if self._preview is None or self._preview.source.history is not source.history:
            self.close()
            self._preview = Preview(source)
        preview, schedule = self._preview, wanted.schedule
        about_its_texts = about_texts(schedule.history.scenarios, schedule.style)
        # The time limits are in seconds. A frame may take any time, but gives way to a newer request after 0.3 s.
        # Between two drawings, the plots are measured for up to 0.5 s.
        while image := preview.frame(
            schedule, wanted.size, wanted.frame, self._time_limit(0.3, math.inf), fades=wanted.is_playing
        ):
            self._post(Frame(np.asarray(image), False, (*about_its_texts, *preview.cautions), preview.places))
            if not preview.rehearse(schedule, self._time_limit(0.02, 0.5)) or self._is_superseded():
                break
        if schedule.end is not None and schedule is not self._estimated and self._stays_quiet():
            self._estimate(preview, wanted)

    def show_strip(self, source: Source) -> None:
        from engine.movies.strip import strip_of  # loads matplotlib

        if self._stays_quiet() and (strip := strip_of(source, source.movie, lambda _: not self._is_superseded())):
            self._post(Still(np.asarray(strip.picture().convert("RGB")), False, tuple(strip.cautions)))

    def show_still(self, now: Moments, style: Style, size: tuple[int, int]) -> None:
        if still := preview_still(now, style, size, lambda: not self._is_superseded()):
            self._post(still)

    def close(self) -> None:
        if self._preview:
            self._preview.close()
        self._preview = self._estimated = None

    def _estimate(self, preview: Preview, wanted: WantedFrame) -> None:
        def draw(frame: int) -> Image.Image | None:
            if self._is_superseded():
                return None
            return preview.frame(wanted.schedule, wanted.full_size, frame, lambda _: not self._is_superseded())

        if (size := likely_bytes(wanted.schedule, wanted.kind, draw)) is not None:
            self._estimated = wanted.schedule
            self._post(LikelySize(wanted.schedule, size))

    def _stays_quiet(self) -> bool:
        """Wait a little. Returns False as soon as something newer is asked for."""
        deadline = time.perf_counter() + _SECONDS_OF_QUIET
        while not self._is_superseded() and time.perf_counter() < deadline:
            time.sleep(_SECONDS_A_POLL)
        return not self._is_superseded()

    def _time_limit(self, least: float, most: float) -> Callable[[float], bool]:
        """A function that says whether the work may go on.

        It always may for `least` seconds. After that it may until `most` seconds, unless a newer frame is asked for.
        """
        began = time.perf_counter()

        def carry_on(_: float) -> bool:
            spent = time.perf_counter() - began
            return spent < least or (spent < most and not self._is_superseded())

        return carry_on
