"""Reading a file and its includes, in the dialect of the tool that wrote it."""

import re
from collections.abc import Mapping
from pathlib import Path

from ftc.errors import FtcError, Source
from ftc.frontend.builder import Builder
from ftc.frontend.includes import Includes
from ftc.frontend.parsing import parse
from ftc.frontend.plain_lines import PlainLines
from ftc.frontend.qasm3.evaluation import angle
from ftc.frontend.qasm3.gates import BRAKET_U, SPECIFIED_GATES
from ftc.frontend.qasm3.pragmas import check_hint
from ftc.frontend.qasm3.scope import Scope, arguments_of
from ftc.frontend.qasm3.statements import Statements
from ftc.frontend.vendor_gates import BRAKET_GATES, STIM_GATES, STIM_RECORD
from ftc.logical.program import Program
from ftc.logical.statements import Statement

_PULSES = ("pulse-level code", "ftc works on logical gates. Remove the calibrations.")
_REFUSED = {
    "extern": ("a call to other code at run time", "Work its result out beforehand."),
    "input": ("a value that is given at run time", "Bind the parameter, or declare it `const` with its value."),
    **dict.fromkeys(("defcal", "defcalgrammar", "cal"), _PULSES),
}
# Comments, strings and pragmas are matched only so that the words in them are passed over.
_WORDS = re.compile(
    rf"""//.*|/\*[\s\S]*?\*/|"[^"\n]*"|\bpragma\b.*|\b({"|".join(_REFUSED)})\b|^[ \t]*(@\w.*)""", re.MULTILINE
)
_INCLUDES_GATES = re.compile(r"""^[ \t]*(?:OPENQASM[^;]*;\s*)?include\s*["'](?:stdgates|qelib1)\.inc""", re.MULTILINE)
# How the files of Amazon Braket and of AutoQASM show themselves.
_BRAKET = re.compile(
    r"pragma\s+braket|__qubits__|\AOPENQASM 3\.0;\n(?:input .*\n)*bit\[\d+\] b;\n(?:qubit\[\d+\] q;|.*\$)"
)
_END = re.compile(r"(?<![\w.])end\s*;")


def read_qasm3(source: Source, folder: Path, builder: Builder) -> Program:
    """Read a program whose includes are relative to `folder`."""
    gates, other_names = dict(SPECIFIED_GATES), {}
    if not _INCLUDES_GATES.search(source.text):
        gates |= BRAKET_GATES
        if _BRAKET.search(source.text):
            gates["U"] = BRAKET_U
    elif STIM_RECORD.search(source.text):
        gates |= STIM_GATES
        other_names["ms"] = "rec"
    statements = Statements(builder, gates, other_names)
    statements.state.body = _Reader(statements, source).file(source, folder)
    return statements.program(Path(source.name).name)


class _Reader:
    def __init__(self, statements: Statements, main: Source) -> None:
        self._statements, self._main, self.builder = statements, main, statements.builder
        self._includes, self._plain = Includes(self.builder), PlainLines(self)

    def names(self) -> Mapping[str, object]:
        return self._statements.globals

    def gate(self, name: str) -> object:
        return self._statements.gates.known.get(name)

    def angles(self, text: str) -> list[float]:
        if re.search(r"(?<![0-9.])e|p(?!i)|(?<!p)i|pi\w", text) or "pi" in self.names():
            raise FtcError("this may name a variable")
        source = Source("", f"g({text});")
        scope = Scope(source, self._statements, self._statements.globals)
        return [angle(node, scope) for node in arguments_of(parse(source, "qasm3").children[0].children[1])]

    def file(self, source: Source, folder: Path) -> list[Statement]:
        # All that follows an `end` depends on it, so such a file is not read line by line.
        if "end" in source.text and _END.search(source.text):
            return self._by_grammar(source, folder)
        return self._plain.read(source, lambda part: self._by_grammar(part, folder))

    def _screened(self, source: Source) -> Source:
        """Refuse what a schedule cannot hold, and blank out annotations."""

        def screen(match: re.Match[str]) -> str:
            if not any(match.groups()):
                return match[0]
            where = source.at_offset(match.start())
            if match[2]:
                check_hint(match[2], Scope(source, self._statements, self._statements.globals), where)
                return ""
            what, remedy = _REFUSED[match[1]]
            remedy += f" If `{match[1]}` is meant as a name, choose another: the word is reserved."
            raise FtcError(f"`{match[1]}` is {what}, which is not supported", remedy, where)

        return Source(source.name, _WORDS.sub(screen, source.text), source.whole, source.offset)

    def _by_grammar(self, source: Source, folder: Path) -> list[Statement]:
        statements, is_included = self._statements, (source.whole or source) is not self._main
        scope = Scope(self._screened(source), statements, statements.globals)
        tree = parse(scope.source, "qasm3")
        if is_included and (end := next(tree.find_data("end"), None)):
            raise FtcError("`end` in an included file is not supported", "Move it to the main file.", scope.place(end))

        def read(index: int) -> None:
            node = tree.children[index]
            if node.data == "include":
                included = self._includes.read(str(node.children[0])[1:-1], folder, scope.place(node), self.file)
                statements.state.body += included
            elif node.data != "header":
                statements.do(node, scope)

        with statements.state.collected() as body:
            statements.flow.block(len(tree.children), read, source.at(1))
        return body
