"""Many runs of one scenario: sweeps over a grid, and the search for a run that fails."""
