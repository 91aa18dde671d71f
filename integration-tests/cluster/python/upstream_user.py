"""Code that has put upstream's serializers in place of Ray's."""

import numpy as np
import ray
import tenso.ray
from tenso.quantize import QuantizedTensor

tenso.ray.register()


def double(bundle):
    return {"x": bundle["x"] * 2, "stored": ray.put(bundle["x"]), "words": np.array(["a", "bc"])}


def quantized():
    return QuantizedTensor.quantize(np.array([[0, 1], [2, 3]], np.float32), "quint8")


class Doubler:
    def double(self, bundle):
        return double(bundle)
