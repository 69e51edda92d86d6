"""Random projects: the same classes can be spelled in two ways and spread over any modules."""

import random

NESTINGS = ["{}", "tuple[{}, int]", "Callable[[{}], None]", "list[{}]", "Optional[{}]", "Absent[{}]"]
MEMBERS = [
    "def get{n}(self) -> {t}: ...",
    "def put{n}(self, x: {t}) -> None: ...",
    "x{n}: {t}",
    "_x{n}: {t}",
    "def __init__(self, x: {t}): self._y{n} = x",
]
PRELUDE = "from typing import *\nfrom absent import Absent\nT = TypeVar('T', infer_variance=True)\nT_co = TypeVar('T_co', covariant=True)\n"


def random_class(chance: random.Random, count: int) -> tuple[bool, list[str]]:
    """Whether it is declared covariant, and its members with `$` for its parameter."""
    members = []
    for number in range(chance.randint(1, 3)):
        type_ = "$"
        for _ in range(chance.randint(0, 2)):
            nesting = (
                f"C{chance.randrange(count)}[{{}}]"
                if chance.random() < 0.6
                else chance.choices(NESTINGS, (4, 4, 4, 1, 2, 1))[0]
            )
            type_ = nesting.format(type_)
        members.append(chance.choices(MEMBERS, (8, 2, 1, 2, 1))[0].format(n=number, t=f"'{type_}'"))
    return chance.random() < 0.25, members


def render(classes, modules, pep_695):
    """`modules` names the module of each class."""
    files = {}
    for name in set(modules):
        imports = [f"from {module} import C{index}\n" for index, module in enumerate(modules) if module != name]
        files[f"{name}.py"] = PRELUDE + "".join(imports)
    for index, (declared, members) in enumerate(classes):
        variable = "T_co" if declared else "T"
        header = "[T]" if pep_695 and not declared else f"(Generic[{variable}])"
        body = "".join(f"    {member.replace('$', variable)}\n" for member in members)
        files[f"{modules[index]}.py"] += f"class C{index}{header}:\n{body}"
    return files


def random_project(chance: random.Random, count: int = 14):
    return [random_class(chance, count) for _ in range(count)], [f"m{chance.randrange(5)}" for _ in range(count)]
