"""A protocol's guarantee, as a result reports it."""

from typing import Any

from ...agents.protocols.interface import Protocol, RunFacts, guarantee_of


def describe(protocol: type[Protocol], facts: RunFacts) -> dict[str, Any]:
    guarantee = guarantee_of(protocol, facts)
    is_unproved = not guarantee.tests and "guarantee" in vars(protocol)
    return {
        "revealed": list(guarantee.revealed),
        "guarantee": guarantee.statement
        + (" This is unproved: it names no test that attacks it." if is_unproved else ""),
        "pass_bound": guarantee.pass_bound,
        "harm_bound": guarantee.harm_bound,
        "undetected": [row._asdict() for row in guarantee.undetected],
        "tests": list(guarantee.tests),
    }
