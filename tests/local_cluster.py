"""A Ray cluster of several nodes on this machine, as private as the one that the product starts."""

import os
import secrets
from contextlib import ExitStack

from blindleaf.runtime.hosting.private_ray import RayNode, private_settings

# Ray's defaults take some twenty seconds to declare a node dead.
QUICK_HEALTH_CHECKS = {
    "health_check_initial_delay_ms": 0,
    "health_check_period_ms": 200,
    "health_check_failure_threshold": 3,
}


class LocalCluster:
    """Join it from a subprocess that has `env`, through `address`. The head is the first of `node_ids`."""

    def __init__(self, nodes, head_cpus=None):
        token = secrets.token_hex(32)
        self.env = {**os.environ, **private_settings(token)}
        with ExitStack() as stack:
            head = RayNode(token, config=QUICK_HEALTH_CHECKS, cpus=head_cpus)
            stack.callback(head.close)
            report = head.wait()
            self.address = report["address"]
            others = []
            for _ in range(nodes - 1):
                others.append(RayNode(token, self.address))
                stack.callback(others[-1].close)
            self._nodes = {report["node_id"]: head} | {node.wait()["node_id"]: node for node in others}
            self.node_ids = list(self._nodes)
            self.close = stack.pop_all().close

    def remove_node(self, node_id):
        """Kill every process of that node, without warning."""
        self._nodes[node_id].close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
