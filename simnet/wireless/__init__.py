"""Radio, medium access and batteries: stages that plug into the engine's transport."""
