"""How near the optimum a game ends: the lower bound, the regret bound and SCIP's optimum."""
