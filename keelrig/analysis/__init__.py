"""Functions over time series: metrics, results and reports."""
