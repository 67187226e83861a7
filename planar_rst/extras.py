"""Optional libraries, imported when they are used."""

from importlib import import_module
from typing import Any

from planar_rst.errors import InputError


def require(module: str, extra: str, purpose: str) -> Any:
    """Import `module`, or say which extra installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        raise InputError(
            f"{purpose} needs {library}, which is not installed. "
            f'Run pip install ".[{extra}]" in the planar-rst folder, or pip install {library}.'
        ) from error
