"""What a problem is: variables, constraints, and the rewritings that keep its solutions."""
