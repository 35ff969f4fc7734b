"""The CP-SAT engine: variables, table constraints and a solution callback."""
