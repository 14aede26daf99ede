"""What happens to the network: scripted events, churn, traces, mobility and readings."""
