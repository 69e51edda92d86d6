"""How a module reaches attributes: through `self`, or through anything else. Names are all that it goes by."""

import ast
import re
from collections.abc import Iterator

from ..bodies import library
from ..bodies.scopes import dotted
from ..syntax.document import FunctionNode
from ..syntax.paths import children, nodes_in

ANY_NAME = "*"
_REFLECTION = frozenset({"getattr", "setattr", "delattr", "__getattribute__", "__setattr__", "__delattr__"})
_BY_NAME = frozenset({"attrgetter", "methodcaller"})


class Accesses:
    def __init__(self, tree: ast.Module) -> None:
        self.on_self: set[str] = set()
        self.on_others: set[str] = set()
        self.changed_on_others: set[str] = set()
        pending: list[tuple[ast.AST, str]] = [(tree, "")]
        while pending:
            node, receiver = pending.pop()
            if isinstance(node, ast.Name | ast.Constant):
                continue
            self._note(node, receiver)
            for child in children(node):
                if isinstance(child, FunctionNode | ast.Lambda):
                    pending.append((child, _receiver_in(child, node, receiver)))
                elif isinstance(child, ast.ClassDef):
                    pending += _class_parts(child, receiver)
                    self.on_others.update(_republished(child))
                else:
                    pending.append((child, receiver))

    def _note(self, node: ast.AST, receiver: str) -> None:
        match node:
            case ast.Attribute(value=holder, attr=name):
                self._reach(holder, name, receiver, changes=not isinstance(node.ctx, ast.Load))
                if name == "__dict__":
                    self._reach(holder, ANY_NAME, receiver, changes=True)
                elif name in library.CHANGING:
                    self._change_inside(holder, receiver)
            case ast.Subscript(ctx=ast.Store() | ast.Del()):
                self._change_inside(node.value, receiver)
            case ast.MatchClass():
                self.on_others.update(node.kwd_attrs)
            case ast.Call(func=ast.Attribute(value=holder, attr="__setattr__"), args=[spelled, _]):
                self._reach(holder, _text(spelled) or ANY_NAME, receiver, changes=True)
            case ast.Call(func=ast.Attribute(value=holder, attr="__getattribute__"), args=[spelled]):
                self._reach(holder, _text(spelled) or ANY_NAME, receiver, changes=False)
            case ast.Call(func=ast.Name(id=function) | ast.Attribute(attr=function), args=[first, *rest]):
                if function == "vars":
                    self._reach(first, ANY_NAME, receiver, changes=True)
                elif function in _REFLECTION and rest:
                    self._reach(first, _text(rest[0]) or ANY_NAME, receiver, changes="get" not in function)
                elif function in _BY_NAME:
                    self.on_others.update(re.findall(r"\w+", " ".join(map(_text, node.args))) or [ANY_NAME])

    def _reach(self, holder: ast.expr, name: str, receiver: str, changes: bool) -> None:
        if _is_receiver(holder, receiver):
            self.on_self.add(name)
            return
        self.on_others.add(name)
        if changes:
            self.changed_on_others.add(name)

    def _change_inside(self, target: ast.expr, receiver: str) -> None:
        while isinstance(target, ast.Subscript):
            target = target.value
        if isinstance(target, ast.Attribute):
            self._reach(target.value, target.attr, receiver, changes=True)


def _class_parts(cls: ast.ClassDef, receiver: str) -> list[tuple[ast.AST, str]]:
    """Each method with its own receiver, also under an `if`."""
    parts: list[tuple[ast.AST, str]] = [(node, receiver) for node in (*cls.decorator_list, *cls.bases)]
    pending = list(cls.body)
    while pending:
        statement = pending.pop()
        if isinstance(statement, FunctionNode):
            parts.append((statement, _receiver_in(statement, cls, receiver)))
        elif isinstance(statement, ast.If):
            parts.append((statement.test, receiver))
            pending += [*statement.body, *statement.orelse]
        else:
            parts.append((ast.Module([statement], []), receiver))
    return parts


def _republished(cls: ast.ClassDef) -> Iterator[str]:
    """Members that the body offers in another way: `put = _put`, `x = property(_get)`, `__match_args__`."""
    for statement in cls.body:
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            parts = list(ast.walk(statement.value))
            yield from (part.id for part in parts if isinstance(part, ast.Name))
            if any(isinstance(node, ast.Name) and node.id == "__match_args__" for node in ast.walk(statement)):
                yield from (_text(part) for part in parts if isinstance(part, ast.Constant))


def _receiver_in(function: FunctionNode | ast.Lambda, parent: ast.AST, outer: str) -> str:
    """The name that surely stands for the instance or class inside a function, or ""."""
    parameters = [argument.arg for argument in (*function.args.posonlyargs, *function.args.args)]
    if isinstance(function, ast.Lambda) or not isinstance(parent, ast.ClassDef):
        shadows = any(isinstance(node, ast.arg) and node.arg == outer for node in ast.walk(function.args))
        return "" if shadows else outer
    if not parameters or any(dotted(decorator) == "staticmethod" for decorator in function.decorator_list):
        return ""
    stores = (node.id for node in nodes_in(function) if isinstance(node, ast.Name) and type(node.ctx) is ast.Store)
    return "" if parameters[0] in stores else parameters[0]


def _is_receiver(node: ast.expr, receiver: str) -> bool:
    match node:
        case ast.Name(id=name) | ast.Call(func=ast.Name(id="super"), args=[_, ast.Name(id=name)]):
            return name == receiver
        case ast.Call(func=ast.Name(id="super"), args=[]):
            return bool(receiver)
    return False


def _text(node: ast.expr) -> str:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""
