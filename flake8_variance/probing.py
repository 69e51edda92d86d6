"""What a term that is in no summary would mean: an annotation as a remedy would write it, or a value in a body."""

from .lattice import COVARIANT
from .link.linker import Linker
from .link.names.definitions import END, ClassDef, Module, Parameter
from .link.types.annotations import Context
from .link.types.model import Instance, Type, as_argument
from .link.uses.model import Member, Site, Use, UseFinder
from .link.values.evaluator import Evaluator
from .summary import Term


class Probe:
    def __init__(self, linker: Linker) -> None:
        self._linker = linker
        self._annotations = linker.annotations
        self._finder = UseFinder(linker.annotations, linker.hierarchy)

    def own_instance(self, cls: ClassDef) -> Instance:
        return self._annotations.own_instance(cls)

    def annotation_type(self, cls: ClassDef, term: Term) -> Type:
        """As if it stood in the class's body."""
        return self._annotations.convert(term, self._annotations.context(cls))

    def uses_in(self, site: Site, term: Term) -> list[Use]:
        """As if the term were the annotation at that site."""
        owner, function = site.member.owner, site.member.function
        context = self._annotations.context(owner)
        scope = self._linker.resolver.with_type_parameters(
            context.scope, function.type_parameters if function else ()
        )
        context = context._replace(scope=scope, focus=self._annotations.parameters.spellings(owner))
        return self._finder.uses(self._annotations.convert(term, context), site)

    def uses_with_defaults(self, parameter: Parameter, given: int) -> list[Use]:
        """Its uses in `Owner[A, B]`, if so many of the owner's parameters are given and defaults do the rest."""
        owner, parameters = parameter.owner, self._linker.parameters(parameter.owner)
        arguments = {p.variable: as_argument(p) for p in parameters[:given]}
        for other in parameters[given:]:
            arguments[other.variable] = self._annotations.default(other.variable, arguments)
        site = Site(Member(owner, owner.name, "declaration", END, 0), COVARIANT, END, 0)
        found = (self._finder.uses(arguments[p.variable], site, (p,)) for p in parameters)
        return [use for uses in found for use in uses if use.parameter is parameter]

    def value_type(self, place: ClassDef | Module, term: Term) -> Type:
        """As if it stood in a method of the class, or at the end of the module."""
        if isinstance(place, ClassDef):
            context = self._annotations.context(place)._replace(line=END, in_method=True)
        else:
            context = Context(self._linker.resolver.scope(place), END)
        return Evaluator(self._annotations, self._linker.hierarchy, self._linker.records).evaluate(term, context)
