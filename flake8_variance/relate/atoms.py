"""Two types that are neither unions, intersections nor negations, and the arguments of two instances of a class."""

from ..analysis import Analysis
from ..lattice import BIVARIANT, CONTRAVARIANT, COVARIANT, INVARIANT, Variance, excess
from ..link.names.definitions import ClassDef, Parameter
from ..link.types.model import (
    LITERAL_STRING,
    NONE,
    PROMOTIONS,
    Aliased,
    Callable,
    ClassObject,
    Dynamic,
    Form,
    Instance,
    Overloaded,
    Refined,
    Signature,
    Tuple,
    Type,
    Unresolved,
    Variable,
)
from ..link.types.showing import show
from ..solve.solution import Solution
from ..summary import Assignment
from .structural.callables import Callables
from .structural.protocols import Protocols
from .structural.typed_dicts import TypedDicts, is_typed_dict
from .tuples import compare_items
from .values import class_of, is_single_value
from .verdict import Compare, Mode, Verdict, article, every, same


class Atoms:
    def __init__(self, analysis: Analysis, solution: Solution, mode: Mode, compare: Compare) -> None:
        """`compare` relates any two types, and is used for their parts."""
        self._types = analysis.types
        self._counts_replace = analysis.counts_replace
        self._solution = solution
        self._mode = mode
        self._compare = compare
        self._callables = Callables(self._types, mode, compare)
        self._protocols = Protocols(analysis, compare)
        self._typed_dicts = TypedDicts(self._types, compare)
        self.top = self._types.standard("builtins.object")
        # Each parameter that said no, with the variance under which it would not have.
        self.blockers: dict[Parameter, Variance] = {}

    def compare(self, source: Type, target: Type) -> Verdict:
        if isinstance(source, Dynamic) or isinstance(target, Dynamic):
            holds = self._mode is Mode.WITHIN and (target == self.top or type(source) is type(target))
            return Verdict(holds, "Any is assignable both ways, but is never a subtype or a supertype")
        if target == self.top:
            return Verdict(True, f"{show(source)} is an object")
        for type_ in (source, target):
            if isinstance(type_, Unresolved):
                return Verdict(None, type_.name)
        if source == target and (not source.args or isinstance(source, Refined)):
            return Verdict(True, f"{show(source)} is {show(target)}")
        match source, target:
            case Variable(), _:
                return self._compare(self._types.bound_of(source) or self.top, target).because(
                    f"{show(source)} is a type variable"
                )
            case Refined(tag=str(text)), Refined(tag=tag) if tag == LITERAL_STRING and text[0] in "'\"":
                return Verdict(True, f"{show(source)} is a literal string")
            case Refined(args=(base,)), _ if not is_single_value(source) or not isinstance(target, Refined):
                verdict = self._compare(base, target)
                own = f"{show(source)} is {article(show(base))}"
                return verdict.saying(own) if base == target else verdict.because(own)
            case (Signature() | Tuple() as given, Signature() | Tuple() as wanted):
                return compare_items(given, wanted, self._mode, self._compare, self.top)
            case Instance(), Tuple() if items := self._types.as_tuple(source):
                return self._compare(items, target).because(f"{show(source)} is a {show(items)}")
            case ClassObject(), ClassObject():
                return self._compare(source.args[0], target.args[0]).because("'type' is covariant")
            case Form(), Form() if source.name == target.name:
                variance = INVARIANT if source.name == "TypeIs" else COVARIANT
                return self._by_variance(variance, source.args[0], target.args[0]).because(
                    f"'{source.name}' is {variance}"
                )
            case Form(name="TypeGuard" | "TypeIs"), _:
                return self._compare(self._types.standard("builtins.bool"), target).because(
                    "a type guard is a bool"
                )
            case _, Instance():
                return self._to_instance(source, target)
            case _, Callable() | Overloaded():
                return self._unless_open(source, target, self._callables.match(source, target))
            case Instance(), ClassObject() if self._types.upcast(source, self._types.standard("builtins.type").cls):
                if target.args[0] == self.top:
                    return Verdict(True, f"{show(source)} is a metaclass")
                if isinstance(target.args[0], Dynamic):
                    return self._compare(self.top, target.args[0]).because(f"{show(source)} is a metaclass")
                return Verdict(False, f"an instance of metaclass {show(source)} may be any class")
        return self._unrelated(source, target)

    def _to_instance(self, source: Type, target: Instance) -> Verdict:
        is_protocol = self._types.is_protocol(target.cls)
        if isinstance(source, ClassObject) and not is_protocol:
            return self._class_to_instance(source, target)
        subject = source if isinstance(source, Tuple) else class_of(self._types, source)
        if isinstance(source, Instance) and is_typed_dict(self._types, source) and source.cls is not target.cls:
            if is_typed_dict(self._types, target):
                return self._typed_dicts.match(source, target)
            if not is_protocol:
                return self._typed_dicts.to_class(source, target)
        if ancestor := subject and self._types.upcast(subject, target.cls):
            verdict = self._by_descent(source, ancestor, target)
            if verdict.holds is False and is_protocol and self._protocols.match(source, target).holds:
                return verdict.disputed("its members alone would match, and some type checkers go by those")
            return verdict
        lineage = [s.cls for s in self._types.supertypes(subject) if isinstance(s, Instance)] if subject else []
        if any(cls.full_name in PROMOTIONS.get(target.cls.full_name, ()) for cls in lineage):
            return Verdict(True, f"{show(source)} may stand in for {show(target)}")
        if is_protocol:
            return self._unless_open(source, target, self._protocols.match(source, target))
        if is_typed_dict(self._types, target) and any(cls.full_name == "typing.Mapping" for cls in lineage):
            return Verdict(False, f"{show(source)} may have any keys, and {show(target)} is a TypedDict")
        return self._unrelated(source, target)

    def _by_descent(self, source: Type, ancestor: Instance, target: Instance) -> Verdict:
        if not target.args:
            return Verdict(True, f"{show(source)} is a subclass of {show(target)}")
        triples = zip(self._types.parameters(target.cls), ancestor.args, target.args, strict=True)
        verdict = every(self._argument(*triple) for triple in triples)
        return verdict if ancestor == source else verdict.because(f"{show(source)} is {article(show(ancestor))}")

    def _class_to_instance(self, source: ClassObject, target: Instance) -> Verdict:
        if not self._types.upcast(target, self._types.standard("builtins.type").cls):
            return Verdict(False, f"{show(source)} is a class, not an instance of {show(target)}")
        inner = source.args[0]
        instance = class_of(self._types, (isinstance(inner, Variable) and self._types.bound_of(inner)) or inner)
        if instance is None or self._types.open_base(instance.cls):
            return Verdict(None, f"the metaclass of {show(inner)} is not known")
        metaclass = self._types.metaclass(instance.cls)
        return self._compare(metaclass, target).because(f"the metaclass of {show(inner)} is {show(metaclass)}")

    def _unless_open(self, source: Type, target: Type, verdict: Verdict) -> Verdict:
        """A base that is not known may be the target itself."""
        if not verdict.holds:
            for supertype in self._types.supertypes(source):
                if isinstance(supertype, Unresolved):
                    return Verdict(None, f"a base of {show(source)} is not known: {supertype.name}")
                if isinstance(supertype, Dynamic):
                    return self._compare(supertype, target).because(f"{show(source)} derives from Any")
        return verdict

    def _unrelated(self, source: Type, target: Type) -> Verdict:
        if isinstance(source, Instance) and isinstance(target, Instance):
            kind = f"a subclass of {show(target)}"
        else:
            kind = show(target) if target is NONE else article(show(target))
        return self._unless_open(source, target, Verdict(False, f"{show(source)} is not {kind}"))

    # Arguments

    def _argument(self, parameter: Parameter, given: Type, wanted: Type) -> Verdict:
        bounds = self._solution.effective(parameter)
        possible = [v for v in Variance if not excess(bounds.lower, v) and not excess(v, bounds.upper)]
        verdicts = [self._by_variance(variance, given, wanted) for variance in possible]
        if not bounds.known:
            unknown = f"the variance of '{parameter.name}' in '{parameter.owner.name}' is unknown"
            if len({verdict.holds for verdict in verdicts}) > 1:
                return Verdict(None, f"{unknown}, and the answer depends on it; 'explain' says what is missing")
            return verdicts[-1].because(f"{unknown} but does not matter")
        verdict = verdicts[0]
        if verdict.holds is False:
            self._note_blocker(parameter, given, wanted)
        if verdict.holds and bounds.lower is BIVARIANT:
            verdict = verdict.saying(
                f"'{parameter.owner.name}' is bivariant in '{parameter.name}', so its argument does not matter"
            )
            if given == wanted:
                return verdict
            return verdict.disputed(
                "type checkers differ on a parameter that is not used: they take it as covariant or invariant"
            )
        if verdict.holds and given != wanted and self._blanks_replace(parameter):
            verdict = verdict.disputed("pyright and ty count the generated '__replace__' though it is set to None")
        return verdict.because(f"'{parameter.owner.name}' is {bounds} in '{parameter.name}'")

    def _blanks_replace(self, parameter: Parameter) -> bool:
        cls = parameter.owner
        if not isinstance(cls, ClassDef) or not self._counts_replace or parameter.declared != "auto":
            return False
        bindings = cls.scope.namespace.symbols.get("__replace__", ())
        return self._types.record(cls).frozen and any(isinstance(binding, Assignment) for binding in bindings)

    def _note_blocker(self, parameter: Parameter, given: Type, wanted: Type) -> None:
        for variance in (COVARIANT, CONTRAVARIANT):
            if self._by_variance(variance, given, wanted).holds:
                self.blockers.setdefault(parameter, variance)

    def _by_variance(self, variance: Variance, given: Type, wanted: Type) -> Verdict:
        if variance is COVARIANT:
            return self._compare(given, wanted)
        if variance is CONTRAVARIANT:
            return self._compare(wanted, given)
        gradual = self._mode is Mode.SUBTYPE and next((t for t in (given, wanted) if self._has_any(t)), None)
        if gradual:
            return Verdict(False, f"{show(gradual)} is not a static type, so it is never a subtype or a supertype")
        if variance is BIVARIANT:
            return Verdict(True, "its argument does not matter")
        verdict = same(self._compare, given, wanted)
        if verdict.holds is None:
            return verdict
        if not verdict.holds:
            reason = f"{show(given)} is not the same type as {show(wanted)}"
            even_so = self._compare(given, wanted)
            if even_so.holds is False and self._is_structural(wanted):
                reason += f"; nor would covariance help, since {even_so.reason}"
            return Verdict(False, reason, verdict.caveats)
        if given == wanted:
            return verdict.saying(f"both have {show(given)}")
        return verdict.saying(f"{show(given)} matches {show(wanted)}")

    def _is_structural(self, type_: Type) -> bool:
        classes = (each.cls for each in self._types.alternatives(type_) if isinstance(each, Instance))
        return any(self._types.is_protocol(cls) or self._types.record(cls).typed_dict for cls in classes)

    def _has_any(self, type_: Type) -> bool:
        pending, seen = [type_], set()
        while pending:
            current = pending.pop()
            if isinstance(current, Dynamic):
                return True
            if isinstance(current, Aliased) and current.alias not in seen:
                seen.add(current.alias)
                pending.append(self._types.alias_value(current.alias))
            pending += current.args
        return False
