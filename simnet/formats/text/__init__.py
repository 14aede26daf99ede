"""From bytes to text, rows and values: the layer under every reader."""

from simnet.moved import former_names

__getattr__ = former_names(__name__)
