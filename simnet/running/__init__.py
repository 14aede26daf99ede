"""The internals of a `Simulation`: the run itself, and the changes made to it from Python."""
