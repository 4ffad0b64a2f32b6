"""A short proof of what a run had come to, which a replay can check."""

import hashlib

import numpy as np

from engine.models.snapshot import Snapshot


def state_hash(snapshot: Snapshot) -> str:
    return hashlib.sha256(np.ascontiguousarray(snapshot.state).data).hexdigest()[:32]
