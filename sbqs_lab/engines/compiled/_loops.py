"""The step, again and again: along a run, or once from each of many states."""

import numpy as np

from sbqs_lab.engines.compiled._kernel import entry, kernel
from sbqs_lab.engines.compiled._program import PRESENT, STATE, Program, is_halted
from sbqs_lab.engines.compiled._step import copy_matrix, step


@kernel
def load_history(matrices: np.ndarray, row: np.ndarray, drive_count: int, lag_count: int) -> None:
    """Move the history in a row of `step_inputs` into the slots of the longest lags."""
    size = matrices.shape[1]
    for k in range((row.size - drive_count) // (size * size)):
        for i in range(size):
            for j in range(size):
                matrices[PRESENT + lag_count - k, i, j] = row[drive_count + (k * size + i) * size + j]


@kernel
def keep_output(matrices: np.ndarray, states: np.ndarray, output: int) -> None:
    """Store the present state Σ. Where `states` has only two rows for it, they get Σ|1⟩⟩ and then Tr Σ²."""
    size = matrices.shape[1]
    if states.shape[1] == size:
        copy_matrix(matrices, np.int64(STATE), states, output)
        return
    stride, purity = int(np.sqrt(size) + 0.5) + 1, 0.0
    for i in range(size):
        total = 0j
        for j in range(size):
            value = matrices[STATE, i, j]
            purity += value.real**2 + value.imag**2
            if j % stride == 0:
                total += value
        states[output, 0, i] = total
    states[output, 1, 0] = purity


@entry
def advance(
    p: Program,
    inputs: np.ndarray,
    start: int,
    stop: int,
    delta: float,
    has_copies: bool,
    lags: np.ndarray,
    ring: np.ndarray,
    whole: np.ndarray,
    remainder: np.ndarray,
    side_drives: np.ndarray,
    output: int,
    states: np.ndarray,
) -> float:
    """Take the steps from `start` to `stop`. `inputs` has a row for each, or one for all.

    `ring` holds the past states that delays reach. Its last slot holds the present one during a side step.
    """
    matrices, state, spare = p.matrices, np.int64(STATE), ring.shape[0] - 1
    k, log_odds = start, 0.0
    while k < stop:
        row = inputs[k - start if inputs.shape[0] > 1 else 0]
        if has_copies:
            copy_matrix(matrices, state, matrices, np.int64(PRESENT))
            if lags.size:
                copy_matrix(matrices, state, ring, k % spare)
                load_history(matrices, row, side_drives.shape[1], lags.size)
                for j in range(lags.size):
                    if k >= lags[j]:
                        copy_matrix(ring, (k - lags[j]) % spare, matrices, PRESENT + 1 + j)
        # Side steps share the one call, so that the step is compiled once.
        aside, length = whole[output] == k, delta
        if aside:
            if is_halted(p):
                break
            row, length = side_drives[output], remainder[output]
            if length == 0:
                keep_output(matrices, states, output)
                output += 1
                continue
            copy_matrix(matrices, state, ring, spare)
        step_odds = step(p, row, length, np.bool_(False))
        if aside:
            keep_output(matrices, states, output)
            copy_matrix(ring, spare, matrices, state)
            output += 1
        else:
            k, log_odds = k + 1, log_odds + step_odds
    return log_odds


@entry
def step_each(
    p: Program, drives: np.ndarray, lengths: np.ndarray, states: np.ndarray, kept: int, odds: np.ndarray
) -> None:
    """Step each state by its own length, and replace it with the slot `kept`. `odds` receives ln of the odds.

    `drives` has a row for each, or one for all.
    """
    for k in range(lengths.size):
        if lengths[k] > 0:
            copy_matrix(states, k, p.matrices, np.int64(STATE))
            copy_matrix(states, k, p.matrices, np.int64(PRESENT))
            odds[k] = step(p, drives[k if drives.shape[0] > 1 else 0], lengths[k], np.bool_(True))
            copy_matrix(p.matrices, kept, states, k)
