"""The gates of a gated recurrent unit, as PyTorch defines it."""

from .vectors import ops

if False:  # for type checkers
    from .vectors import Value, Vector

GRU_GATES = 3  # from C: ICTUS_GRU_GATES


def _unit(state: "Value", *products: "Value") -> "list[Value]":
    input_reset, input_update, input_new, state_reset, state_update, state_new = products
    reset = ops.sigmoid(input_reset + state_reset)
    update = ops.sigmoid(input_update + state_update)
    candidate = ops.sigmoid((input_new + reset * state_new) * 2) * 2 - 1  # tanh
    return [candidate + update * (state - candidate)]


def update_state(from_input: "Vector", from_state: "Vector", state: "Vector") -> None:
    """`from_input` and `from_state` are the two products, with their biases, as [gate][unit]."""
    units = len(state)
    starts = range(0, GRU_GATES * units, units)
    products = [each[at : at + units] for each in (from_input, from_state) for at in starts]
    state[:] = ops.elementwise(_unit, state, *products)[0]
