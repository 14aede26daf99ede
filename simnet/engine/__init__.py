"""Node processes, links, timers, discovery, radio and energy. Knows no algorithm."""
