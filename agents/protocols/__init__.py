"""The paper's algorithms and the oblivious protocol, one module per step."""
