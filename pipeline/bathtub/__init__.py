"""From a fleet's failure records to a maintenance plan that knows how uncertain it is."""

from typing import TYPE_CHECKING

import lazy_loader

# Names load on first use, from __init__.pyi, so that `bathtub --help` need not import the numerical stack.
if not TYPE_CHECKING:
    __getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
