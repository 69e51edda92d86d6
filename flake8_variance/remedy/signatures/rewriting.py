"""A method's change as new text for its annotations. A message shows it, and a fix writes it."""

import ast
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...analysis import Analysis
from ...lattice import excess
from ...link.names.definitions import ClassDef, Parameter
from ...syntax.document import FunctionNode, code_words
from ...syntax.paths import arguments_of
from ..model import MethodChange, Treatment, Widening
from .annotations import spelling_pattern
from .methods import Definition
from .variables import NewVariable, bound_in, method_variable

_WORD = re.compile(r"\w+")


class Dialect(NamedTuple):
    """How a module spells what a rewrite adds. The defaults are for messages."""

    name: Callable[[str], str] = str  # of a builtin, or of something from `typing`
    uses_bar: bool = True
    quote: str = ""  # for a name that is not defined yet when the annotation is evaluated
    taken: frozenset[str] = frozenset()  # names that a new variable must not have


class Rewrite(NamedTuple):
    node: FunctionNode
    annotations: dict[ast.expr, str]  # in the signature and in the body
    receiver: str = ""  # a new annotation for the first argument
    variables: tuple[tuple[Parameter, NewVariable], ...] = ()
    renames_body: bool = False  # the variables take the parameters' place in the body too


class _Piece(NamedTuple):
    start: int
    end: int
    text: str
    needs_quotes: bool = False


def _new_variables(
    analysis: Analysis, change: MethodChange, definitions: Sequence[Definition], dialect: Dialect
) -> list[NewVariable]:
    """One for each goal, whether or not it is needed."""
    nodes = [definition.node for definition in definitions]
    taken = {word for node in nodes for word in code_words(node)} | dialect.taken
    in_brackets = change.goals[0].parameter.variable.new_style or any(
        getattr(n, "type_params", None) for n in nodes
    )
    variables = []
    for goal in change.goals:
        variables.append(method_variable(analysis, goal.parameter, taken, in_brackets))
        taken.add(variables[-1].name)
    return variables


def rewrites(
    analysis: Analysis, change: MethodChange, definitions: Sequence[Definition], dialect: Dialect
) -> list[Rewrite]:
    """For each definition that has to change."""
    variables = _new_variables(analysis, change, definitions, dialect)
    if change.style == "inputs":
        found = [_widened(analysis, change, definition, variables, dialect) for definition in definitions]
    else:
        offending = [d for d in definitions if _offends(change, d) or not d.is_decorated("overload")]
        found = [_with_own_variables(analysis, change, d, variables, dialect) for d in offending]
    return [rewrite for rewrite in found if rewrite.annotations]


def _offends(change: MethodChange, definition: Definition) -> bool:
    pairs = zip(change.goals, definition.written, strict=True)
    return any(excess(o.demand, goal.allowed) for goal, written in pairs for w in written for o in w.occurrences)


def _with_own_variables(
    analysis: Analysis, change: MethodChange, definition: Definition, variables: list[NewVariable], dialect: Dialect
) -> Rewrite:
    pieces: dict[ast.expr, list[_Piece]] = {}
    used: dict[Parameter, NewVariable] = {}
    for goal, variable, annotations in zip(change.goals, variables, definition.written, strict=True):
        for written in annotations:
            used[goal.parameter] = variable
            pieces.setdefault(written.node, []).extend(
                _Piece(o.start, o.end, variable.name) for o in written.occurrences
            )
    receiver = ""
    if change.style == "receiver":
        receiver = _own_class(analysis, change.cls, {p: variable.name for p, variable in used.items()})
    elif definition.is_decorated("classmethod") and _reads_first_argument(definition.node):
        receiver = _own_class(analysis, change.cls, dict.fromkeys(used, dialect.name("Any")))
    if receiver and definition.is_decorated("classmethod"):
        receiver = f"{dialect.name('type')}[{receiver}]"
    receiver = receiver and f"{dialect.quote}{receiver}{dialect.quote}"
    texts = _applied(analysis, change.cls, pieces, dialect)
    return Rewrite(definition.node, texts, receiver, tuple(used.items()), renames_body=True)


def _widened(
    analysis: Analysis, change: MethodChange, definition: Definition, variables: list[NewVariable], dialect: Dialect
) -> Rewrite:
    document = analysis.document(change.cls.module)
    pieces: dict[ast.expr, list[_Piece]] = {}
    used: dict[Parameter, NewVariable] = {}
    for index, (goal, variable, widening) in enumerate(zip(change.goals, variables, change.widenings, strict=True)):
        parameter = goal.parameter
        for written in definition.written[index]:
            spans = [(o.start, o.end) for o in written.occurrences if excess(o.demand, goal.allowed)]
            if written.argument and spans:
                treatment = widening.inputs[written.argument]
                new = _input_pieces(analysis, parameter, written.text, spans, treatment, variable, dialect)
                pieces.setdefault(written.node, []).extend(new)
                if treatment is Treatment.VARIABLE:
                    used[parameter] = variable
            elif not written.argument and parameter in used:
                joined = (
                    _joined(written.text, o.start, o.end, variable.name, dialect) for o in written.occurrences
                )
                pieces.setdefault(written.node, []).extend(joined)
        for node, argument, is_mixed in _followers_in(definition, widening):
            text, treatment = document.segment(node), widening.inputs[argument]
            spans = [match.span() for match in spelling_pattern(parameter).finditer(text)]
            if is_mixed and treatment is Treatment.VARIABLE:
                pieces[node] = [_joined(text, *span, variable.name, dialect) for span in spans]
            else:
                pieces[node] = _input_pieces(analysis, parameter, text, spans, treatment, variable, dialect)
    return Rewrite(definition.node, _applied(analysis, change.cls, pieces, dialect), "", tuple(used.items()))


def _followers_in(definition: Definition, widening: Widening) -> list[tuple[ast.expr, str, bool]]:
    inside = set(ast.walk(definition.node)) if widening.followers else set()
    return [follower for follower in widening.followers if follower[0] in inside]


def _input_pieces(
    analysis: Analysis,
    parameter: Parameter,
    text: str,
    spans: list[tuple[int, int]],
    treatment: Treatment,
    variable: NewVariable,
    dialect: Dialect,
) -> list[_Piece]:
    if treatment is Treatment.VARIABLE:
        return [_Piece(*span, variable.name) for span in spans]
    bound = bound_in(analysis, parameter) if treatment is Treatment.BOUND else None
    if bound is not None:
        return [_Piece(*span, bound.text, bound.needs_quotes) for span in spans]
    rest = set(_WORD.findall(spelling_pattern(parameter).sub("", text)))
    if rest <= {"None", "Optional", "Union", "typing"}:  # `object` takes None already
        return [_Piece(0, len(text), dialect.name("object"))]
    return [_Piece(*span, dialect.name("object")) for span in spans]


def _joined(text: str, start: int, end: int, name: str, dialect: Dialect) -> _Piece:
    """The union of what stands between `start` and `end` with another name."""
    present = text[start:end]
    if text[:start].rstrip().endswith("|") or text[end:].lstrip().startswith("|"):
        return _Piece(start, end, f"{present} | {name}")
    if _enclosing_head(text, start) == "Union" and text[start - 1] not in "'\"":
        return _Piece(start, end, f"{present}, {name}")
    if dialect.uses_bar:
        return _Piece(start, end, f"{present} | {name}")
    union = dialect.name("Union")
    optional = re.search(r"[\w.]*\bOptional\[$", text[:start])
    if optional and text[end:].startswith("]"):
        return _Piece(optional.start(), end + 1, f"{union}[{present}, {name}, None]")
    return _Piece(start, end, f"{union}[{present}, {name}]")


def _enclosing_head(text: str, position: int) -> str:
    depth = 0
    for index in range(position - 1, -1, -1):
        depth += (text[index] == "]") - (text[index] == "[")
        if depth < 0:
            return "".join(re.findall(r"\w*$", text[:index]))
    return ""


def _applied(
    analysis: Analysis, cls: ClassDef, pieces: dict[ast.expr, list[_Piece]], dialect: Dialect
) -> dict[ast.expr, str]:
    texts = {}
    for node, replacements in pieces.items():
        text = analysis.document(cls.module).segment(node)
        for start, end, new, needs_quotes in sorted(set(replacements), reverse=True):
            is_in_string = bool(
                sum(text.count(mark, 0, start) % 2 for mark in "'\"") or text[:3] in ("'" * 3, '"' * 3)
            )
            if needs_quotes and dialect.quote and not is_in_string and "|" not in text:
                new = f"{dialect.quote}{new}{dialect.quote}"
            text = text[:start] + new + text[end:]
        is_bare_union = "|" in text and not any(mark in text for mark in "'\"")
        if dialect.quote and is_bare_union and any(piece.needs_quotes for piece in replacements):
            text = f"{dialect.quote}{' '.join(text.split())}{dialect.quote}"
        texts[node] = text
    return texts


def _own_class(analysis: Analysis, cls: ClassDef, arguments: dict[Parameter, str]) -> str:
    document = analysis.document(cls.module)
    header = "".join(map(document.segment, document.classes[cls.header.line].bases))
    spelled = []
    for parameter in analysis.parameters(cls):
        found = spelling_pattern(parameter).search(header)
        name = found[0] if found else parameter.name
        if parameter.variable.kind == "TypeVarTuple":
            unpacked = re.search(rf"[\w.]*Unpack\[\s*{re.escape(name)}\s*\]", header)
            name = unpacked[0] if unpacked else f"*{name}"
        spelled.append(arguments.get(parameter, name))
    return f"{cls.scope.namespace.name.rpartition('<locals>.')[2]}[{', '.join(spelled)}]"


def _reads_first_argument(node: FunctionNode) -> bool:
    first = arguments_of(node)[0].arg
    return any(isinstance(inner, ast.Name) and inner.id == first for inner in ast.walk(node))
