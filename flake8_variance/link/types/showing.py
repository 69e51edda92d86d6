"""Types as text."""

from ..names.definitions import ClassDef, NewTypeDef
from .model import (
    LITERAL_STRING,
    Aliased,
    Callable,
    ClassObject,
    Dynamic,
    Form,
    Instance,
    Overloaded,
    Pack,
    Refined,
    Repeated,
    Signature,
    Slot,
    Tested,
    Tuple,
    Type,
    Union,
    Unpacked,
    Unresolved,
    Variable,
)


def show(type_: Type) -> str:
    """A type as Python spells it."""
    listed = (
        ", ".join(filter(None, map(_show_argument, type_.args))) if isinstance(type_, Instance | Aliased) else ""
    )
    match type_:
        case Instance() | Aliased():
            name = type_.cls.name if isinstance(type_, Instance) else type_.alias.name
            return f"{name}[{listed or '()'}]" if type_.args else name
        case Variable(symbol=symbol):
            return "Self" if isinstance(symbol, ClassDef) else symbol.name
        case Unresolved():
            return "an unresolved type"
        case Dynamic():
            return "Any"
        case Form():
            return f"{type_.name}[{', '.join(map(show, type_.args))}]" if type_.args else type_.name
        case Refined(tag=tag):
            return tag.name if isinstance(tag, NewTypeDef) else tag if tag == LITERAL_STRING else f"Literal[{tag}]"
        case Union() | Overloaded() | Tested():
            return (" | " if isinstance(type_, Union) else " & ").join(map(show, type_.args))
        case ClassObject():
            return f"type[{show(type_.args[0])}]"
        case Tuple(args=(Repeated(args=(item,)),)):
            return f"tuple[{show(item)}, ...]"
        case Tuple():
            return f"tuple[{', '.join(map(show, type_.args)) or '()'}]"
        case Repeated():
            return f"*{show(Tuple((type_,)))}"
        case Unpacked():
            return f"*{show(type_.args[0])}"
        case Callable():
            return f"Callable[{show(type_.signature)}, {show(type_.returns)}]"
        case Signature(slots=(Slot(kind=None) as rest,)):
            return show(rest)
        case Signature(slots=(*_, Slot(kind=None))):
            return f"Concatenate[{', '.join(map(show, type_.args))}]"
        case Signature():
            return f"[{', '.join(map(show, type_.args))}]"
        case Slot(kind=None, type=Dynamic()):
            return "..."
        case Slot():
            return show(
                Repeated(type_.args) if type_.kind == "*" and not isinstance(type_.type, Unpacked) else type_.type
            )
    return "a module"


def _show_argument(argument: Type) -> str:
    return ", ".join(map(show, argument.args)) if isinstance(argument, Pack) else show(argument)
