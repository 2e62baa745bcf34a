"""Many runs: suites, sweeps and the benchmark, on local processes or a cluster."""
