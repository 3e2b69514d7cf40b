"""Rules that find structure in a matrix. They call each other through `planner`."""
