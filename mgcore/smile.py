"""Option prices from the game's own bids, with no Gaussian limit.

The code is in ``mgcore/beyond/smile.py``.
"""

from mgcore.beyond.smile import Depth, Tree, game_moves, with_random_signs  # noqa: F401

__all__ = ["Depth", "Tree", "game_moves"]
