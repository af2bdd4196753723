"""The book's explorables, a file for each subject."""

#: The stops of a slider for alpha, and the colour of each variance.
ALPHAS = (0.05, 0.07, 0.1, 0.15, 0.2, 0.25, 0.3, 0.37, 0.43, 0.5, 0.6, 0.7, 0.85, 1, 1.2, 1.5, 2)
COLOURS = {"game": 0, "paper": 1, "full": 2}
