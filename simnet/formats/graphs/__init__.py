"""Graph files, with one module per format. `reader` chooses among them."""

from simnet.moved import former_names

__getattr__ = former_names(__name__)
