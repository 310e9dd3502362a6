"""Each gate is transversal in one of the two codes, which corrects what a fault spreads to in the other."""

from ftc.architectures.concatenated.code import INNER_LINE, INNER_PLANE, OUTER_LINE, Concatenated
from ftc.architectures.concatenated.correction import steane_round
from ftc.gadgets.transversal.steps import CliffordSteps
from ftc.physical.interactions import Interaction, before_round, cnot, frame_tick
from ftc.physical.step import Step


def _halving(words: tuple[int, ...]) -> list[list[tuple[int, int]]]:
    """A binary tree of pairs (kept, dropped), in layers, that reduces the words to the first."""
    layers = []
    while (kept := (len(words) + 1) // 2) < len(words):
        layers.append(list(zip(words, words[kept:], strict=False)))
        words = words[:kept]
    return layers


class ConcatenatedSteps(CliffordSteps):
    """The steps of a concatenated block: Steane error correction, Clifford gates and T."""

    def __init__(self, concatenated: Concatenated) -> None:
        super().__init__(concatenated.code, steane_round(concatenated))
        self._blocks = concatenated.blocks
        self.gates = {
            "h": self._hadamard(),
            "s": self.on_each("s", "S"),
            "sdg": self.on_each("sdg", "S_DAG"),
            "cx": self.cx,
        }
        self.t_gates = {"t": self._t("t", "S[T]", "S_DAG[T]"), "tdg": self._t("tdg", "S_DAG[T]", "S[T]")}

    def _hadamard(self) -> Step:
        """H on each outer qubit. In a block, CNOTs first gather both logical operators on one atom."""
        pairs = _halving(INNER_PLANE) + [[(dropped, kept) for kept, dropped in layer] for layer in _halving(INNER_LINE)]
        encoded = [block for block in self._blocks.values() if len(block) > 1]
        gather = [[cnot(block[a], block[b]) for block in encoded for a, b in layer] for layer in pairs]
        firsts = [min(block.values()) for block in self._blocks.values()]
        layers = [*gather, [Interaction("H", (qubit,), qubit) for qubit in firsts], *reversed(gather)]
        return self.then_round("h", "H 0", before_round([self.code], layers))

    def _t(self, name: str, gate: str, physical: str) -> Step:
        """Transversal CNOTs gather the logical Z on one block, whose T is the inverse gate on each of its atoms."""
        root, *others = (self._blocks[word] for word in OUTER_LINE)
        gather = [[cnot(block[word], root[word]) for word in root] for block in others]
        layers = [*gather, [Interaction(physical, (qubit,), qubit) for qubit in root.values()], *reversed(gather)]
        ticks = [frame_tick(self.code.data), *before_round([self.code], layers)]
        return self.then_round(name, f"{gate} 0", ticks, is_diagonal=True)
