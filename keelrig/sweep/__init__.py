"""Many runs of one plan: grids, Monte Carlo and margins, on local processes or a Dask cluster."""
