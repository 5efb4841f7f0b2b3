"""Further fits of a model to part of its data: the retrospective, and its hindcast."""
