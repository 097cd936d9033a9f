"""Many runs at once: sweeps, comparisons and the tests of the papers' claims."""
