"""The slide of a run that is being played, and the checkpoints of a talk."""

from contextlib import closing

import numpy as np

from engine.analysis.logbook.store import Logbook
from engine.io.remarks import listening
from engine.movies.filming import Source
from engine.movies.live_slide import InTheWindow, LiveSlide
from engine.movies.preview import Preview
from engine.movies.schedule import Schedule
from engine.movies.talk import prepare
from engine.render.field.look import Look
from engine.run.checkpoints import Checkpoints
from engine.run.live import LiveRun
from engine.run.moments import Moments
from engine.scenario.comparison import Comparison


def test_the_slide_has_the_captions_and_values_of_the_moment_as_its_movie_has(make):
    ramp = {"at": 0, "until": 8, "set": {"rates.selection": 3}}
    movie = {"movie.until": 8, "movie.beside": ["rule"], "movie.captions": [{"at": 2, "until": 6, "text": "Now"}]}
    history = Comparison.of(make("lattice", script=[ramp], **movie))
    schedule = Schedule(history, history.scenarios[0].movie, 0, 8, 1)
    with closing(Preview(Source(history))) as preview, LiveRun.of(history) as run:
        slide = LiveSlide()
        for time in (1, 4):
            run.advance_to(time)
            now = Moments(run.moments(0), run.shown, run.span)
            drawn = slide.draw(now, (640, 360), InTheWindow(schedule.style.look))
            filmed = preview.frame(schedule, (640, 360), time, lambda _: True, fades=False)
            np.testing.assert_array_equal(drawn.image, filmed)


def test_a_slide_that_has_no_room_for_its_texts_shows_the_field_alone(make):
    names = [f"{'a very long name ' * 3}{number}" for number in range(15)]
    crowded = make("drde", count=15, names=names, **{"movie.caption": "many\n" * 100})
    with LiveRun.of(Comparison.of(crowded)) as run:
        drawn = LiveSlide().draw(Moments(run.moments(0), run.shown), (1280, 720), InTheWindow(Look()))
    assert (len(drawn.fields), "the field is shown alone" in drawn.cautions[0]) == (1, True)


def test_the_warnings_about_a_prepared_file_stay_with_it(tmp_path):
    (tmp_path / "a.toml").write_text("[model]\ncapacity = 7\n[space]\nshape = [16, 16]\n", "utf-8")
    heard = []
    with listening(heard.append):
        prepared = prepare(tmp_path / "a.toml", Checkpoints(), Logbook(), lambda _: True)
    assert (heard, "model.capacity has no effect" in prepared.cautions[0]) == ([], True)


def test_the_moments_of_a_talk_outlast_other_checkpoints(make):
    store = Checkpoints(most=3)
    for seed in range(6):
        with LiveRun.of(Comparison.of(make("lattice", seed=seed)), 1, store) as run:
            run.advance_to(1 + 20 * seed)
            player = run.players[0]
            if seed == 0:  # the cheapest to compute again, and the oldest, so it would be dropped first
                fingerprint, store.spared = player.fingerprint, {(player.root, player.time)}
            else:
                store.in_use = {*store.in_use, player.root}
    assert store.find(fingerprint, 1)
