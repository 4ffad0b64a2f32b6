"""Whether RMF 1b plays at 50 frames a second with trails and a kymograph open, on the screen in use.

Run it with `python packaging/launch.py benchmark instruments`.
"""

import sys

import numpy as np
from window import SECONDS, run_in_a_window, wait

LEAST_FRAMES_A_SECOND = 50


def measure(screen):
    controller, window = screen.controller, screen.window
    controller.start("entangled-spirals")
    window.workspaces.enter("measure")
    screen.play_until(100)
    screen.watch("without instruments")

    controller.view.show_overlay("trails", True)
    controller.view.instruments.move_line((0.1, 0.5), (0.9, 0.5))
    controller.view.instruments.let_go_of_line()
    window.workspaces.show_panel("line")
    screen.watch("while their past is measured")
    began = controller.run.now.time
    screen.watch("trails and a kymograph")
    rate = len(screen.drawn) / SECONDS

    # Many frames would prove nothing if the run had slowed down, or if the instruments had fallen behind.
    now = controller.run.now.time
    speed = (now - began) / SECONDS
    tracks = controller.view.trails_at(controller.run.moment).tracks
    picture = window.panels["line"].kymograph.plot.chart.picture
    drawn = np.isfinite(next(iter(picture.values.values()))).mean()
    lag = now - tracks.sampled_times.max(initial=0)
    print(
        f"{'':28} {speed:.1f} time units a second, {len(tracks)} trails {lag:.1f} behind, {drawn:.0%} of the kymograph"
    )
    keeps_up = speed > 0.95 * controller.player.pace.speed and len(tracks) > 50 and drawn > 0.95
    is_met = keeps_up and rate >= LEAST_FRAMES_A_SECOND
    print(f"{'':28} {LEAST_FRAMES_A_SECOND} frames a second or more: {'met' if is_met else 'NOT met'}")

    window.workspaces.show_panel("tracks")
    wait(3)
    screen.watch("trails and the Tracks panel")
    return is_met


if __name__ == "__main__":
    sys.exit(not run_in_a_window(measure))
