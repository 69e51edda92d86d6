"""How a module reaches attributes: through `self`, or through anything else. Names are all that it goes by.

Only the statements in which a name stands are read, when that name is first asked about.
"""

import ast
import re
from collections.abc import Iterator

from ..bodies import library
from ..bodies.scopes import dotted
from ..syntax.document import Document, FunctionNode
from ..syntax.paths import NodePath, arguments_of, nodes_in, walk_lines

ANY_NAME = "*"
_REFLECTION = frozenset({"getattr", "setattr", "delattr", "__getattribute__", "__setattr__", "__delattr__"})
_BY_NAME = frozenset({"attrgetter", "methodcaller"})
_REACHING_ANY = (*_REFLECTION, *_BY_NAME, "__dict__", "vars")


class Accesses:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._read: set[str] = set()
        self._receivers: dict[ast.AST, str] = {}
        self._on_self: set[str] = set()
        self._on_others: set[str] = set()
        self._changed_on_others: set[str] = set()

    def on_self(self, name: str) -> bool:
        return self._look_for(name) in self._on_self

    def on_others(self, name: str) -> bool:
        return self._look_for(name) in self._on_others

    def changed_on_others(self, name: str) -> bool:
        return self._look_for(name) in self._changed_on_others

    def _look_for(self, name: str) -> str:
        if name not in self._read:
            self._read.add(name)
            words = _REACHING_ANY if name == ANY_NAME else (name,)
            lines = sorted({line for word in words for line in self._document.lines_with(word)})
            for path in walk_lines(self._document.tree, lines):
                self._note(path)
        return name

    def _note(self, path: NodePath) -> None:
        match node := path.node:
            case ast.Attribute(value=holder, attr=name):
                self._reach(holder, name, path, changes=not isinstance(node.ctx, ast.Load))
                if name == "__dict__":
                    self._reach(holder, ANY_NAME, path, changes=True)
                elif name in library.CHANGING:
                    self._change_inside(holder, path)
            case ast.Subscript(value=holder, ctx=ast.Store() | ast.Del()):
                self._change_inside(holder, path)
            case ast.ClassDef():
                self._on_others.update(_republished(node))
            case ast.MatchClass():
                self._on_others.update(node.kwd_attrs)
            case ast.Call(func=ast.Attribute(value=holder, attr="__setattr__"), args=[spelled, _]):
                self._reach(holder, _text(spelled) or ANY_NAME, path, changes=True)
            case ast.Call(func=ast.Attribute(value=holder, attr="__getattribute__"), args=[spelled]):
                self._reach(holder, _text(spelled) or ANY_NAME, path, changes=False)
            case ast.Call(func=ast.Name(id=function) | ast.Attribute(attr=function), args=[first, *rest]):
                if function == "vars":
                    self._reach(first, ANY_NAME, path, changes=True)
                elif function in _REFLECTION and rest:
                    self._reach(first, _text(rest[0]) or ANY_NAME, path, changes="get" not in function)
                elif function in _BY_NAME:
                    self._on_others.update(re.findall(r"\w+", " ".join(map(_text, [first, *rest]))) or [ANY_NAME])

    def _reach(self, holder: ast.expr, name: str, at: NodePath, changes: bool) -> None:
        if _is_receiver(holder, self._receiver_at(at)):
            self._on_self.add(name)
            return
        self._on_others.add(name)
        if changes:
            self._changed_on_others.add(name)

    def _change_inside(self, target: ast.expr, at: NodePath) -> None:
        while isinstance(target, ast.Subscript):
            target = target.value
        if isinstance(target, ast.Attribute):
            self._reach(target.value, target.attr, at, changes=True)

    def _receiver_at(self, path: NodePath) -> str:
        """The name that surely stands for the instance or class there, or ""."""
        around = path.function()
        if around is None or not isinstance(function := around.node, FunctionNode | ast.Lambda):
            return ""
        if function not in self._receivers:
            parent = next(outer.node for outer in around.ancestors() if not isinstance(outer.node, ast.If))
            if isinstance(function, FunctionNode) and isinstance(parent, ast.ClassDef):
                self._receivers[function] = _receiver_of(function)
            else:
                outer = self._receiver_at(around)
                self._receivers[function] = "" if any(a.arg == outer for a in arguments_of(function)) else outer
        return self._receivers[function]


def _receiver_of(method: FunctionNode) -> str:
    parameters = [argument.arg for argument in (*method.args.posonlyargs, *method.args.args)]
    if not parameters or any(dotted(decorator) == "staticmethod" for decorator in method.decorator_list):
        return ""
    stores = (node.id for node in nodes_in(method) if isinstance(node, ast.Name) and type(node.ctx) is ast.Store)
    return "" if parameters[0] in stores else parameters[0]


def _republished(cls: ast.ClassDef) -> Iterator[str]:
    """Members that the body offers in another way: `put = _put`, `x = property(_get)`, `__match_args__`."""
    for statement in cls.body:
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            parts = list(ast.walk(statement.value))
            yield from (part.id for part in parts if isinstance(part, ast.Name))
            if any(isinstance(node, ast.Name) and node.id == "__match_args__" for node in ast.walk(statement)):
                yield from (_text(part) for part in parts if isinstance(part, ast.Constant))


def _is_receiver(node: ast.expr, receiver: str) -> bool:
    match node:
        case ast.Name(id=name) | ast.Call(func=ast.Name(id="super"), args=[_, ast.Name(id=name)]):
            return name == receiver
        case ast.Call(func=ast.Name(id="super"), args=[]):
            return bool(receiver)
    return False


def _text(node: ast.expr) -> str:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""
