"""What is made of results: summaries, rankings and advice."""
