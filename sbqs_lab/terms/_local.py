"""H = Σ_A H_A ⊗ 1, with "support" on each group A of subsystems that H couples. Not in the paper."""

import math

import numpy as np

from sbqs_lab.basics import _progress
from sbqs_lab.basics._checks import Dims
from sbqs_lab.terms._decomposition import NEGLIGIBLE, Decomposition, by_subsystem
from sbqs_lab.terms._support import split_spectrum


def local(operator: np.ndarray, dims: Dims | None) -> Decomposition:
    sizes = dims or (len(operator),)
    components = _components(operator, sizes)
    terms, offset = [], operator.trace() / len(operator)
    for group in _progress.stoppable(_groups(components)):
        part_dims = tuple(sizes[k] for k in group)
        part_terms, part_offset = split_spectrum(_part(components, group, sizes), part_dims, targets=group)
        terms += part_terms
        offset += part_offset
    return Decomposition(terms, operator, dims, "local", offset)


def coupled_groups(operator: np.ndarray, dims: Dims) -> list[tuple[int, ...]]:
    """The groups of subsystems on which `local` would put terms, the smallest first."""
    return _groups(_components(operator, dims))


def _components(operator: np.ndarray, sizes: Dims) -> np.ndarray:
    """The operator with an axis for each subsystem, along which the identity comes first and the rest is traceless."""
    return _reflect(by_subsystem(operator, sizes), sizes)


def _groups(components: np.ndarray) -> list[tuple[int, ...]]:
    present = np.nonzero(np.abs(components) > NEGLIGIBLE * np.abs(components).max())
    masks = np.unique(sum((index > 0) * (1 << k) for k, index in enumerate(present)))
    groups = [tuple(k for k in range(components.ndim) if mask >> k & 1) for mask in masks.tolist() if mask]
    return sorted(groups, key=lambda group: (len(group), group))


def _reflect(tensor: np.ndarray, sizes: Dims) -> np.ndarray:
    """On each axis, exchange |0⟩⟨0| with 1/√d by a reflection, so that the other components are traceless."""
    tensor = tensor.copy()
    for axis, size in enumerate(sizes):
        if size > 1:
            normal = np.full(size, size**-0.5) - np.eye(size)[0]
            diagonal = np.moveaxis(tensor, axis, -1)[..., :: size + 1]
            diagonal -= 2 * (diagonal @ normal)[..., None] * normal / (normal @ normal)
    return tensor


def _part(components: np.ndarray, group: tuple[int, ...], sizes: Dims) -> np.ndarray:
    """The matrix on `group` that is traceless on each of its subsystems."""
    part_dims = tuple(sizes[k] for k in group)
    block = components[tuple(slice(1, None) if k in group else 0 for k in range(len(sizes)))]
    tensor = _reflect(np.pad(block, (1, 0)), part_dims).reshape([d for d in part_dims for _ in range(2)])
    size = math.prod(part_dims)
    unpaired = [*range(0, tensor.ndim, 2), *range(1, tensor.ndim, 2)]
    return tensor.transpose(unpaired).reshape(size, size) * math.sqrt(size / math.prod(sizes))
