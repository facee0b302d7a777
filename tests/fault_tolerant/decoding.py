"""Feeds the outcomes of the Stim model to the client's decoder."""

import numpy as np
from blindleaf.codes.bits import from_array, to_array
from blindleaf.codes.pauli import Pauli
from blindleaf.codes.spacetime import History, PauliChannel, ShareNoise, checks_of, for_coupling
from fault_tolerant.slots_in_stim import Slots


def operators_of(code, qubit=0):
    return {letter: for_coupling(code, code.representative(Pauli.single(qubit, letter))) for letter in "XYZ"}


def slots_of(code, **noise):
    generators = [generator.text(code.n) for generator in checks_of(code).generators]
    return Slots(generators, {letter: pauli.text(code.n) for letter, pauli in operators_of(code).items()}, **noise)


def decoded_signs(code, slots, outcomes, repeats, declared=True, fresh=False, erased=()):
    """One row per step. `erased` lists a layer, a position and a bit over shots."""
    shots = outcomes.shape[1]
    pair = PauliChannel.depolarizing(1 - slots.bell).then(PauliChannel(z=slots.readout))
    noise = [(ShareNoise(pair=pair, gate=slots.gate) if declared else ShareNoise(),) * code.n]
    history = History(checks_of(code), 1, shots, repeats)
    bits = map(from_array, np.ascontiguousarray(outcomes))
    signs = []
    for index, (letter, step, measured) in enumerate(slots.layers):
        row = [next(bits) for _ in measured]
        for layer, position, where in erased:
            if layer == index:
                history.erase((0, position), where)
        if letter is None:
            (history.first_round if fresh and not index else history.check_round)(row, noise)
            continue
        couplings = [number for number, layer in enumerate(slots.layers) if layer[1] == step]
        if index == couplings[0]:
            history.begin_step([{0: operators_of(code)[letter]}])
        history.coupling(row, noise)
        if index == couplings[-1]:
            signs += history.end_step()
    return np.array([to_array(sign, shots) for sign in signs], bool)
