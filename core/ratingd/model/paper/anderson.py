"""Anderson acceleration: extrapolate a fixed-point iteration from its last few steps."""

import numpy as np

from ratingd.numerics.arrays import Floats

_DEPTH = 8


class Anderson:
    """Sums go through `einsum`, because BLAS would start threads that spin against the service."""

    def __init__(self, size: int) -> None:
        # Single precision is enough for differences, and halves the memory.
        self._step_changes = np.empty((_DEPTH, size), np.float32)
        self._image_changes = np.empty((_DEPTH, size), np.float32)
        self._gram = np.zeros((_DEPTH, _DEPTH))
        self.restart()

    def restart(self) -> None:
        self._last: tuple[Floats, Floats] | None = None
        self._seen = 0

    def extrapolate(self, image: Floats, step: Floats) -> Floats:
        """The next point, given that the iteration just made `step` and arrived at `image`."""
        last, self._last = self._last, (image, step)
        if last is None:
            return image
        slot = self._seen % _DEPTH
        self._seen += 1
        depth = min(self._seen, _DEPTH)
        self._image_changes[slot] = image - last[0]
        self._step_changes[slot] = step - last[1]
        changes = self._step_changes[:depth]
        products = np.einsum("ij,j->i", changes, changes[slot])
        self._gram[slot, :depth] = self._gram[:depth, slot] = products
        gram = self._gram[:depth, :depth]
        ridge = np.diag(1e-5 * gram.diagonal() + 1e-36)
        target = np.einsum("ij,j->i", changes, step.astype(np.float32))
        try:
            mix = np.linalg.solve(gram + ridge, target).astype(np.float32)
        except np.linalg.LinAlgError:
            return image
        point: Floats = image - np.einsum("i,ij->j", mix, self._image_changes[:depth])
        return point if np.isfinite(point).all() else image
