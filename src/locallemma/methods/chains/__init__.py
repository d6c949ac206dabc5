"""What the Markov chain methods share: a form of the problem, coins and vector instructions."""
