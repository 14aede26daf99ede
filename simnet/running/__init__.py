"""What is behind a `Simulation`: the run itself, and the changes made to it from Python."""
