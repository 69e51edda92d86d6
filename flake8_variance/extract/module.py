"""A module's statements to namespaces and their bindings."""

import ast
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import SourceError, reason_for
from ..summary import (
    Annotation,
    Assignment,
    Binding,
    Call,
    ClassHeader,
    ClassStatement,
    Function,
    Import,
    Instances,
    ModuleSummary,
    Namespace,
    Subscript,
    Term,
    TypeStatement,
    annotations_of,
)
from ..syntax.document import FunctionNode
from ..syntax.parsing import normalized, parse, source_text
from . import signatures
from .conditions import branches
from .instances import InstanceCollector
from .postponing import outline, parse_in_place
from .source import DEFINITIONS, Source, blocks, statements
from .terms import bind_targets, decorator_term, outline_term, value_term

VARIANCE_KEYWORDS = ("covariant", "contravariant", "infer_variance")
_WORTH_LEAVING_OUT = 2000  # characters; the whole tree may be needed later


def summarize_bytes(data: bytes, target: tuple[int, int]) -> ModuleSummary:
    return parse_and_summarize(data, target)[1]


def parse_and_summarize(
    data: bytes, target: tuple[int, int], tree: ast.Module | None = None, is_standard: bool = False
) -> tuple[ast.Module | None, ModuleSummary]:
    """`tree` saves parsing the data again. It comes back, or None if only an outline was parsed."""
    text = source_text(data)
    try:
        shorter, waiting = outline(text, is_standard)
        if tree is None and len(text) - len(shorter) >= _WORTH_LEAVING_OUT:
            with suppress(SourceError):
                return None, summarize(parse(shorter), text, target, waiting)
            waiting = {}
        tree = tree or parse(text)
        return tree, summarize(tree, text, target, waiting)
    except Exception as error:
        raise SourceError(reason_for(error)) from None


def summarize(
    tree: ast.Module, text: str, target: tuple[int, int], waiting: Mapping[int, str] | None = None
) -> ModuleSummary:
    """`text` is the tree's source, with `\\n` for every line end."""
    return _Visitor(Source(text, target), waiting or {}).module(tree)


@dataclass(slots=True)
class _Scope:
    """A namespace while it is being filled."""

    index: int
    prefix: str
    instances: InstanceCollector | None = None
    may_be_generic: bool = False
    symbols: dict[str, list[Binding]] = field(default_factory=dict)
    bound: list[str] = field(default_factory=list)  # every binding's name, in order
    taken: frozenset[str] = frozenset()  # bound by an earlier branch of an enclosing `if` or `try`

    def bind(self, name: str, binding: Binding) -> None:
        self.bound.append(name)
        is_alternative = name in self.taken or "*" in self.taken
        self.symbols.setdefault(name, []).append(replace(binding, alternative=True) if is_alternative else binding)

    def renamings(self) -> tuple[tuple[str, str], ...]:
        found = []
        for name, bindings in self.symbols.items():
            for binding in bindings:
                old = binding.name if type(binding) is Import else getattr(binding, "value", None)
                if isinstance(old, str) and old != name:
                    found.append((old.rpartition(".")[2], name))
        return tuple(found)

    def frozen_symbols(self) -> dict[str, tuple[Binding, ...]]:
        return {name: tuple(bindings) for name, bindings in self.symbols.items()}


class _Visitor:
    def __init__(self, source: Source, waiting: Mapping[int, str]) -> None:
        self._source = source
        self._waiting = waiting
        self._namespaces: dict[int, Namespace] = {}
        self._opened = 0
        self._stars: list[Import] = []
        self._exports: list[str] = []
        self._exports_complete: bool | None = None
        self._declarations: dict[tuple[str, int], None] = {}

    def module(self, tree: ast.Module) -> ModuleSummary:
        scope = self._open("")
        self._block(tree.body, scope)
        self._namespaces[0] = Namespace("", None, (), scope.frozen_symbols(), scope.renamings())
        return ModuleSummary(
            tuple(self._namespaces[index] for index in range(self._opened)),
            tuple(self._stars),
            tuple(self._exports),
            bool(self._exports_complete),
            tuple(self._declarations),
            self._source.pins.misplaced(tree),
        )

    def _open(self, prefix: str) -> _Scope:
        self._opened += 1
        return _Scope(self._opened - 1, prefix)

    def _block(self, body: list[ast.stmt], scope: _Scope) -> None:
        for node in body:
            match node:
                case ast.FunctionDef() | ast.AsyncFunctionDef():
                    self._function(node, scope)
                case ast.Import() | ast.ImportFrom():
                    for name, binding in signatures.imports(node):
                        if name == "*":
                            self._stars.append(replace(binding, alternative="*" in scope.taken))
                            scope.bound.append("*")
                        else:
                            scope.bind(name, binding)
                case ast.Assign():
                    annotation = signatures.comment_annotation(node, self._source)
                    for target in node.targets:
                        self._assign(target, annotation, node.value, scope)
                case ast.AnnAssign():
                    self._assign(
                        node.target, signatures.annotation(node.annotation, self._source), node.value, scope
                    )
                case ast.ClassDef():
                    self._class(node, scope)
                case ast.AugAssign(ast.Name("__all__"), _, value):
                    self._export(value)
                case ast.Expr(ast.Call(ast.Attribute(ast.Name("__all__"), "extend" | "append"), [value])):
                    self._export(value)
                case ast.Expr(ast.Call(ast.Attribute(ast.Name("__all__"), "remove"), [ast.Constant(removed)])):
                    self._exports = [name for name in self._exports if name != removed]
                case ast.If():
                    self._alternatives(branches(node, self._source.target), scope)
                case ast.Try() | ast.TryStar():
                    self._alternatives(
                        [node.body + node.orelse, *(handler.body for handler in node.handlers)], scope
                    )
                    self._block(node.finalbody, scope)
                case _ if type(node).__name__ == "TypeAlias":
                    self._type_statement(node, scope)
                case _:
                    self._alternatives(blocks(node), scope)

    def _alternatives(self, bodies: list[list[ast.stmt]], scope: _Scope) -> None:
        taken, start = scope.taken, len(scope.bound)
        for index, body in enumerate(bodies):
            if index and body:
                scope.taken = taken.union(scope.bound[start:])
            self._block(body, scope)
        scope.taken = taken

    def _assign(
        self, pattern: ast.expr, annotation: Annotation | None, node: ast.expr | None, scope: _Scope
    ) -> None:
        value = None
        if node is not None:
            value = value_term(node) if scope.may_be_generic else outline_term(node, getattr(pattern, "id", ""))
        shares: list[tuple[ast.expr, Term | None]] = [(pattern, value)]
        if isinstance(pattern, ast.Tuple | ast.List) and value is not None:
            if isinstance(node, ast.Tuple | ast.List) and len(node.elts) == len(pattern.elts):
                for target, item in zip(pattern.elts, node.elts, strict=True):
                    self._assign(target, None, item, scope)
                return
            shares, annotation = list(bind_targets(pattern, value)), None
        for target, share in shares:
            if not isinstance(target, ast.Name):
                continue
            if target.id == "__all__" and scope.index == 0 and node:
                self._export(node)
                continue
            column, pins = self._source.column(target), self._source.pins.of_declaration(target, node)
            scope.bind(target.id, Assignment(target.lineno, column, annotation, share, pins=pins))
            if pins or (isinstance(share, Call) and _may_declare_variance(target.id, dict(share.keywords))):
                self._declarations[target.id, scope.index] = None

    def _export(self, node: ast.expr) -> None:
        inner = list(ast.walk(node))
        self._exports += [n.value for n in inner if isinstance(n, ast.Constant) and isinstance(n.value, str)]
        others = [n.value for n in inner if isinstance(n, ast.Attribute) and n.attr == "__all__"]
        self._exports += [f"{ast.unparse(module)}.__all__" for module in others]
        computed = sum(isinstance(n, ast.Name) and n.id not in ("list", "tuple", "__all__") for n in inner) > len(
            others
        )
        self._exports_complete = not computed and self._exports_complete is not False

    def _type_statement(self, node: Any, scope: _Scope) -> None:
        value = signatures.annotation(node.value, self._source)
        statement = TypeStatement(node.lineno, self._source.column(node), signatures.type_parameters(node), value)
        scope.bind(node.name.id, statement)

    def _function(self, node: FunctionNode, scope: _Scope) -> None:
        function = signatures.function(node, self._source)
        scope.bind(node.name, function)
        body = list(statements(node.body))
        namespace = None
        if _defines_types(body) or (
            scope.may_be_generic and any(isinstance(s, ast.Import | ast.ImportFrom) for s in body)
        ):
            namespace = self._opened
            self._function_scope(node, function, scope)
        if scope.instances:
            scope.instances.add_method(node, function, body, namespace)

    def _function_scope(self, node: FunctionNode, function: Function, parent: _Scope) -> None:
        name = f"{parent.prefix}{node.name}.<locals>"
        scope = self._open(name + ".")
        for argument in function.arguments:
            scope.bind(argument.name, Assignment(node.lineno, function.column, argument.annotation, None))
        self._block(node.body, scope)
        signature = tuple(annotation.term for annotation in annotations_of(function))
        self._namespaces[scope.index] = Namespace(
            name,
            parent.index,
            function.type_parameters,
            scope.frozen_symbols(),
            scope.renamings(),
            signature=signature,
        )

    def _class(self, node: ast.ClassDef, parent: _Scope) -> None:
        source = self._source
        header = ClassHeader(
            node.lineno,
            source.column(node),
            tuple([decorator_term(decorator) for decorator in node.decorator_list]),
            tuple([signatures.annotation(base, source) for base in node.bases]),
            tuple([(keyword.arg or "", signatures.annotation(keyword.value, source)) for keyword in node.keywords]),
            source.pins.of_class(node),
        )
        name, type_parameters = parent.prefix + node.name, signatures.type_parameters(node)
        scope = self._open(f"{name}.")
        if text := self._waiting.get(node.lineno):
            namespace = PostponedClass.of(name, parent.index, header, text, *source.target)
        else:
            symbols, instances = self.class_body(node, header, scope)
            namespace = Namespace(name, parent.index, type_parameters, symbols, header=header, instances=instances)
        self._namespaces[scope.index] = namespace
        parent.bind(node.name, ClassStatement(node.lineno, scope.index))

    def class_body(
        self, node: ast.ClassDef, header: ClassHeader, scope: _Scope
    ) -> tuple[dict[str, tuple[Binding, ...]], Instances]:
        has_arguments = any(isinstance(base.term, Subscript) for base in header.bases)
        scope.may_be_generic = has_arguments or bool(getattr(node, "type_params", None))
        scope.instances = InstanceCollector(self._source, scope.may_be_generic)
        self._block(node.body, scope)
        return scope.frozen_symbols(), scope.instances.finish(scope.symbols)


class PostponedClass(Namespace):
    """A class that is kept as text until its members are asked for. Those of most classes never are."""

    __slots__ = ("major", "minor", "path", "text")
    major: int
    minor: int
    text: str
    path: str  # for a syntax error in the text

    @classmethod
    def of(cls, name: str, parent: int, header: ClassHeader, text: str, major: int, minor: int) -> Namespace:
        self = cls(name, parent, (), {}, header=header)
        self._set(text=text, major=major, minor=minor, path="")
        for field_name in ("symbols", "instances"):
            delattr(self, field_name)
        return self

    def may_have(self, name: str) -> bool:
        return name in normalized(self.text)

    def __getattr__(self, name: str) -> object:
        """Python calls this only for a slot that is empty."""
        if name not in ("symbols", "instances") or self.header is None:
            raise AttributeError(name)
        node, text = parse_in_place(self.text, self.header.line, self.path)
        symbols, instances = _Visitor(Source(text, (self.major, self.minor)), {}).class_body(
            node, self.header, _Scope(1, "")
        )
        self._set(symbols=symbols, instances=instances)
        return getattr(self, name)

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            setattr(self, name, value)


def _may_declare_variance(name: str, keywords: Iterable[str | None]) -> bool:
    """For a call that is assigned to a name."""
    return name.endswith(("_co", "_contra")) or any(keyword in VARIANCE_KEYWORDS for keyword in keywords)


def _defines_types(body: list[ast.stmt]) -> bool:
    """Whether a function, or one inside it, defines a class or may declare a variance."""
    for node in body:
        if isinstance(node, DEFINITIONS):
            if isinstance(node, ast.ClassDef) or _defines_types(list(statements(node.body))):
                return True
        elif isinstance(node, ast.Assign) and isinstance(node.value, ast.Call):
            name = getattr(node.targets[0], "id", "")
            if _may_declare_variance(name, (keyword.arg for keyword in node.value.keywords)):
                return True
    return False
