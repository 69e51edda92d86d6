"""What each operation does to each kind of value."""

import ast
from collections.abc import Callable
from dataclasses import replace

from ...analysis import Analysis
from ...link.names.definitions import ClassDef, FunctionDef, Missing, Module, Scope, VariableDef, is_private
from ...summary import Call, Constant, Import, Operation, Term
from ..source import Source, standard_name
from ..state import State
from ..values import (
    CONSTANT,
    Arguments,
    Code,
    Existing,
    Input,
    Made,
    Method,
    Named,
    Shared,
    Stored,
    Super,
    Threat,
    Value,
    Values,
    View,
    given,
    merged,
    only,
)
from . import containers, standard
from .escapes import Escapes, Signature
from .frames import Frame, Names
from .ledger import ITEMS, KEYS, Ledger
from .members import Members
from .scopes import default_nodes
from .stored import StoredValues

_MAX_STEPS = 50_000
_MAX_STEPS_AFTER_FAULT = 500  # it cannot be harmless any more, so little is at stake
_STORING = (
    "add",
    "append",
    "extend",
    "insert",
    "push",
    "put",
    "register",
    "save",
    "set",
    "store",
    "update",
    "write",
)
_MAX_DEPTH = 20  # calls and other operations, one inside the other
_MUTABLE_CLASSES = frozenset({"list", "set", "dict", "deque", "defaultdict", "OrderedDict"})
_UNKNOWN_OBJECT = Shared("an object from other code")


class TooComplexError(Exception):
    pass


class Machine:
    def __init__(self, analysis: Analysis, state: State, source: Source, view: View, signature: Signature) -> None:
        self.analysis = analysis
        self.state = state
        self.source = source
        self.view = view
        self.ledger = Ledger(state, view.cls.module)
        self.members = Members(self)
        self.stored = StoredValues(self)
        self.escapes = Escapes(self, signature)
        self.sent = only(Input(signature.threat_to_result))  # what a `yield` gives
        self.defaults: dict[ast.AST, Names] = {}  # of nested functions
        self._raised = Made(ast.Raise(), "opaque")
        self._frames: dict[tuple[Code, tuple[tuple[str, Values], ...]], Frame] = {}
        self._have_run: set[Frame] = set()
        self._under_way: set[object] = set()
        self._steps = self._depth = 0

    def settle(self, one_pass: Callable[[], None]) -> None:
        """Repeat until nothing new is learnt. Raises `TooComplexError`."""
        while self.ledger.changed:
            self.ledger.changed = False
            self.escapes.begin_pass()
            self._have_run.clear()
            one_pass()

    def step(self) -> None:
        self._steps += 1
        if self._steps > (_MAX_STEPS_AFTER_FAULT if self.ledger.has_faults else _MAX_STEPS):
            raise TooComplexError

    # Names

    def global_name(self, module: Module, name: str) -> Values:
        scope = self.analysis.scope(module)
        values = self._named(scope, name)
        is_undefined = name not in scope.namespace.symbols and any(map(_is_missing, values))
        return only(Shared(name)) if is_undefined else values

    def imported(self, module: Module, name: str, statement: Import) -> Values:
        return self._named(self.source.import_scope(module, name, statement), name)

    def _named(self, scope: Scope, name: str) -> Values:
        definition = self.analysis.types.head(scope, name)
        is_function = standard_name(definition).startswith(standard.RANDOM)
        if (isinstance(definition, VariableDef) and not is_function) or definition is None:
            value = definition.assignment.value if definition else None
            return CONSTANT if name == "NotImplemented" else _variable(name, value)
        return only(Named(scope, name, definition, standard_name(definition)))

    # New objects

    def collection(self, node: ast.AST, items: Values) -> Values:
        made = Made(node, "collection")
        self.ledger.put(made, ITEMS, items)
        return only(made)

    def dictionary(self, node: ast.AST, keys: Values, items: Values) -> Values:
        made = Made(node, "dict")
        self.ledger.put(made, KEYS, keys)
        self.ledger.put(made, ITEMS, items)
        return only(made)

    def record(self, node: ast.AST, items: list[Values]) -> Values:
        made = Made(node, "tuple", length=len(items))
        for index, item in enumerate(items):
            self.ledger.put(made, index, item)
        return only(made)

    # Attributes

    def attribute(self, node: ast.AST, values: Values, name: str) -> Values:
        peers = merged(self.members.get(node, peer, name) for peer in self.peers(values, name))
        return peers | merged([self._attribute(node, value, name) for value in values])

    def _attribute(self, node: ast.AST, value: Value, name: str) -> Values:
        match value:
            case Existing() | Super() | Made(kind="object"):
                return self.members.get(node, value, name)
            case Stored():
                return self.stored.attribute(value, name)
            case Named(definition=ClassDef()):
                return self.members.of_class(value, name)
            case Named(definition=Module() | Missing()) if name not in containers.CHANGING_METHODS:
                return self._named(value.scope, f"{value.name}.{name}")
            case Named():
                return only(Method(Shared(value.name), name))
            case Input(is_peer=True) if self.members.has(self.view.cls, name):
                return only(value.part())  # the member itself is found as that of a peer
            case Method(receiver=Input() as whole):
                return self.attribute(node, only(whole.part()), name)
            case Method():
                return only(Method(value.receiver, name))
            case Code() if name in ("__name__", "__qualname__", "__doc__"):
                return CONSTANT
            case Code():
                self.ledger.doubt(f"reads {name} of a function, which cannot be followed")
                return CONSTANT
        return only(Method(value, name))

    def peers(self, values: Values, name: str) -> list[Existing]:
        """Another instance of the class, if one of the values may be that and the class has the member."""
        is_declared = any(isinstance(value, Input) and value.is_peer for value in values)
        is_guess = not is_declared and is_private(name) and any(_is_unknown(_holder(value)) for value in values)
        if (is_declared or is_guess) and self.members.has(self.view.cls, name):
            return [Existing(self.view, is_peer=True, is_guess=is_guess)]
        return []

    def any_attribute(self, node: ast.AST, values: Values) -> Values:
        """For a name that is computed."""
        found = []
        for value in values:
            match value:
                case Existing():
                    found.append(self.state.unknown(value, "__dict__"))
                case Stored():
                    found.append(self.state.contents(value))
                case Made(kind="object"):
                    found.append(self.ledger.contents(value) | self.unknown_call(node, value, Arguments()))
                case Input(is_peer=True):
                    found.append(only(value) | self.any_attribute(node, only(Existing(self.view, is_peer=True))))
                case _:
                    found.append(self._attribute(node, value, "<any>"))
        return merged(found)

    def set_attribute(self, node: ast.AST, targets: Values, name: str, values: Values) -> None:
        for target in (*self.peers(targets, name), *targets):
            if isinstance(target, Existing | Super) or (isinstance(target, Made) and target.kind == "object"):
                self.members.set(node, target, name, values)
            elif isinstance(target, Stored) and self.members.is_instance(target):
                self.keep(self.state.member(target, name), values)
            else:
                self._put_into(node, _holder(target), values)

    def _put_into(self, node: ast.AST, target: Value, values: Values) -> None:
        """Values go into an object whose workings are not known."""
        match target:
            case Input():
                self.escapes.to_caller(values, target)
                self.escapes.into_argument(values, target)
            case Stored():
                self.keep(target, values, surely=False)
            case Shared() | Named():
                self.keep(Shared(target.name), values)
            case _:
                self.keep(_UNKNOWN_OBJECT, values)

    def keep(
        self, target: Stored | Shared, values: Values, verb: str = "stores it in", surely: bool = True
    ) -> None:
        self.ledger.keep(target, values, verb, surely)
        self.escapes.stay(values)

    # Calls

    def call(self, node: ast.AST, callees: Values, arguments: Arguments) -> Values:
        return merged([self._nested(self._call, node, callee, arguments) for callee in callees])

    def _nested(self, operation: Callable[..., Values], *operands: object) -> Values:
        self.step()
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise TooComplexError
        place = self.ledger.place
        result = operation(*operands)
        self.ledger.place = place
        self._depth -= 1
        return result

    def _call(self, node: ast.AST, callee: Value, arguments: Arguments) -> Values:
        match callee:
            case Code():
                return self.enter_frame(callee, arguments).result()
            case Method():
                return self._call_method(node, callee.receiver, callee.name, arguments)
            case Existing() | Made(kind="object"):
                return self.call_method(node, only(callee), "__call__", arguments)
            case Stored():
                return self.stored.call(node, callee, arguments)
            case Named():
                return self._call_named(node, callee, arguments)
            case Shared() if self.ledger.threat(arguments.everything()) is Threat.FOREIGN:
                self.ledger.doubt(f"passes it to {callee.name}, which cannot be followed")
            case Input(is_peer=True):
                as_peer = self.overloaded(node, only(callee), "__call__", arguments)
                return as_peer | self.unknown_call(node, callee, arguments)
        return self.unknown_call(node, callee, arguments)

    def _call_named(self, node: ast.AST, callee: Named, arguments: Arguments) -> Values:
        definition = callee.definition
        if callee.standard:
            known = standard.call(self, node, callee, arguments)
            return self.unknown_call(node, callee, arguments) if known is None else known
        if isinstance(definition, ClassDef):
            return self.members.construct(node, callee, definition, arguments)
        if not isinstance(definition, FunctionDef) or definition.scope.module is not self.ledger.place[0]:
            return self.unknown_call(node, callee, arguments)
        module, results = definition.scope.module, []
        for body in self.source.functions(module, definition):
            results.append(self.enter_frame(Code(body.node, module), arguments).result())
            if "cached" in body.roles:
                results.append(only(Shared(f"the cache of {callee.name}()")))
            if body.obstacle:
                results.append(self.unknown_call(node, callee, arguments))
        return merged(results) if results else self.unknown_call(node, callee, arguments)

    def enter_frame(self, code: Code, arguments: Arguments) -> Frame:
        """A call that is under way already gives what it is known to give so far."""
        if code.receiver is not None:
            arguments = arguments._replace(positional=(only(code.receiver), *arguments.positional))
        parameters = self._bound(code, arguments)
        key = code, tuple(parameters.items())
        if key not in self._frames:
            self._frames[key] = Frame(self, code, parameters)
        frame = self._frames[key]
        if frame not in self._have_run:
            self._have_run.add(frame)
            place = self.ledger.place
            frame.run()
            self.ledger.place = place
        return frame

    def _bound(self, code: Code, arguments: Arguments) -> Names:
        signature = code.node.args
        positional = [parameter.arg for parameter in (*signature.posonlyargs, *signature.args)]
        named = [parameter.arg for parameter in (*signature.args, *signature.kwonlyargs)]
        passed = dict(zip(positional, arguments.positional, strict=False))
        extra: Names = {}
        for name, values in arguments.keywords:
            (passed if name in named and name not in passed else extra)[name] = values
        defaults = self.defaults.get(code.node, {}) if code.enclosing else self._defaults_of(code)
        bound = {name: passed.get(name, arguments.spread) for name in (*positional, *named)}
        for name, default in defaults.items():
            if name not in passed or arguments.may_omit:
                bound[name] |= default
        if signature.vararg:
            rest = merged((*arguments.positional[len(positional) :], arguments.spread))
            bound[signature.vararg.arg] = self.collection(signature.vararg, rest)
        if signature.kwarg:
            rest = merged((*extra.values(), arguments.spread))
            bound[signature.kwarg.arg] = self.dictionary(signature.kwarg, CONSTANT, rest)
        return bound

    def _defaults_of(self, code: Code) -> Names:
        """A default that is no literal is made once, for all calls."""
        defaults = {}
        for name, default in default_nodes(code.node).items():
            if isinstance(default, ast.Name):
                defaults[name] = self.global_name(code.module, default.id)
            elif not isinstance(default, ast.Constant | ast.UnaryOp) and ast.unparse(default) != "()":
                is_container = isinstance(default, ast.List | ast.Set | ast.Dict)
                defaults[name] = only(Shared(f"the default of '{name}'", is_container))
        return defaults

    def call_method(self, node: ast.AST, receivers: Values, name: str, arguments: Arguments) -> Values:
        if name == "__getitem__":  # `Box[int]` is `Box`
            classes = frozenset(value for value in receivers if isinstance(value, Named) and not _is_missing(value))
            return classes | self.call(node, self.attribute(node, receivers - classes, name), arguments)
        return self.call(node, self.attribute(node, receivers, name), arguments)

    def _call_method(self, node: ast.AST, receiver: Value, name: str, arguments: Arguments) -> Values:
        everything = arguments.everything()
        if isinstance(receiver, Input) and name.strip("_").startswith(_STORING):
            self.escapes.into_argument(everything, receiver)
        match receiver:
            case Stored():
                return self.stored.call_method(node, receiver, name, arguments)
            case Super() if name == "__setattr__":
                standard.set_by_name(self, node, only(receiver), 0, arguments.at(1))
                return CONSTANT
            case Super():
                return standard.get_by_name(self, node, only(receiver.receiver), 0)
            case Made(kind="collection" | "dict" | "tuple") if name in containers.METHODS:
                return containers.call(self, node, receiver, name, arguments)
            case Input(is_container=True) if name in containers.EXTENDING:
                mappings = frozenset(value for value in everything if containers.is_mapping(self, value))
                self.escapes.to_caller(self.elements(node, everything) | self.items(node, mappings), receiver)
                return only(receiver)
            case Input() | Shared() | Made(kind="opaque") if name in containers.LOOKUPS:
                self.escapes.to_caller(everything, Input(Threat.POSSIBLE))
                return self.elements(node, only(receiver))
            case Shared() if name not in containers.READING:
                self.keep(receiver, everything, surely=False)
            case Made(kind="opaque") if name in containers.CHANGING_METHODS:
                self.keep(_UNKNOWN_OBJECT, everything)
        return self.unknown_call(node, receiver, arguments)

    def unknown_call(self, node: ast.AST, callee: Value, arguments: Arguments) -> Values:
        """Code that is not read. Its result may be, or hold, anything that it was given."""
        definition = callee.definition if isinstance(callee, Named) else None
        made = Made(node, "opaque", definition if isinstance(definition, ClassDef) else None)
        passed = arguments.everything()
        if isinstance(callee, Input):
            self.ledger.put(made, ITEMS, only(Input(callee.threat)))
        elif isinstance(callee, Made | Existing):
            passed |= only(callee)
        self.ledger.put(made, ITEMS, frozenset(Input(v.threat) if isinstance(v, Input) else v for v in passed))
        self.escapes.to_code(passed, callee, made)
        if isinstance(callee, Input):
            return frozenset({made, callee.part()})
        return frozenset({made, callee}) if isinstance(callee, Shared) else only(made)

    # Parts

    def elements(self, node: ast.AST, values: Values) -> Values:
        """What iterating gives."""
        return merged([self._once(self._elements, node, value) for value in values])

    def _once(self, operation: Callable[[ast.AST, Value], Values], node: ast.AST, value: Value) -> Values:
        """An operation that leads back to itself adds nothing."""
        key = operation, node, value
        if key in self._under_way:
            return CONSTANT
        self._under_way.add(key)
        result = self._nested(operation, node, value)
        self._under_way.remove(key)
        return result

    def _elements(self, node: ast.AST, value: Value) -> Values:
        match value:
            case Input():
                return only(value.part())
            case Stored():
                return self.state.elements(value)
            case Made(kind="dict"):
                return self.ledger.get(value, KEYS)
            case Made(kind="collection" | "tuple"):
                return self.ledger.contents(value)
            case Existing() | Made(kind="object"):
                return self._iterated(node, only(value))
            case Method():
                return self.elements(node, only(value.receiver))
            case Named():
                return only(Shared(value.name))
        return only(value)

    def _iterated(self, node: ast.AST, instance: Values) -> Values:
        def special(values: Values, name: str) -> Values:
            return self.overloaded(node, values, name, Arguments())

        iterators = special(instance, "__iter__") | special(instance, "__aiter__")
        stepped = special(instance, "__next__") | self.awaited(node, special(instance, "__anext__"))
        if not any(self.members.defines(instance, f"__{name}__") for name in ("iter", "aiter", "next", "anext")):
            return self.call_method(node, instance, "__getitem__", given(CONSTANT))
        return stepped | self.elements(node, iterators)

    def items(self, node: ast.AST, values: Values) -> Values:
        """What looking up a key or an index gives."""
        return self.call_method(node, values, "__getitem__", given(CONSTANT))

    def unpacked(self, node: ast.AST, values: Values, index: int | None) -> Values:
        found = []
        for value in values:
            fixed = self.state.fixed_items(value) if isinstance(value, Stored) else None
            if index is not None and isinstance(value, Made) and value.kind == "tuple":
                found.append(self.ledger.get(value, index))
            elif index is not None and fixed is not None:
                found += fixed[index : index + 1]
            else:
                found.append(self.elements(node, only(value)))
        return merged(found)

    def sliced(self, node: ast.AST, values: Values, bounds: Values) -> Values:
        plain = frozenset(value for value in values if self.is_container(value))
        copies = self.collection(node, self.elements(node, plain)) if plain else CONSTANT
        return copies | self.call_method(node, values - plain, "__getitem__", given(bounds))

    def is_container(self, value: Value) -> bool:
        if isinstance(value, Stored):
            return self.state.is_container(value)
        return isinstance(value, Made) and value.kind in ("collection", "dict", "tuple")

    def awaited(self, node: ast.AST, values: Values) -> Values:
        return merged([self._once(self._awaited, node, value) for value in values])

    def _awaited(self, node: ast.AST, value: Value) -> Values:
        match value:
            case Stored():
                return self.state.awaited(value)
            case Existing() | Made(kind="object"):
                return self.elements(node, self.call_method(node, only(value), "__await__", Arguments()))
        return self.elements(node, only(value))

    def enter(self, node: ast.AST, managers: Values, is_async: bool) -> Values:
        generators = frozenset(
            value for value in managers if isinstance(value, Made) and value.kind == "collection"
        )
        enter, leave = ("__aenter__", "__aexit__") if is_async else ("__enter__", "__exit__")
        entered = self.call_method(node, managers - generators, enter, Arguments())
        self.overloaded(node, managers, leave, Arguments())
        return self.elements(node, generators) | (self.awaited(node, entered) if is_async else entered)

    def delegate(self, node: ast.AST, generators: Values) -> None:
        """`yield from` passes on what is sent."""
        for value in generators:
            if isinstance(value, Stored) and self.state.can_be_sent_to(value):
                self.call_method(node, only(value), "send", given(only(Input(Threat.POSSIBLE))))

    def throw(self, values: Values) -> None:
        self.ledger.put(self._raised, ITEMS, values)
        self.escapes.in_exception(values)

    def caught(self) -> Values:
        return frozenset({self._raised, Input(Threat.POSSIBLE)})

    def overloaded(self, node: ast.AST, values: Values, name: str, arguments: Arguments) -> Values:
        """Call a special method on those values whose class is a project's and defines it."""
        peers = frozenset(self.peers(values, name))
        defining = frozenset(value for value in values if self.members.defines(only(value), name))
        return self.call_method(node, peers | defining, name, arguments)

    def seen_as(self, value: Value, cls: ClassDef) -> Values:
        """What a cast gives. A mixin casts itself to the class that it is part of."""
        if isinstance(value, Existing) and value.view.cls in self.source.lineage(cls)[1:]:
            view = self.state.subclass_view(cls, value.view)
            return only(replace(value, view=view) if view else value)
        is_mutable = self.analysis.types.owner(cls, "clear") is not None
        if is_mutable and isinstance(value, Stored) and self.state.may_hide_container(value):
            return only(value) | self.state.unknown(value.holder, value.name)
        return only(value)


def _variable(name: str, value: Term | None) -> Values:
    match value:
        case Constant(kind="str" | "bytes" | "int" | "float" | "bool") | Call(callee="object"):
            return CONSTANT
        case Operation(operator="list" | "set" | "dict"):
            return only(Shared(name, is_container=True))
        case Call(callee=str(callee)) if callee.rpartition(".")[2] in ("getLogger", "get_logger"):
            return CONSTANT  # it only formats what it is given
        case Call(callee=str(callee)):
            return only(Shared(name, callee.rpartition(".")[2] in _MUTABLE_CLASSES))
    return only(Shared(name))


def _holder(value: Value) -> Value:
    """An attribute of an object that is not understood stands for a part of that object."""
    return value.receiver if isinstance(value, Method) else value


def _is_unknown(value: Value) -> bool:
    return isinstance(value, Input | Shared) or (isinstance(value, Made) and value.kind == "opaque")


def _is_missing(value: Value) -> bool:
    return isinstance(value, Named) and isinstance(value.definition, Missing)
