"""Protocols that combine the sensors' readings into one answer, and a base class for your own."""

from simnet.protocols.aggregation.base import Aggregation, AggregationParams
from simnet.protocols.aggregation.partial import Partial

__all__ = ["Aggregation", "AggregationParams", "Partial"]

PROTOCOLS = {
    "community_aggregation": "community:CommunityAggregation",
    "tag": "tag:Tag",
    "direct": "direct:Direct",
    "leach": "leach:Leach",
    "push_sum": "gossip:PushSum",
    "flow_updating": "gossip:FlowUpdating",
}
JUDGES = ("judge:AggregationJudge",)
