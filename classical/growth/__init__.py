"""Growth curves, and what follows from them: very large fish and yield per recruit."""
