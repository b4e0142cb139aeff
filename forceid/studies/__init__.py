"""Many runs put together: sweeps, statistical moments and the papers' tables."""
