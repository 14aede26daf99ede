"""The results of runs, detections and sweeps: their types, their files and their folders."""
