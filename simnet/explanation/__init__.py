"""Why one node was wrong at one moment of a saved run, found by running it again."""
