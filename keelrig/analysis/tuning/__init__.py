"""Measuring a loop, fitting a model to it, and designing its gains.

`fit` and `design` import scipy and python-control, which takes seconds. The other modules need only numpy.
"""
