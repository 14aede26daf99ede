"""Watches a run and judges it, without changing it. Nothing here names a protocol."""
