"""The compiled loop that runs simulated lives through a schedule. Times are in each life's own scale.

It adds up the intensity rather than the failures, which has the same mean and far less noise. A life's n-th failure
takes the same random number under every schedule, and the lives of a draw share out the strata of that number.
"""

import math

import numpy as np

from bathtub.computing.compiling import cached, compiled

AGE, GAINED, SINCE, LEFT, EVENTS, FAILURES = range(6)
_REPAIR, _SERVICE = 0, 1  # as in effects.py: Numba's cache does not notice changes in other files
_ONE_BY_ONE = 64  # failures in a piece. Past that, one simulated failure stands for several.
_NO_RESPITE = 30  # failures expected in one restarting interval
_GOLDEN, _MIX_A, _MIX_B = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)


@compiled
def _exponential(key: int, event: float, life: int, lives: int) -> float:
    """`lives` is a power of 2, so an odd step visits every stratum."""
    bits = np.uint64(key) + _GOLDEN * np.uint64(event + 1)
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_A
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_B
    bits = bits ^ (bits >> np.uint64(31))
    step = int(bits & np.uint64(0xFFF)) | 1
    share = (float(bits >> np.uint64(12)) + 0.5) / 2.0**52 + ((step * life) & (lives - 1)) / lives
    return -math.log(share if share <= 1 else share - 1)


@cached
def run_lives(
    state: np.ndarray,  # by draw, node, life and field; changed in place
    keys: np.ndarray,  # by draw and node, like the next two
    scales: np.ndarray,
    weights: np.ndarray,
    shapes: np.ndarray,
    effects: np.ndarray,  # by draw and kind
    hazard_kept: np.ndarray,  # likewise. Under memory all, work scales the hazard, which spares a power at each event.
    acting: np.ndarray,  # by kind
    remembers_all: bool,
    lengths: np.ndarray,
    work: np.ndarray,
    restarts: np.ndarray,  # by piece, like the two before
    failures: np.ndarray,  # by draw and piece, like the next; added to
    services: np.ndarray,
) -> None:
    lives = state.shape[2]
    nothing = len(acting)
    for draw in range(state.shape[0]):
        shape, repair = shapes[draw], effects[draw, _REPAIR]
        repairs_matter = repair > 0 or (acting[_REPAIR] and not remembers_all) or restarts[0] < math.inf
        for node in range(state.shape[1]):
            scale, weight, key = scales[draw, node], weights[draw, node] / lives, keys[draw, node]
            for life in range(lives if repairs_matter else 1):
                own = state[draw, node, life]
                age, gained, since, left = own[AGE], own[GAINED], own[SINCE], own[LEFT]
                left = left if left >= 0 else _exponential(key, own[EVENTS], life, lives)
                share, hazard = weight * (1 if repairs_matter else lives), age**shape
                for piece in range(len(lengths)):
                    remaining = length = lengths[piece] / scale
                    total, counted, is_over, restart_after = 0.0, 0.0, False, restarts[piece]
                    while not is_over:
                        step = max(min(remaining, restart_after / scale - since), 0.0)
                        rise = (age + step) ** shape - hazard if step > 0 else 0.0
                        kind, times = nothing, 1.0
                        if repairs_matter and rise > left:
                            step = min(max((hazard + left) ** (1 / shape) - age, 0.0), step)
                            # Where failures come too fast for a restarting service, none can fall within a batch.
                            is_too_fast = shape * hazard * restart_after > _NO_RESPITE * age * scale
                            if counted > _ONE_BY_ONE and (restart_after > 1e200 or is_too_fast):
                                times = min(counted / _ONE_BY_ONE, counted * remaining / (length - remaining) / 8)
                                times = max(min(times, remaining / step), 1.0)
                            kind, rise, counted = _REPAIR, left, counted + times
                            own[EVENTS] += 1
                            left = rise + _exponential(key, own[EVENTS], life, lives)
                        elif step < remaining * (1 - 1e-9):
                            kind = _SERVICE
                            services[draw, piece] += share
                        else:
                            kind, is_over = work[piece], True
                        total, left, remaining = total + times * rise, max(left - rise, 0.0), remaining - times * step
                        # Under memory all, strong repairs soon forget, so the age need not move as fast as the time.
                        moves = max(min(times, 0.1 / repair), 1.0) if remembers_all and times > 1 else times
                        age, gained, since = age + moves * step, gained + moves * step, since + step
                        hazard = hazard + rise if moves == 1 else age**shape
                        if kind != nothing:
                            since, effect = 0.0, effects[draw, kind]
                            if remembers_all and moves == 1 and hazard < math.inf:
                                age, hazard = age * (1 - effect), hazard * hazard_kept[draw, kind]
                            elif effect > 0:
                                age = age * (1 - effect) ** moves if remembers_all else max(age - effect * gained, 0.0)
                                hazard = age**shape
                            gained = 0.0 if acting[kind] else gained
                    failures[draw, piece] += share * total
                    own[FAILURES] += counted
                own[AGE], own[GAINED], own[SINCE], own[LEFT] = age, gained, since, left
            for life in range(1, 1 if repairs_matter else lives):
                for field in (AGE, GAINED, SINCE):
                    state[draw, node, life, field] = state[draw, node, 0, field]
