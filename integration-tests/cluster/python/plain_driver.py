"""A program of its own, which cannot import tenso_js."""

import json
import sys
from importlib.util import find_spec

import numpy as np
import ray

assert find_spec("tenso_js") is None
ray.init(sys.argv[1], namespace="shared", log_to_driver=False)
if sys.argv[2] == "upstream":
    import tenso.ray

    tenso.ray.register()


@ray.remote(num_cpus=0)
class Halver:
    def halve(self, array):
        return array / 2


halver = Halver.options(name="halver").remote()
scaler = ray.get_actor("scaler")
large = ray.get(scaler.scale.remote(np.ones((512, 512), np.float32), 3))
try:
    ray.get(scaler.fail.remote())
except RuntimeError as error:
    failure = str(error)
report = {
    "large": [large.dtype.name, large.shape, float(large.mean())],
    "items": [ray.get(ref) for ref in scaler.upto.remote(3)],
    "relayed": ray.get(scaler.relay.remote("halver", ray.put(np.array([2.0, 4.0])))).tolist(),
    "counted": ray.get(ray.get_actor("counter").add.remote(0)),
    "failure": failure,
}
print(json.dumps(report))
