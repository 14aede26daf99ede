"""Readers and writers for all of simnet's files.

This module imports nothing, so that it loads quickly. Import the submodule that you need.
"""
