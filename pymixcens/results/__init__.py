"""What fits return: summaries, predictions and saving."""
