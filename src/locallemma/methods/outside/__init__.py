"""Other people's solvers, each run in a child process: `ganak`, `approxmc`, `unigen` and `sat`."""
