"""Names to definitions, as a type checker resolves them. A module is loaded when a name first leads into it.

A lookup is a generator that yields the further lookups that it needs. `_run` keeps them on a stack of its
own, so a chain of re-exports may be of any length, and a cycle is found in one place.
"""

from collections.abc import Generator

from ...errors import SourceError
from ...summary import (
    Annotation,
    Assignment,
    Attribute,
    Binding,
    Call,
    ClassStatement,
    Constant,
    Function,
    Import,
    Namespace,
    Operation,
    Subscript,
    Term,
    TypeParameter,
    TypeStatement,
    unquoted,
)
from .bindings import choose, constructed, in_sight
from .definitions import (
    END,
    AliasDef,
    ClassDef,
    Definition,
    FunctionDef,
    Importer,
    Missing,
    Module,
    Scope,
    Special,
    TypeVariable,
    VariableDef,
)
from .forms import FORM_MODULES, OLD_SPELLINGS, is_form
from .functional import functional_class

# A name that a module offers to others, or the bindings of a name in a scope from the given one on.
_Request = tuple[Module, str, int] | tuple[Scope, str, int]
_Lookup = Generator[_Request, Definition | None, Definition | None]
_MAX_SEARCHES = 20  # bases that are themselves inherited nested classes, one inside the other
_Steps = Generator[_Request, Definition | None, Definition]


class Resolver:
    def __init__(self, importer: Importer) -> None:
        self._importer = importer
        self._scopes: dict[tuple[Module, int], Scope] = {}
        self._answers: dict[_Request, Definition | None] = {}
        self._type_variables: dict[tuple[Scope, str], TypeVariable] = {}
        self._module_names: dict[tuple[Scope, str], Definition] = {}
        self._exports: dict[Module, frozenset[str]] = {}
        self._searching: list[ClassDef] = []  # the classes whose bases are being searched for a name

    def scope(self, module: Module, index: int = 0) -> Scope:
        """Raises `SourceError` if the module is broken."""
        scope = self._scopes.get((module, index))
        if scope is None:
            namespace = self._importer.summary(module).namespaces[index]
            parent = None if namespace.parent is None else self.scope(module, namespace.parent)
            scope = self._scopes[module, index] = Scope(module, namespace, parent)
            if namespace.header:
                scope.cls = ClassDef(scope, namespace.header, namespace.name.rpartition(".")[2], scope.qualify(""))
        return scope

    def classes(self, module: Module) -> list[ClassDef]:
        count = len(self._importer.summary(module).namespaces)
        return [cls for index in range(1, count) if (cls := self.scope(module, index).cls)]

    def declarations(self, module: Module) -> list[tuple[Assignment, TypeVariable]]:
        """The type variables that the module declares with a variance, or names as if it did."""
        found = []
        for name, index in self._importer.summary(module).declarations:
            scope = self.scope(module, index)
            for binding in scope.namespace.symbols[name]:
                if isinstance(binding, Assignment) and isinstance(binding.value, Call):
                    variable = self._run(self._assigned(scope, name, binding))
                    if isinstance(variable, TypeVariable):
                        found.append((binding, variable))
        return found

    def resolve(self, scope: Scope, dotted: str, line: int = END, *, as_value: bool = False) -> Definition:
        """`line` picks among several bindings. A class's methods and variables are seen only `as_value`."""
        first = dotted.partition(".")[0]
        while scope.parent and first not in scope.namespace.symbols and not scope.namespace.type_parameters:
            if scope.parent.cls and scope.namespace.header:
                break  # the outer class's body is out of sight from here
            scope = scope.parent
        if scope.parent or len(scope.namespace.symbols.get(first, ())) > 1:
            return self._run(self._dotted(scope, dotted, line, as_value))
        found = self._module_names.get((scope, dotted))
        if found is None:
            found = self._module_names[scope, dotted] = self._run(self._dotted(scope, dotted, END, as_value))
        return found

    def head(self, scope: Scope, term: Term, line: int = END, *, as_value: bool = False) -> Definition | None:
        """What `X` stands for in `X`, `X[...]`, `X(...)` or `"X"`."""
        term = unquoted(term)
        term = term.base if isinstance(term, Subscript) else term.callee if isinstance(term, Call) else term
        return self.resolve(scope, term, line, as_value=as_value) if isinstance(term, str) else None

    def attribute(self, owner: Definition, name: str) -> Definition:
        return self._run(self._attribute(owner, name))

    def imported_from(self, scope: Scope, name: str) -> Module | None:
        """The module in the import that binds a name, which is not loaded for this."""
        while scope.parent and name not in scope.namespace.symbols:
            scope = scope.parent
        binding = next(iter(scope.namespace.symbols.get(name, ())), None)
        return (
            self._importer.find(scope.module, binding.module, binding.level)
            if isinstance(binding, Import)
            else None
        )

    def class_made_by(self, scope: Scope, call: Call, line: int) -> ClassDef | None:
        """The base in `class Point(namedtuple("Point", "x y"))`. It is a new one each time."""
        maker, name = self.head(scope, call, line, as_value=True), next(iter(call.arguments), None)
        if maker is None or not isinstance(name, Constant):
            return None
        return functional_class(maker, call, scope, name.text, line)

    def standard_name(self, dotted: str) -> Definition:
        module, _, name = dotted.rpartition(".")
        return self.attribute(self._importer.standard(module), name)

    def standard_class(self, name: str) -> ClassDef:
        module, _, short = name.rpartition(".")
        found = self._answers.get((self._importer.standard(module), short, 0))
        found = found or self.attribute(self._importer.standard(module), short)
        if not isinstance(found, ClassDef):
            raise SourceError(f"typeshed has no class {name}; reinstall typeshed_client")
        return found

    def with_type_parameters(self, scope: Scope, parameters: tuple[TypeParameter, ...]) -> Scope:
        """The scope of the annotations of a function or an alias."""
        return Scope(scope.module, Namespace("", None, parameters, {}), scope) if parameters else scope

    def scope_of(self, assignment: Assignment, body: Scope) -> Scope:
        """The scope of the names in an assignment of a class or a module."""
        if assignment.namespace:
            return self.scope(body.module, assignment.namespace)
        return self.with_type_parameters(body, assignment.type_parameters)

    def type_variable(self, scope: Scope, parameter: TypeParameter) -> TypeVariable:
        variable = self._type_variables.get((scope, parameter.name))
        if variable is None:
            bound, constrained = parameter.bound, False
            if isinstance(bound, Operation) and bound.operator == "tuple":
                bound, constrained = Operation("|", bound.operands), True
            variable = self._type_variables[scope, parameter.name] = TypeVariable(
                parameter.name,
                parameter.kind,
                "auto",
                scope,
                END,
                bound,
                parameter.default,
                constrained,
                new_style=True,
            )
        return variable

    def _run(self, steps: _Steps) -> Definition:
        stack: list[tuple[_Request | None, _Lookup, int]] = [(None, steps, 0)]
        # Requests under way, and those whose answer rests on cutting one: neither holds for a later run.
        unsettled: dict[_Request, Definition | None] = {}
        cuts = 0
        answer: Definition | None = None
        while True:
            request, lookup, cuts_before = stack[-1]
            try:
                wanted = lookup.send(answer)
            except StopIteration as done:
                answer = done.value
                stack.pop()
                if request is None:
                    result: Definition = done.value
                    return result
                is_settled = cuts == cuts_before or _defines(request, answer)
                (self._answers if is_settled else unsettled)[request] = answer
                continue
            if wanted in self._answers:
                answer = self._answers[wanted]
            elif wanted in unsettled:
                answer, cuts = unsettled[wanted], cuts + 1
            else:
                place, name, index = wanted
                answer = unsettled[wanted] = None
                lookup = (
                    self._offered(place, name) if isinstance(place, Module) else self._bound(place, name, index)
                )
                stack.append((wanted, lookup, cuts))

    def _dotted(self, scope: Scope, dotted: str, line: int, as_value: bool = False) -> _Steps:
        first, *rest = dotted.split(".")
        found = yield from self._name(scope, first, line, as_value)
        for name in rest:
            found = yield from self._attribute(found, name)
        return found

    def _name(self, start: Scope, name: str, line: int, as_value: bool) -> _Steps:
        scope: Scope | None = start
        class_in_sight = True
        while scope is not None:
            namespace = scope.namespace
            bindings = namespace.symbols.get(name)
            if scope.parent is None and is_form(scope.module.name, name):
                return Special(name)
            if bindings and (scope.cls is None or (class_in_sight and in_sight(bindings, line, as_value))):
                found = yield scope, name, choose(bindings, line)
                if found is not None:
                    return found
            for parameter in namespace.type_parameters:
                if parameter.name == name:
                    return self.type_variable(scope, parameter)
            class_in_sight = class_in_sight and not namespace.name
            scope = scope.parent
        found = yield from self._starred(start.module, name)
        if found is None and not name.startswith("_"):
            builtins = self.scope(self._importer.standard("builtins"))
            bindings = builtins.namespace.symbols.get(name)
            if bindings and not isinstance(bindings[0], Import):
                found = yield builtins, name, choose(bindings, END)
        return found or self._undefined(start.module, name)

    def _undefined(self, module: Module, name: str) -> Missing:
        for star in self._importer.summary(module).star_imports:
            source = self._module(module, star)
            if isinstance(source, Missing):
                return Missing(f"{source.import_name}.{name}", source.problem)
            if problem := self._problem(source):
                return Missing(f"{source.name}.{name}", problem)
        return Missing(name, f"'{name}' is not defined in {module.short_path}; import or define it")

    def _attribute(self, owner: Definition, name: str) -> _Steps:
        match owner:
            case Module():
                found = yield owner, name, 0
                found = found or self._importer.submodule(owner, name)
                problem = found is None and self._problem(owner)
                return found or Missing(
                    f"{owner.name}.{name}",
                    problem or f"module '{owner.name}' does not define '{name}'; add a stub for it",
                )
            case Missing():
                return (
                    Special(name)
                    if is_form(owner.import_name, name)
                    else Missing(f"{owner.import_name}.{name}", owner.problem)
                )
            case ClassDef() if bindings := owner.scope.namespace.symbols.get(name):
                if found := (yield owner.scope, name, choose(bindings, END)):
                    return found
            case ClassDef() if owner.header.bases:
                if found := (yield from self._inherited_type(owner, name)):
                    return found
            case TypeVariable(kind="ParamSpec") if name in ("args", "kwargs"):
                return owner
        if isinstance(owner, ClassDef | VariableDef):
            # Not a definition, but its type can be worked out as a value's.
            scope = owner.outer if isinstance(owner, ClassDef) else owner.scope
            return VariableDef(scope, f"{owner.name}.{name}", Assignment(END, 0, None, Attribute(owner.name, name)))
        return Missing(
            f"{owner.name}.{name}", f"'{owner.name}.{name}' is not a type that can be read; name a class or alias"
        )

    def _inherited_type(self, cls: ClassDef, name: str) -> _Lookup:
        """A nested class or an alias that one of the bases defines."""
        if cls in self._searching or len(self._searching) > _MAX_SEARCHES:
            return None
        self._searching.append(cls)
        try:
            pending: list[Definition] = [cls]
            seen = set()
            while pending:
                if (current := pending.pop()) in seen:
                    continue
                seen.add(current)
                if isinstance(current, AliasDef):
                    scope, bases = current.scope, [current.value]
                elif not isinstance(current, ClassDef):
                    continue
                elif bindings := current.scope.namespace.symbols.get(name):
                    found = yield current.scope, name, choose(bindings, END)
                    return found if isinstance(found, ClassDef | AliasDef) else None
                else:
                    scope, bases = current.outer, list(current.header.bases)
                for base in reversed(bases):
                    term = base.term.base if isinstance(base.term, Subscript) else base.term
                    if isinstance(term, str):
                        pending.append((yield from self._dotted(scope, term, base.line)))
            return None
        finally:
            self._searching.remove(cls)

    def _problem(self, module: Module) -> str:
        try:
            self._importer.summary(module)
        except SourceError as error:
            return f"{module.short_path} cannot be analysed ({error}); fix that file"
        return ""

    def _offered(self, module: Module, name: str) -> _Lookup:
        if is_form(module.name, name):
            return Special(name)
        if module.name in FORM_MODULES and name in OLD_SPELLINGS:
            home, _, name = OLD_SPELLINGS[name].partition(".")
            return (yield self._importer.standard(home), name, 0)
        if self._problem(module):
            return None
        scope = self.scope(module)
        bindings = scope.namespace.symbols.get(name)
        found = (yield scope, name, choose(bindings, END)) if bindings else None
        return found or (yield from self._starred(module, name))

    def _starred(self, module: Module, name: str, after: int = 0) -> _Lookup:
        failure = None
        stars = [star for star in self._importer.summary(module).star_imports if star.line > after]
        for star in sorted(stars, key=lambda star: (star.alternative, -star.line)):
            source = self._module(module, star)
            if isinstance(source, Missing) or self._problem(source):
                continue
            listed = name in self.listed(source)
            if listed or self._exports_unlisted(source, name):
                found = (yield source, name, 0) or (self._importer.submodule(source, name) if listed else None)
                if found is not None and not isinstance(found, Missing):
                    return found
                failure = failure or found
        return failure

    def listed(self, module: Module) -> frozenset[str]:
        """The names in a module's `__all__`, with those that it takes from another module's."""
        if module not in self._exports:
            self._exports[module] = frozenset(self._importer.summary(module).exports)
            for name in sorted(self._exports[module]):
                other = (
                    self.resolve(self.scope(module), name.rpartition(".")[0]) if name.endswith(".__all__") else None
                )
                if isinstance(other, Module) and not self._problem(other):
                    self._exports[module] |= self.listed(other)
        return self._exports[module]

    def _exports_unlisted(self, module: Module, name: str) -> bool:
        summary = self._importer.summary(module)
        if summary.exports_complete or name.startswith("_"):
            return False
        bindings = summary.namespaces[0].symbols.get(name, ())
        return not (
            module.is_stub and bindings and all(isinstance(b, Import) and not b.reexported for b in bindings)
        )

    def _bound(self, scope: Scope, name: str, index: int) -> _Lookup:
        bindings = scope.namespace.symbols[name]
        binding = bindings[index]
        if (
            index
            and isinstance(binding, Import)
            and binding.name == name
            and scope.parent is None
            and self._module(scope.module, binding) is scope.module
        ):
            return (yield scope, name, choose(bindings[:index], END))  # as a script does under `__main__`
        if scope.parent is None and (binding.alternative or isinstance(binding, Import)):
            # A later star import replaces an import, and one in a `try` comes before its handler's fallback.
            starred = yield from self._starred(scope.module, name, 0 if binding.alternative else binding.line)
            if starred is not None and not isinstance(starred, Missing):
                return starred
        found = yield from self._binding(scope, name, binding)
        if isinstance(found, Missing):
            # `except ImportError:` may offer the same thing from elsewhere. A placeholder such as None is not it.
            for fallback in bindings[index + 1 :]:
                if fallback.alternative and isinstance(fallback, Import):
                    other = yield from self._import(scope.module, fallback)
                    if not isinstance(other, Missing):
                        return other
        return found

    def _binding(self, scope: Scope, name: str, binding: Binding) -> _Steps:
        match binding:
            case Import():
                return (yield from self._import(scope.module, binding))
            case ClassStatement():
                cls = self.scope(scope.module, binding.namespace).cls
                assert cls is not None
                return cls
            case Function():
                return FunctionDef(
                    scope, name, tuple(b for b in scope.namespace.symbols[name] if isinstance(b, Function))
                )
            case TypeStatement():
                return AliasDef(scope, name, binding.value, binding.type_parameters, ())
            case Assignment():
                return (yield from self._assigned(scope, name, binding))

    def _module(self, importer: Module, binding: Import) -> Module | Missing:
        name = "." * binding.level + binding.module
        advice = "check the path" if binding.level else "install it, or set 'python' or 'search-path'"
        found = self._importer.find(importer, binding.module, binding.level)
        return found or Missing(name, f"module '{name}' was not found; {advice}")

    def _import(self, importer: Module, binding: Import) -> _Steps:
        module = self._module(importer, binding)
        if binding.name is None:
            return module
        if module is importer and (submodule := self._importer.submodule(importer, binding.name)):
            return submodule
        return (yield from self._attribute(module, binding.name))

    def _assigned(self, scope: Scope, name: str, assignment: Assignment) -> _Steps:
        value, line = assignment.value, assignment.line
        variable = VariableDef(scope, name, assignment)
        if isinstance(value, Call):
            given = value.arguments[0] if value.arguments else value.keyword("name")
            if isinstance(given, Constant) and given.kind == "str" and isinstance(value.callee, str):
                callee = yield from self._dotted(scope, value.callee, line, True)
                made = constructed(callee.name, value, variable) if isinstance(callee, Special) else None
                return made or functional_class(callee, value, scope, name, line) or variable
            return variable
        explicit = False
        if assignment.annotation and value is not None:
            declared = unquoted(assignment.annotation.term)
            form = (yield from self._dotted(scope, declared, line)) if isinstance(declared, str) else None
            explicit = form == Special("TypeAlias")
            if not explicit and form != Special("Final"):
                return variable
        if value is None:
            return variable
        target = unquoted(value) if explicit else value
        if isinstance(target, str):
            found = yield from self._dotted(scope, target, line, True)
            if not (explicit and isinstance(found, TypeVariable)):
                return found
        elif not (
            explicit or isinstance(value, Subscript) or (isinstance(value, Operation) and value.operator == "|")
        ):
            return variable
        return AliasDef(scope, name, Annotation(value, line, assignment.column))


def _defines(request: _Request, answer: Definition | None) -> bool:
    """As against passing a definition on. It must then be kept, since it is known by its identity."""
    place, name, index = request
    if answer is None or isinstance(answer, Missing) or isinstance(place, Module):
        return False
    return not isinstance(place.namespace.symbols[name][index], Import)
