"""What runs, detections and sweeps found: the result types, their files and their folders."""
