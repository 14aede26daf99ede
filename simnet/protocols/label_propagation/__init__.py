"""The baseline for community detection."""

from simnet.protocols.label_propagation.protocol import LabelPropagation, heaviest_labels, is_stable

__all__ = ["LabelPropagation", "heaviest_labels", "is_stable"]

PROTOCOLS = {"label_propagation": "protocol:LabelPropagation"}
JUDGES = ("judge:LabelPropagationJudge",)
