"""What to simulate."""

from engine.scenario.scenario import Scenario, keys

__all__ = ["Scenario", "keys"]
