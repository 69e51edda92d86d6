"""Infer, explain and guard the variance of generic classes. The API starts at `load`."""

from .errors import VarianceError
from .version import VERSION as __version__

TYPE_CHECKING = False  # importing `typing` for it would slow every start
if TYPE_CHECKING:
    from .api import Project, load

__all__ = ["Project", "VarianceError", "__version__", "load"]


def __getattr__(name: str) -> object:
    if name in ("Project", "load"):
        from . import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
