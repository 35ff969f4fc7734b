"""Estimates, by a particle filter: a sweep that keeps a random, reweighted part of each layer.

The words are those of sequential Monte Carlo. A *particle* is a state that is kept, and choosing
them is *resampling*. The *twisting function*, or guess, says what a state's completions may weigh.
A *replicate* is one such sweep. Read `estimator.py` first.

It may import `questions/` and `sweep/`.
"""
