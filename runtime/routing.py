"""What makes one path better than another, from the noise that is declared."""

import math
from dataclasses import dataclass, replace

from .noise import NoiseModel
from .topology import Topology

_STEPS = 1e15  # whole steps in one unit of cost, or in one second
_LONGEST = 1e200


def routed(topology: Topology, routing: str, noise: NoiseModel) -> Topology:
    """The topology with its routes chosen by `hops`, `fidelity` or `rate`."""
    all_alike = not (topology.is_file or noise.leaves or noise.links)
    if routing == "hops" or all_alike:
        return topology
    return replace(topology, metric=ByFidelity(noise) if routing == "fidelity" else ByRate(noise))


@dataclass(frozen=True)
class ByFidelity:
    """Swapping multiplies the pairs' Werner parameters, so minus their logarithms add up."""

    noise: NoiseModel

    def link(self, a: int, b: int, km: float | None) -> int:
        link = self.noise.between(a, b)
        # While the link tries, the qubits at its ends wait. An error p lowers a Werner parameter by 4p/3.
        decay = max(self.noise.at(a).decay_rate, self.noise.at(b).decay_rate)
        waiting = 4 / 3 * decay * link.seconds_per_pair(km) if decay else 0
        return _whole(_werner_cost(link.bell) + waiting)

    def relay(self, node: int) -> int:
        """A swap is a CNOT, of whose 15 errors 12 spoil the pair, and two measurements."""
        noise = self.noise.at(node)
        return _whole(_werner_cost(1 - 0.8 * noise.two_qubit_error) + _werner_cost((1 - noise.readout) ** 2))


@dataclass(frozen=True)
class ByRate:
    """Links work in parallel, so a pair waits for the slowest. The root of the summed squares is near that wait."""

    noise: NoiseModel

    def link(self, a: int, b: int, km: float | None) -> int:
        return _whole(self.noise.between(a, b).seconds_per_pair(km)) ** 2

    def relay(self, node: int) -> int:
        noise = self.noise.at(node)
        return _whole(noise.two_qubit_time + noise.readout_time) ** 2


def _werner_cost(fidelity: float) -> float:
    return -math.log(max((4 * fidelity - 1) / 3, 1e-300))


def _whole(cost: float) -> int:
    return round(min(cost, _LONGEST) * _STEPS)
