"""simnet: a decentralized message-passing simulator."""
