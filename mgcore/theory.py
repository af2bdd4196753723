"""Solutions of both games in the limit of many agents.

The code is in ``mgcore/paper/model/theory.py``.
"""

from mgcore.paper.model.theory import (
    GrandCanonicalSolution,
    MinoritySolution,
    critical_alpha,
    critical_ns,
    grand_canonical,
    minority,
)

__all__ = [
    "GrandCanonicalSolution",
    "MinoritySolution",
    "critical_alpha",
    "critical_ns",
    "grand_canonical",
    "minority",
]
