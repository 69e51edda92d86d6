"""The parameters that could take a read-only container, and gain by it. In doubt there is none.

The whole project has a say, since any module may override a method or hand a function to a framework.
"""

import ast
import gc
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial

from ..analysis import Analysis
from ..bodies.effects import Effects
from ..bodies.functions import FunctionBody
from ..bodies.index import SearchScope
from ..bodies.mentions import Mentions
from ..bodies.shapes import MAX_LAYERS, is_instance
from ..bodies.words import ProjectWords, Test, is_declared, last_part
from ..codes import READ_ONLY_PARAMETER
from ..errors import SourceError
from ..link.names.definitions import CONSTRUCTORS, ClassDef, Module, is_private
from ..link.types.model import (
    NONE,
    Callable,
    ClassObject,
    Dynamic,
    Instance,
    Refined,
    Tuple,
    Type,
    Unresolved,
    is_object,
    is_variadic,
)
from ..link.uses.model import COUNTERPARTS
from ..memo import remembered
from ..relate.values import is_marked
from ..syntax.noqa import Noqa
from ..syntax.prefilter import may_be_container, may_take_containers
from .annotations import as_rewritten
from .model import Fix
from .reflection import READERS, annotation_reader
from .retyping import READ_ONLY, Retyper, Retyping, Tally

_LONGEST_TYPE = 70  # characters in a message
_PLAIN_ROLES = frozenset({"", "classmethod", "overload", "staticmethod"})
_STRING_ARGUMENT = re.compile(r"""\w\((?:[\w.]+, *)?(["'])[\w.]*\Z""")
_RARELY_EXTENDED = frozenset({"builtins.bool", "builtins.bytes", "builtins.int", "builtins.str"})


@dataclass(frozen=True)
class Retype:
    """The remedy for one parameter."""

    function: FunctionBody
    parameter: ast.arg
    retyping: Retyping
    others: int  # how many other functions change with it
    advice: str
    fix: Fix

    kind = "container"
    by_hand = ""
    cautions = ()


def read_only_parameters(analysis: Analysis, words: ProjectWords, module: Module) -> list[Retype]:
    """A module with a stub beside it has the findings, since it has the bodies."""
    with analysis.passing_through():
        if module.is_stub or not may_take_containers(analysis.document(module).text.encode()):
            return []
        found = list(_Parameters(analysis, words, module).found())
    gc.collect(0)  # the collector is off, and a circle of references can hold whole trees
    return found


def _search(analysis: Analysis, words: ProjectWords, asker: Module, test: Test, word: str) -> list[Module]:
    paths = words.paths_with(word, test)
    analysis.projects.dependencies.note_search(asker.path, word, paths)
    return list(map(analysis.module, paths))


def _is_used(word: re.Match[str]) -> bool:
    return word[0].startswith("__") or word.string.startswith("(", word.end())


def _is_string_argument(word: re.Match[str]) -> bool:
    """As in `getattr(module, "word")` and `import_module("package.word")`."""
    text, start = word.string, word.start()
    opening = _STRING_ARGUMENT.search(text, text.rfind("\n", 0, start) + 1, start)
    return opening is not None and text.startswith(opening[1], word.end())


class _Parameters:
    """One is made for each module, so that all that its result rests on is searched for, and noted, anew."""

    def __init__(self, analysis: Analysis, words: ProjectWords, module: Module) -> None:
        self._analysis = analysis
        self._types = analysis.types
        self._module = module
        search = partial(_search, analysis, words, module)
        self._effects = Effects(SearchScope(analysis, cache(partial(search, is_declared))))
        self._retyper = Retyper(self._effects)
        self._search = cache(search)
        self._mentions = Mentions(analysis, self._search)
        self._is_value = cache(self._mentions.is_used_as_value)
        self._noqa = cache(lambda module: Noqa(analysis.document(module).text))
        self._objections = Tally(self._objections_to)
        self._changed = Tally(lambda retyping: (swap.function for swap in retyping.own_swaps))
        self._overridable = Tally(
            lambda retyping: filter(self._may_be_overridden, (swap.function for swap in retyping.own_swaps))
        )

    def found(self) -> Iterator[Retype]:
        document = self._analysis.document(self._module)
        for line, node in sorted(document.functions.items()):
            for parameter in (*node.args.posonlyargs, *node.args.args, *node.args.kwonlyargs):
                if parameter.annotation and may_be_container(document.segment(parameter.annotation)):
                    try:
                        function = self._effects.functions.at(self._module, line)
                        remedy = function and self._remedy(function, parameter)
                    except SourceError:  # a broken module may do anything
                        continue
                    if remedy:
                        yield remedy

    def _remedy(self, function: FunctionBody, parameter: ast.arg) -> Retype | None:
        if function.obstacle or not function.roles <= _PLAIN_ROLES or "overload" in function.roles:
            return None
        layers = self._layers_of(function, parameter)
        if not layers or not self._effects.is_only_read_here(function, parameter.arg):
            return None
        effect = self._effects.of_parameter(function, parameter.arg)
        if not effect.facts or not effect.allows_read_only:  # one that is not used is there for another's sake
            return None
        retyping = self._retyper.read_only(function, parameter.arg, layers)
        if not retyping or all(swap.parameter is not parameter for swap in retyping.own_swaps):
            return None
        if self._objections.count(retyping, but=parameter):
            return None
        fix: Fix = "unsafe" if self._overridable.count(retyping) else "safe"
        others = self._changed.count(retyping, but=function)
        return Retype(function, parameter, retyping, others, f"write {self._new_type(parameter, retyping)}", fix)

    def _objections_to(self, retyping: Retyping) -> Iterator[ast.arg | str]:
        """A silenced parameter objects to all findings but its own."""
        for function, parameter, _ in retyping.own_swaps:
            facts = self._effects.of_parameter(function, parameter.arg).facts
            if not self._layers_of(function, parameter) or any(fact.exit == "lost" for fact in facts):
                yield "it cannot change"
                return
            if self._noqa(function.module).silences(parameter.lineno, READ_ONLY_PARAMETER):
                yield parameter
        if any(map(self._has_dependants, retyping.family)):
            yield "something rests on it"

    def _new_type(self, parameter: ast.arg, retyping: Retyping) -> str:
        assert parameter.annotation is not None
        own = [swap.respelling for swap in retyping.own_swaps if swap.parameter is parameter]
        document = self._analysis.document(self._module)
        text = as_rewritten(document, document.span(parameter.annotation), own)
        if len(text) > _LONGEST_TYPE:
            return f"{'['.join(each.typing_name for each in own)}[...{']' * len(own)}"
        return text

    # Whether variance can bite

    @remembered
    def _layers_of(self, function: FunctionBody, parameter: ast.arg) -> int:
        """Down to the innermost mutable container. 0 if nothing is gained, or a bare string would get in."""
        containers: list[str] = []  # what each becomes; "" for one that is read-only already
        items = self._effects.declared(function, parameter.arg)
        while len(containers) < MAX_LAYERS:
            match [option for option in self._types.alternatives(items) if option is not NONE]:
                case [Instance() as only] if only.cls.full_name in COUNTERPARTS:
                    containers.append(COUNTERPARTS[only.cls.full_name])
                case [Instance() as only] if only.cls.full_name in READ_ONLY and self._is_mutable(only.args[-1]):
                    containers.append("")
                case _:
                    break
            items = only.args[-1]
        if not containers or (containers[-1] == "typing.Sequence" and self._takes_string(items)):
            return 0
        return len(containers) if self._has_subtypes(items) else 0

    def _is_mutable(self, type_: Type) -> bool:
        return isinstance(type_, Instance) and type_.cls.full_name in COUNTERPARTS

    def _takes_string(self, items: Type) -> bool:
        """Whether a `str`, which is a sequence of strings, is a sequence of these items."""
        string = self._types.standard("builtins.str").cls
        for option in self._types.alternatives(items):
            if isinstance(option, Instance):
                is_wide = is_object(option) or is_instance(self._types, string, option.cls)
                if is_wide and all(map(self._takes_string, option.args[:1])):
                    return True
            elif option is not NONE and not isinstance(option, Callable | ClassObject | Refined | Tuple):
                return True
        return False

    def _has_subtypes(self, type_: Type, depth: int = 0) -> bool:
        options = self._types.alternatives(type_)
        if depth > MAX_LAYERS or any(isinstance(option, Dynamic | Unresolved) for option in options):
            return False
        match options:
            case [Instance(cls=cls)]:
                is_enum = any(ancestor.full_name == "enum.Enum" for ancestor in self._types.lineage(cls))
                return not (cls.full_name in _RARELY_EXTENDED or is_enum or is_marked(self._types, cls, "final"))
            case [Tuple() | ClassObject() as whole]:
                parts = (part.args[0] if is_variadic(part) else part for part in whole.args)
                return any(self._has_subtypes(part, depth + 1) for part in parts)
            case [only]:
                return isinstance(only, Callable)
        return not all(isinstance(option, Refined) for option in options)

    # Whether anything else rests on the signature

    @remembered
    def _has_dependants(self, function: FunctionBody) -> bool:
        if self._is_special(function) or self._is_value(function) or self._is_looked_up(function):
            return True
        return function.cls is not None and self._is_inspected(function.cls)

    def _is_looked_up(self, function: FunctionBody) -> bool:
        """Whether it may be fetched from its module, or by a string where annotations are read."""
        is_constructor = function.cls is not None and function.node.name in CONSTRUCTORS
        if function.path.function():
            return False
        words = [function.name]
        if function.cls is None or is_constructor:
            words.append(last_part(function.module.path))
            if any(map(self._is_value, self._mentions.holders(function.module, function.name))):
                return True
        readers = {module for word in (*READERS, "signature") for module in self._search(_is_used, word)}
        return any(module in readers for word in words for module in self._search(_is_string_argument, word))

    def _is_special(self, function: FunctionBody) -> bool:
        name, cls = function.node.name, function.cls
        has_no_body = function.module.is_stub or "overload" in function.roles
        if (
            function.unknown_decorator
            or not function.roles <= _PLAIN_ROLES
            or (function.obstacle and not has_no_body)
        ):
            return True
        if name.startswith("test") and self._analysis.is_test(function.module):
            return True  # only a framework calls it
        if cls is None or name in CONSTRUCTORS:
            return False
        if name.startswith("__") and name.endswith("__") and name != "__call__":
            return True
        foreign = (ancestor for ancestor in self._types.lineage(cls) if not self._analysis.owns(ancestor.module))
        return any(name in ancestor.scope.namespace.symbols for ancestor in foreign)

    @remembered
    def _is_inspected(self, cls: ClassDef) -> bool:
        """Whether it is a protocol, or other code may read the signatures of its methods."""
        heirs = [cls, *self._effects.scope.subclasses(cls, cls.name)]
        return (
            self._types.is_protocol(cls)
            or self._types.open_base(cls) is not None
            or bool(annotation_reader(self._analysis, self._effects.scope, cls, raw=False))
            or any(map(self._is_value, heirs))
        )

    def _may_be_overridden(self, function: FunctionBody) -> bool:
        """By the project's users. A constructor counts, since an injector may go by its types."""
        cls, types = function.cls, self._effects.scope.types(function.module)
        if cls is None or is_private(function.node.name):
            return False
        decorators = (types.standard_name(each, function.path) for each in function.node.decorator_list)
        is_final = is_marked(self._types, cls, "final") or any(name.endswith(".final") for name in decorators)
        return function.node.name in CONSTRUCTORS or not is_final
