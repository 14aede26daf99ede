"""Networks in which any node can reach any id, and the graph is only who knows whom."""
