"""The state machine: events, state, projector, decisions and sampler. No I/O."""
