"""The Python side of training: plain NumPy, which knows nothing of Ray or JavaScript."""

import numpy as np
from numpy.typing import NDArray


class Trainer:
    """Fits a linear model by gradient descent."""

    def __init__(self, features: int, learning_rate: float) -> None:
        self._weights = np.zeros(features, np.float32)
        self._learning_rate = learning_rate

    def step(self, batch: dict[str, NDArray[np.float32]]) -> float:
        """Returns the mean squared error before the step. The arrays are views of Ray's store."""
        x, y = batch["x"], batch["y"]
        error = x @ self._weights - y
        self._weights -= self._learning_rate * 2 * (x.T @ error) / len(y)
        return float(np.mean(error**2))

    def weights(self) -> NDArray[np.float32]:
        return self._weights
