"""Watches a run and judges it, without changing it. No code here refers to a specific protocol."""
