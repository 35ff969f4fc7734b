"""The sweep: sums over the tables cell by cell, without visiting each puzzle."""
