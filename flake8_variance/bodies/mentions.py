"""Whether a function or a class is handed to other code, which may then read its annotations.

That happens by its name, or with the whole module that holds it. A name that another definition shares counts too.
"""

import ast
import re
from collections import Counter
from collections.abc import Callable
from functools import lru_cache

from ..analysis import Analysis
from ..link.names.definitions import CONSTRUCTORS, ClassDef, FunctionDef, Module
from ..syntax.document import FunctionNode
from ..syntax.paths import NodePath, walk_lines
from .functions import FunctionBody
from .library import names_in
from .scopes import bound_by
from .types import ExpressionTypes
from .words import Test, last_part

_TAKING_CLASSES = names_in("builtins", "isinstance issubclass super") | {
    f"{module}.{name}"
    for module in ("typing", "typing_extensions")
    for name in ("NewType", "TypeVar", "assert_type", "cast")
}
_IMPORT = re.compile(r"[ \t]*from [\w.]+ import [\w, ]*$")
_IMPORTED_NAMES = re.compile(r" import \([\w\s,]*")
# A call, a keyword, the end of a string or of a sentence, or the next word of prose.
_AFTER_NO_VALUE = re.compile(r"""[("']|=[^=]|\.[\s"]| (?!(?:and|as|else|for|if|in|is|not|or)\b)\w""")
_AFTER_TYPE = re.compile(r" \||\.(?!__)|:\n")
_ANNOTATED_PARTS = ("__annotations__", "__init__", "__new__", "__signature__")
_IMPORT_LIST = re.compile(r"import (\([^)]*|.*)")
_DOTTED_END = re.compile(r"[\w.]*\Z")
_OWN_NAMESPACE = re.compile(r"globals\(\)|modules\[__name__\]")
_Subject = FunctionBody | ClassDef | Module


class Mentions:
    def __init__(self, analysis: Analysis, search: Callable[[Test, str], list[Module]]) -> None:
        """`search` gives the modules in which a test holds for a word."""
        self._analysis = analysis
        self._search = search
        self._idle: set[tuple[Module, str, Test]] = set()  # where a word is no value, whatever it stands for

    def is_used_as_value(self, subject: _Subject) -> bool:
        test: Test
        home = subject if isinstance(subject, Module) else subject.module
        if isinstance(subject, Module):
            if _OWN_NAMESPACE.search(self._analysis.document(subject).text):
                return True
            names, test, is_local = [last_part(subject.path)], _may_be_module_value, False
        elif isinstance(subject, ClassDef):
            names, test, is_local = [subject.name], _may_be_class_value, subject.is_local
        elif subject.node.name in CONSTRUCTORS:
            return False  # it is reached through its class
        else:
            test = _may_be_method_value if subject.cls else _may_be_function_value
            names, is_local = [subject.node.name], subject.path.function() is not None
        for name in names:
            others = [] if is_local else self._search(test, name)
            for module in dict.fromkeys([home, *others]):
                if (module, name, test) not in self._idle:
                    with self._analysis.passing_through():
                        if self._is_value_in(module, subject, name, test, names):
                            return True
        return False

    def holders(self, module: Module, name: str) -> list[Module]:
        """The module that defines a name, and the packages above it that import the name."""
        importers = self._search(_is_imported, name)
        return [module, *(each for each in importers if module.name.startswith(f"{each.name}."))]

    def _is_value_in(self, module: Module, subject: _Subject, name: str, test: Test, names: list[str]) -> bool:
        """It adds to `names` those under which the module imports the word."""
        document, types = self._analysis.document(module), ExpressionTypes(self._analysis, module)
        is_idle, paths = True, list(walk_lines(document.tree, document.lines_with(name)))
        if isinstance(subject, FunctionBody) and subject.cls is None and _has_rival(name, paths):
            return True
        for path in paths:
            match path.node:
                case ast.alias(imported, str(other)) if imported.rpartition(".")[2] == name != other:
                    is_idle = False
                    if other not in names:
                        names.append(other)
                case ast.Name(word, ast.Load()) | ast.Attribute(_, word) if word == name:
                    if _is_value(subject, types, path):
                        is_idle = False
                        if _may_be(subject, module, types, path):
                            return True
        if is_idle:
            self._idle.add((module, name, test))
        return False


def _has_rival(name: str, paths: list[NodePath]) -> bool:
    """Whether one scope imports the name and binds it in another way too, as `except ImportError` does."""
    scopes: dict[ast.AST, list[NodePath]] = {}
    for path in paths:
        if name in bound_by(path.node):
            scope = next(
                p for p in path.ancestors() if isinstance(p.node, FunctionNode | ast.ClassDef | ast.Module)
            )
            scopes.setdefault(scope.node, []).append(path)
    return any(found[1:] and any(isinstance(p.node, ast.alias) for p in found) for found in scopes.values())


@lru_cache(maxsize=1)
def _imported_words(text: str) -> Counter[str]:
    return Counter(re.findall(r"\w+", " ".join(_IMPORT_LIST.findall(text))))


def _is_imported(word: re.Match[str]) -> bool:
    text, start = word.string, word.start()
    opening = text.rfind(" import (", 0, start)
    is_on_one_line = _IMPORT.match(text, text.rfind("\n", 0, start) + 1, start)
    return bool(is_on_one_line or (opening >= 0 and _IMPORTED_NAMES.fullmatch(text, opening, start)))


def _may_be_value(word: re.Match[str]) -> bool:
    """By the text alone, which spares parsing the modules that only import it and call it."""
    text, end = word.string, word.end()
    return text.startswith(" as ", end) if _is_imported(word) else not _AFTER_NO_VALUE.match(text, end)


def _may_be_function_value(word: re.Match[str]) -> bool:
    if word.string.endswith(("def ", "class "), 0, word.start()):
        return word[0] in _imported_words(word.string)
    return _may_be_value(word) or (_is_imported(word) and _imported_words(word.string)[word[0]] > 1)


def _may_be_module_value(word: re.Match[str]) -> bool:
    text, start, end = word.string, word.start(), word.end()
    if (text.startswith(".", end) and not text.startswith(".__dict__", end)) or not _may_be_value(word):
        return False
    before = _DOTTED_END.search(text, text.rfind("\n", 0, start) + 1, start)
    return before is not None and (before[0] + word[0]).partition(".")[0] in _imported_words(text)


def _may_be_method_value(word: re.Match[str]) -> bool:
    return word.string.endswith(".", 0, word.start()) and _may_be_value(word)


def _may_be_class_value(word: re.Match[str]) -> bool:
    text, start = word.string, word.start()
    is_type = _AFTER_TYPE.match(text, word.end()) or text.endswith(("-> ", "| "), 0, start)
    return not is_type and _may_be_value(word)


def _is_value(subject: _Subject, types: ExpressionTypes, path: NodePath) -> bool:
    if isinstance(subject, Module):
        return not isinstance(path.parent.node, ast.Attribute) or path.parent.node.attr == "__dict__"
    if not isinstance(subject, ClassDef):
        return not path.is_called
    while isinstance(path.parent.node, ast.Tuple | ast.List | ast.keyword) or (
        isinstance(path.parent.node, ast.Subscript) and path.parent.node.value is path.node
    ):
        path = path.parent
    match path.parent.node:
        case ast.Call(callee) as call:
            name = "" if callee is path.node else types.standard_name(callee, path)
            return call.func is not path.node and name not in _TAKING_CLASSES
        case ast.Attribute(attr=name):
            return name in _ANNOTATED_PARTS and not path.parent.is_called
        case ast.AnnAssign(annotation=annotation):
            return annotation is not path.node and "TypeAlias" not in ast.dump(annotation)
        case ast.Assign():
            return not isinstance(path.node, ast.Subscript)
    as_type = (ast.arg, FunctionNode, ast.ClassDef, ast.Subscript, ast.BinOp, ast.Compare)
    return not isinstance(path.parent.node, (*as_type, ast.ExceptHandler, ast.Raise, ast.MatchClass))


def _may_be(subject: _Subject, module: Module, types: ExpressionTypes, path: NodePath) -> bool:
    """By full names, so that a stub's definition and its module's are one."""
    node = path.node
    assert isinstance(node, ast.Name | ast.Attribute)
    found = types.definition(node, path)
    if isinstance(subject, Module):
        return isinstance(found, Module) and found.name == subject.name
    if isinstance(subject, ClassDef):
        is_same = isinstance(found, ClassDef) and found.full_name == subject.full_name
        return is_same or (subject.is_local and module is subject.module)
    if subject.cls is None:
        if subject.path.function():
            return module is subject.module and isinstance(node, ast.Name)
        return isinstance(found, FunctionDef) and (found.scope.module.name, found.name) == (
            subject.module.name,
            subject.node.name,
        )
    if isinstance(node, ast.Name):  # as in `alias = method`
        return not path.function() and types.class_around(path) is subject.cls
    if isinstance(types.definition(node.value, path), Module):
        return False
    lineage = types.system.lineage
    above = {ancestor.full_name for ancestor in lineage(subject.cls)}
    classes = types.of_attribute(node.value, node.attr, path).classes
    return classes is None or any(
        cls.full_name in above or subject.cls.full_name in (each.full_name for each in lineage(cls))
        for cls in classes
    )
