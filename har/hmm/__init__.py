"""Hidden Markov models with tied states."""
