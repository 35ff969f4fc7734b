"""Reading the files that users give, and replacing files safely."""
