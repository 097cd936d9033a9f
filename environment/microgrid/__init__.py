"""Panels, batteries and the turbine: what they give, and where the energy goes."""
