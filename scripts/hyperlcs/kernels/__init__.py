"""The compiled loops. `stepper` moves blocks of tracers; the rest supply it with velocities."""
