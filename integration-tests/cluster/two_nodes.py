"""A cluster that lasts as long as stdin. Each line there, "add NAME" or "remove NAME", is answered."""

import sys

from ray.cluster_utils import Cluster

cluster = Cluster(True, head_node_args={"resources": {"first": 100}, "include_dashboard": False})
nodes = {"second": cluster.add_node(num_gpus=2, resources={"second": 100})}
print("=", cluster.address, flush=True)
for line in sys.stdin:
    verb, name = line.split()
    if verb == "add":
        nodes[name] = cluster.add_node(resources={name: 100})
    else:
        cluster.remove_node(nodes.pop(name), allow_graceful=False)
    print("= done", flush=True)
cluster.shutdown()
