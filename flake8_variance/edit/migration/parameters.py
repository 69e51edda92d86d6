"""A type variable as a PEP 695 parameter: its bound, constraints and default, in the class's module."""

import ast
import copy
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from ...bodies.scopes import dotted
from ...errors import SourceError
from ...extract.conditions import last_name
from ...extract.mutation import targets_of
from ...link.names.definitions import Missing, Parameter, TypeVariable, full_name
from ...syntax.lexer import tokens
from ..source.editor import ModuleEditor
from ..source.module import ParsedModule
from ..source.names import ImportedName, imports_of, parse_annotation
from ..source.spelling import TYPING, absolute, is_in_typing, is_standard, package_of
from .project import MigrationProject, TraditionalClass

_FIRST_WITH_DEFAULTS = (3, 13)
_STARS = {"TypeVar": "", "ParamSpec": "**", "TypeVarTuple": "*"}


class _Spelling(NamedTuple):
    text: str
    runs: bool  # it is bound when the class is made


def parameter_list(
    project: MigrationProject, candidate: TraditionalClass, editor: ModuleEditor, names: Mapping[Parameter, str]
) -> str:
    """Without its brackets. Raises `SourceError` if it cannot be written."""
    defaults = [parameter.variable.default is not None for parameter in candidate.parameters]
    if defaults != sorted(defaults):
        raise SourceError("a parameter without a default follows one that has one")
    return ", ".join(
        _Writer(project, candidate, editor, parameter, names).text() for parameter in candidate.parameters
    )


class _Writer:
    def __init__(
        self,
        project: MigrationProject,
        candidate: TraditionalClass,
        editor: ModuleEditor,
        parameter: Parameter,
        names: Mapping[Parameter, str],
    ) -> None:
        self._names = names
        self._project = project
        self._candidate = candidate
        self._editor = editor
        self._parameter = parameter
        self._variable = parameter.variable
        self._home = parameter.variable.scope.module
        self._origin = project.parsed(self._home)
        self._user = editor.module.classes[candidate.cls.header.line]
        self._runs = True  # of the type that is being written
        self._was_quoted = False

    def text(self) -> str:
        if self._variable.default is not None and self._editor.target < _FIRST_WITH_DEFAULTS:
            raise SourceError(
                f"'{self._parameter.name}' has a default, which the new syntax has only from Python 3.13"
            )
        name, kind, call = self._names[self._parameter], self._variable.kind, self._declaration()
        keywords = {keyword.arg: keyword.value for keyword in call.keywords}
        if None in keywords or any(isinstance(argument, ast.Starred) for argument in call.args):
            raise SourceError(f"the arguments of '{name}' are computed")
        if name.startswith("__") and not name.endswith("__"):
            raise SourceError(f"Python would mangle the name '{name}'")
        text, bound, default = _STARS[kind] + name, keywords.get("bound"), keywords.get("default")
        if call.args[1:]:
            text += f": ({', '.join(map(self._type, call.args[1:]))})"
        elif bound and kind == "TypeVar" and ast.unparse(bound) != "None":
            text += f": {self._type(bound)}"
        if default is None or last_name(default) == "NoDefault":
            return text
        if isinstance(default, ast.List | ast.Tuple):
            return f"{text} = [{', '.join(map(self._type, default.elts))}]"
        return f"{text} = {self._type(default)}"

    def _declaration(self) -> ast.Call:
        """The one that type checkers read. Under any test but `TYPE_CHECKING`, all branches must agree."""
        variable, origin = self._variable, self._origin
        assigned = self._project.assignments(self._home).get(variable.name, ())
        calls = {node: node.value for node in assigned if isinstance(node.value, ast.Call)}
        own = next((node for node in calls if node.lineno == variable.line), None)
        if own is None:
            raise SourceError(f"the declaration of '{variable.name}' cannot be read")
        tests = [node.test for node in origin.ancestors(own) if isinstance(node, ast.If)]
        if variable.scope.parent is None and not any("TYPE_CHECKING" in ast.unparse(test) for test in tests):
            rivals = (node for node in calls if node in origin.globals and node not in origin.tree.body)
            if any(_limits(calls[node]) != _limits(calls[own]) for node in rivals):
                place = self._project.place(self._home, variable.line)
                raise SourceError(f"'{variable.name}' is declared differently in the branches at {place}")
        return calls[own]

    def _type(self, node: ast.expr) -> str:
        """In quotes if a name in it is not bound yet, since a library may read a bound at once."""
        self._runs, self._was_quoted = True, False
        text = ast.unparse(self._translated(copy.deepcopy(node)))
        if self._runs or self._editor.module.is_stub:
            return _with_quotes(text, self._editor.style.quote) if "'" in text else text
        is_foreign = self._home is not self._candidate.cls.module
        if self._candidate.has_read_annotations and (is_foreign or not self._was_quoted):
            raise SourceError(f"it needs {text} at run time, and importing that here may close a cycle")
        quote = self._editor.style.quote
        inner = _with_quotes(text, "'" if quote == '"' else '"')
        return f"{quote}{inner}{quote}" if quote not in inner and "\\" not in inner else repr(text)

    def _translated(self, node: ast.expr, is_value: bool = False) -> ast.expr:
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and not is_value:
            parsed = parse_annotation(node.value)
            if not isinstance(parsed, ast.List) or len(parsed.elts) != 1:
                raise SourceError(f"{node.value!r} in the declaration of '{self._variable.name}' is not a type")
            self._was_quoted = True
            return self._translated(parsed.elts[0])
        if qualified := dotted(node):
            text, runs = self._spell(qualified)
            self._runs = self._runs and runs
            return ast.Name(text)
        match node:
            case ast.Subscript(value=value, slice=inner):
                form = last_name(value)
                items = inner.elts if isinstance(inner, ast.Tuple) else [inner]
                items = [
                    self._translated(item, is_value or form == "Literal" or (form == "Annotated" and index > 0))
                    for index, item in enumerate(items)
                ]
                node.value, node.slice = (
                    self._translated(value),
                    ast.Tuple(items) if isinstance(inner, ast.Tuple) else items[0],
                )
            case ast.BinOp():
                node.left, node.right = (
                    self._translated(node.left, is_value),
                    self._translated(node.right, is_value),
                )
            case ast.List() | ast.Tuple():
                node.elts = [self._translated(item, is_value) for item in node.elts]
            case ast.Starred():
                node.value = self._translated(node.value, is_value)
            case ast.Constant() | ast.UnaryOp(operand=ast.Constant()):
                pass
            case _:
                raise SourceError(f"the declaration of '{self._variable.name}' computes {ast.unparse(node)}")
        return node

    def _spell(self, qualified: str) -> _Spelling:
        (analysis, cls), variable = self._candidate, self._variable
        wanted = analysis.types.head(variable.scope, qualified)
        if isinstance(wanted, TypeVariable):
            for parameter in self._candidate.parameters:
                if parameter.variable is wanted:
                    return _Spelling(self._names[parameter], True)
            raise SourceError(f"'{variable.name}' refers to '{qualified}', which is no parameter of the class")
        first = qualified.partition(".")[0]
        is_rebound = analysis.types.head(variable.scope, qualified, variable.line) != wanted
        is_in_outer_class = (
            cls.outer.cls and cls.outer is not variable.scope and first in cls.outer.namespace.symbols
        )
        if is_rebound or is_in_outer_class:
            raise SourceError(f"'{qualified}' in the declaration of '{variable.name}' means something else here")
        is_hidden = first in self._names.values()
        if analysis.types.head(cls.outer, qualified) == wanted and not is_hidden and self._is_visible(first):
            return _Spelling(qualified, _is_bound(self._editor.module, first, self._user.lineno))
        if variable.scope.parent is not None or wanted is None:
            raise SourceError(f"'{qualified}' in the declaration of '{variable.name}' means something else here")
        entries = [entry for entry in imports_of(self._origin) if entry.bound == first]
        if entries:
            entry = max(entries, key=lambda entry: _leads_to(entry, qualified))
            return self._import(*self._imported(entry, qualified), not self._origin.is_guarded(entry.statement))
        if isinstance(wanted, Missing):
            raise SourceError(f"'{qualified}' in the declaration of '{variable.name}' cannot be found")
        if first in variable.scope.namespace.symbols:
            return self._import(self._home.name, qualified, _is_bound(self._origin, first, len(self._origin.lines)))
        module, _, name = full_name(wanted).rpartition(".")  # a builtin, or from a star import
        return self._import(module, name, True)

    def _is_visible(self, name: str) -> bool:
        """`import a.b` makes `a` known, and the resolver then finds `a.c` too, which may not have been imported."""
        plain = [i for i in imports_of(self._editor.module) if i.bound == name and not (i.source or i.alias.asname)]
        theirs = {i.alias.name for i in imports_of(self._origin) if i.bound == name and not i.source}
        return not plain or theirs <= {entry.alias.name for entry in plain}

    def _imported(self, entry: ImportedName, qualified: str) -> tuple[str, str]:
        """The module that a name comes from, and how it goes on from there."""
        if entry.source:
            source = absolute(entry.source, package_of(self._home.path, self._home.name))
            return source, entry.alias.name + qualified.removeprefix(entry.bound)
        if not _leads_to(entry, qualified):  # `import os.path` gives `os.PathLike` too
            return entry.bound, qualified.partition(".")[2]
        return entry.alias.name, qualified.removeprefix(f"{entry.alias.asname or entry.alias.name}.")

    def _import(self, module: str, qualified: str, runs_there: bool) -> _Spelling:
        name, dot, rest = qualified.partition(".")
        editor, here = self._editor, self._candidate.cls.module
        if module == here.name:
            return _Spelling(qualified, _is_bound(editor.module, name, self._user.lineno))
        if module == TYPING[0] or (module == TYPING[1] and is_in_typing(name, editor.target)):
            return _Spelling(editor.typing_name(name, True, self._user) + dot + rest, True)
        runs = runs_there and (is_standard(module) or self._may_import(module, name))
        return _Spelling(editor.import_name(module, name, runs, self._user) + dot + rest, runs)

    def _may_import(self, module: str, name: str) -> bool:
        """At run time. In a cycle of imports, a new one may find its module only half run."""
        home, here = self._home, self._candidate.cls.module
        if home.is_stub:
            return False
        if module != home.name:
            return not self._project.may_import(here, module, {here.name, home.name})
        package, editing = package_of(here.path, here.name), self._editor.module
        comes_along = _is_bound(self._origin, name, self._variable.line) and any(
            (absolute(i.source, package), i.alias.name) == (module, self._variable.name)
            and not editing.is_guarded(i.statement)
            for i in imports_of(editing)
        )
        return comes_along or not self._project.may_import(here, module, {here.name})


def _limits(call: ast.Call) -> list[str]:
    return sorted(map(ast.unparse, [*call.args[1:], *call.keywords]))


def _leads_to(entry: ImportedName, qualified: str) -> bool:
    return bool(entry.source) or qualified.startswith(f"{entry.alias.asname or entry.alias.name}.")


def _is_bound(module: ParsedModule, name: str, line: int) -> bool:
    """When that line runs. A name that the module's own scope does not bind is a builtin, or a local one."""
    binders = _binders(module).get(name, ())
    return not binders or any((node.end_lineno or 0) < line and not module.is_guarded(node) for node in binders)


@lru_cache(maxsize=16)
def _binders(module: ParsedModule) -> dict[str, list[ast.stmt]]:
    found: dict[str, list[ast.stmt]] = {}
    for entry in imports_of(module):
        found.setdefault(entry.bound, []).append(entry.statement)
    for node in module.globals:
        own_name = getattr(node, "name", "")
        for name in (*map(dotted, targets_of(node)), getattr(own_name, "id", own_name)):
            found.setdefault(name, []).append(node)
    return found


def _with_quotes(text: str, quote: str) -> str:
    for token in [token for token in tokens(text) if token.kind == "string"]:
        string = text[token.start : token.end]
        if string.count("'") == 2 and '"' not in string:
            text = text[: token.start] + string.replace("'", quote) + text[token.end :]
    return text
