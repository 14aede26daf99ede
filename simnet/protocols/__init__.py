"""What runs on a node. A protocol imports the engine's node interface, and no more of a run."""

# Imported on first use. A new protocol is one file and one line here.
BUILT_IN = {
    "influence": "simnet.protocols.influence:Influence",
    "label_propagation": "simnet.protocols.label_propagation:LabelPropagation",
    "flood": "simnet.protocols.flood:Flood",
    "community_aggregation": "simnet.protocols.aggregation.community:CommunityAggregation",
    "tag": "simnet.protocols.aggregation.tag:Tag",
    "direct": "simnet.protocols.aggregation.direct:Direct",
    "leach": "simnet.protocols.aggregation.leach:Leach",
    "push_sum": "simnet.protocols.aggregation.gossip:PushSum",
    "flow_updating": "simnet.protocols.aggregation.gossip:FlowUpdating",
    "routing": "simnet.protocols.routing:Routing",
}
