"""Other people's solvers, each run in a child process: `ganak`, `unigen` and `sat`."""
