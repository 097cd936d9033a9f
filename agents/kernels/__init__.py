"""The compiled arithmetic under the agents: pricing, placing, tabu search, and a round."""
