"""The finite-size Lyapunov exponent (FSLE): how fast neighbours reach a given distance."""
