"""Figures from plain tables. They load on first use, since Matplotlib is slow to import."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
