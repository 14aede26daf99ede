"""What watches a run. Observers may see everything, and change nothing."""
