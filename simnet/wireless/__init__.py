"""The radio, medium access and batteries, as stages that plug into the engine's transport."""
