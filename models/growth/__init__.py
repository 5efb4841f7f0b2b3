"""Growth models, and what follows from their draws: very large fish and yield per recruit."""
