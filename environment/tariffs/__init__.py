"""The arithmetic of prices: a day's rates, time-of-use bands, Shapley shares and fairness."""
