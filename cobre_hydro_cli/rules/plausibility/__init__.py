"""Rules for data that is well formed but implausible, because other values of the case contradict it.

The modules in `analysis` work out which values are wrong, and `evidence` holds their results for one study.
The rules turn those results into faults. docs/plausibility.md describes the method.
"""
