"""Source text to a lark tree, with syntax errors in users' words."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, Protocol, cast

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from ftc.errors import FtcError, Location, Source
from ftc.files import not_text
from ftc.limits import exceeded, limit


class Node(Protocol):
    """A lark tree. The grammar, not the type, says which children are trees, tokens or None."""

    data: str
    children: list[Any]
    meta: Any

    def find_data(self, data: str) -> Iterator["Node"]: ...


_TERMINALS = {
    "NAME": "a name",
    "NUMBER": "a number",
    "TYPE": "a type",
    "MODIFIER": "a modifier",
    "PHYSICAL": "a physical qubit",
    "IMAGINARY": "a number",
    "DURATION": "a number",
    "PRAGMA": "a pragma",
    "COMPARISON": "'=='",
    "COMPOUND": "an assignment",
    "STRING": "a quoted file name",
    "_END": "the end of the line",
    "_ELSE": "'else'",
    "$END": "the end of the file",
}
_MOST_EXPECTED = 6


@cache
def _parser(language: str) -> Lark:
    # An install has the grammars inside the package, and a checkout has them beside it.
    package = Path(__file__).parent.parent
    folder = package / "grammars" if (package / "grammars").is_dir() else package.parent / "grammars"
    grammar = (folder / f"{language}.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", propagate_positions=True)


def place(source: Source, node: Node | Token) -> Location:
    """Where a node or token starts."""
    if isinstance(node, Token):
        return source.at(node.line or 1, node.column or 1)
    return source.at(getattr(node.meta, "line", 1), getattr(node.meta, "column", 1))


def parse(source: Source, language: str) -> Node:
    """The syntax tree of a source, by the grammar in grammars/`language`.lark."""
    parser = _parser(language)
    try:
        tree = cast(Node, parser.parse(source.text))
    except UnexpectedCharacters as error:
        where = source.at(error.line, error.column)
        if error.char == "\ufffd":
            raise not_text(where) from None
        raise FtcError(f"unexpected character {error.char!r}", "Remove it, or put it in a comment.", where) from None
    except UnexpectedToken as error:
        raise _unexpected(parser, source, error) from None
    _check_depth(source, tree)
    return tree


def _subtrees(node: Node) -> Iterator[Node]:
    """A node's subtrees. A chain like `a + b + c` is one level, however long."""
    while node.data == "binary" and node.children[0].data == "binary":
        yield node.children[2]
        node = node.children[0]
    yield from (cast(Node, child) for child in node.children if isinstance(child, Tree))


def _check_depth(source: Source, tree: Node) -> None:
    level = [tree]
    # A block and the statement that owns it are two levels of the tree.
    for _ in range(2 * limit("nesting") + 5):
        level = [child for node in level for child in _subtrees(node)]
        if not level:
            return
    raise exceeded("nesting", "this is nested too deeply", place(source, level[0]))


def _unexpected(parser: Lark, source: Source, error: UnexpectedToken) -> FtcError:
    """The error for an unexpected token, with what was expected and a hint if a keyword is used as a name."""
    token = error.token
    names = error.accepts or error.expected
    expected = sorted({_TERMINALS.get(name) or repr(parser.get_terminal(name).pattern.value) for name in names})
    found = _TERMINALS[token.type] if token.type in ("$END", "_END") and token != ";" else repr(token.strip())
    where = place(source, token)
    if token.type == "$END":
        where = source.at(token.end_line or 1, token.end_column or 1)
    history = [earlier for earlier in error.token_history or () if earlier is not None]
    if "';'" in expected and history:
        # The fault is where the semicolon should have been, often a line earlier.
        where = source.at(history[-1].end_line, history[-1].end_column)
    keywords = {str(terminal.pattern.value) for terminal in parser.terminals if terminal.pattern.value.isalpha()}
    clash = next((word for word in (token, *history) if word in keywords), None)
    remedy = f"Expected {' or '.join(expected[:_MOST_EXPECTED])}."
    if clash is not None and ("a name" in expected or clash is not token):
        remedy += f" `{clash}` is a keyword. If it is meant as a name, choose another"
        remedy += ", or put it in backticks." if "_END" in {t.name for t in parser.terminals} else "."
    elif len(expected) > _MOST_EXPECTED:
        remedy = "Compare the statement with the language's page in docs/."
    return FtcError(f"did not expect {found} here", remedy, where)
